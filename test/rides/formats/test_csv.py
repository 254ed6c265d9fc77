from dataclasses import replace
from math import nan

import numpy as np
import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.formats.csv import write_csv
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario
from ebike_pitchfork.units import RPM


@pytest.fixture
def read(tmp_path):
    def read(header, rows, **options):
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (path := tmp_path / "ride.csv").write_text("\n".join(lines))
        return read_ride(path, **options)

    return read


@pytest.fixture(scope="module")
def simulated():
    ride = simulate(replace(load_scenario("demo"), duration=8))
    return replace(ride, columns={**ride.columns, "extra": -ride["time"]}, notes=('=a, "b"',))


@pytest.mark.parametrize("title", ["", "My ride\n\n"])
def test_a_written_ride_reads_back_whole(tmp_path, simulated, title):
    write_csv(simulated, path := tmp_path / "ride.csv")
    path.write_text(title + path.read_text())
    again = read_ride(path)
    np.testing.assert_equal(dict(again.columns), dict(simulated.columns))
    assert (again.configuration, again.notes) == (simulated.configuration, simulated.notes)
    assert again.simulated and not again.measured_ventilation


def test_a_ride_is_never_overwritten(tmp_path, simulated):
    (path := tmp_path / "ride.csv").write_text("precious")
    with pytest.raises(UserError, match="never overwritten"):
        write_csv(simulated, path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    ("header", "second_row"),
    [
        ("Minutes,Torq (N-m),Km/h,Watts,Km,Cadence,Hrate,ID", (0.05, 9, 18, 150, 0.015, 80, 99, 0)),
        ("Minutes,Torq (N-m),MPH,Watts,Miles,Cadence", (0.05, 9, 11.1847, 150, 0.00932, 80)),
        ("secs,cad,hr,km,kph,nm,watts,mode", (3, 80, 99, 0.015, 18, 9, 150, "eco")),
        ("time,distance,velocity_smooth,watts,cadence", (3, 15, 5, 150, 80)),
        ("time,Power,Human Power (W),Speed (km/h),RPM", (3, 999, 150, 18, 80)),
    ],
)
def test_the_columns_of_cycling_software_come_out_in_si(read, header, second_row):
    ride = read(header, [[0] * len(second_row), second_row])
    found = [ride[name][1] for name in ("time", "human_power", "speed", "cadence")]
    assert found == pytest.approx([3, 150, 5, 80 * RPM], rel=1e-4)


@pytest.mark.parametrize(("speed", "unit"), [(5, "m/s"), (18, "km/h"), (11.185, "mph")])
def test_speed_with_no_unit_takes_the_one_that_fits_the_distance(read, speed, unit):
    ride = read("time,power,speed,distance_m", [(t, 99, speed, 5 * t) for t in range(9)])
    assert ride["speed"] == pytest.approx(5, rel=1e-3) and f"it is {unit}" in ride.notes[0]


def test_speed_with_no_unit_and_no_evidence_is_left_out_until_told(read):
    rows = [(t, 99, 18, t / 200) for t in range(9)]  # km and km/h, or miles and mph
    ride = read("time,power,speed,distance", rows)
    assert not ride.has("speed") and "--speed-unit" in ride.notes[0]
    ride = read("time,power,speed,distance", rows, speed_unit="km/h")
    assert (ride["speed"][-1], ride["distance"][-1]) == pytest.approx((5, 40))


def test_cadence_with_no_unit_is_rpm_unless_torque_shows_otherwise(read):
    assert read("time,power,torque,cadence", [(0, 80, 10, 8)])["cadence"] == pytest.approx(8)
    assert read("time,power,torque,cadence", [(0, 63, 10, 60)])["cadence"] == pytest.approx(
        60 * RPM
    )


def test_time_with_no_unit_is_seconds_an_epoch_or_refused(read):
    assert read("timestamp,power", [(1_700_000_000_000 + t, 9) for t in (0, 500)]).duration == 0.5
    with pytest.raises(UserError, match="time_ms"):
        read("time,power", [(0, 9), (1000, 9)])


def test_a_table_with_no_time_needs_its_rate(read):
    with pytest.raises(UserError, match=r"no time column .* --log-rate"):
        read("power,cadence", [(9, 9)] * 3)
    assert read("power,cadence", [(9, 9)] * 3, log_rate=4).duration == 0.5


def test_sentinels_are_missing_values(read):
    rows = [(0, 100, 255, 0, 0), (1, 65535, 80, 53, -6), (2, -1, 80, 53, -6)]
    ride = read("time,power,cadence,lat,lon", rows)
    np.testing.assert_equal(ride["human_power"], [100, nan, nan])
    assert np.isnan([ride["cadence"][0], ride["latitude"][0]]).all()
    assert "human power, taken as missing: 2" in ride.notes[0]


@pytest.mark.parametrize(
    ("times", "mended", "note"),
    [
        ([5, 6, 6, 7, 60], [0, 1, 1, 2, 55], ""),
        ([0, 1, 3, 2, 4], [0, 1, 2, 3, 4], "sorted"),
        ([0, 1, 9999, 3, 4], [0, 1, 2, 3, 4], "out of order"),
        ([50, 51, 52, 0, 1], [0, 1, 2, 3, 4], "closed up"),
        ([0, 1, 1.7e9, 1.7e9 + 1, 1.7e9 + 2], [0, 1, 2, 3, 4], "closed up"),
        ([4, 3, 2, 1, 0], [0, 1, 2, 3, 4], "reversed"),
        ([0, 1, "", 3, 4], [0, 1, 3, 4], "no time"),
    ],
)
def test_time_never_runs_backwards_and_each_repair_is_noted(read, times, mended, note):
    ride = read("time_s,power", [(time, 100) for time in times])
    assert ride["time"].tolist() == mended
    assert [note in text for text in ride.notes] == [True] * bool(note)
