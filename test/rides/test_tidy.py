"""What devices do to a steady ride of 5 m/s leaves its totals as they were."""

import os
import random

import numpy as np
import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.metrics import summarise
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import scenario_of_ride
from support.ride_files import csv_text, fit_records, latitude, tcx_text

SMART = [20 * lap + second for lap in range(10) for second in (0, 1, 2, 4, 5, 6)]


@pytest.fixture
def read(tmp_path):
    def read(content, name="ride"):
        (path := tmp_path / name).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_ride(path)

    return read


def totals(ride):
    """Seconds, metres and joules."""
    summary = summarise(ride)
    figures = summary["riding_s"], summary["distance_m"], summary["energy"]["rider_wh"] * 3600
    return pytest.approx(figures, rel=1e-3)


def position(t):
    return {"time": t, "lat": latitude(t), "lon": 5}


def sensors(t):
    return {"time": t, "speed": 5, "distance": 5 * t, "power": 120}


@pytest.mark.parametrize("order", [1, -1])
def test_records_that_share_a_second_are_one_sample_in_any_order(read, order):
    parts = [
        [position(t), {"time": t, "speed": 5}, {"time": t, "power": 120}][::order]
        for t in range(61)
    ]
    ride = read(fit_records([record for second in parts for record in second]))
    assert len(ride) == 61 and totals(ride) == (60, 300, 7200)
    assert ride["latitude"][60] == pytest.approx(latitude(60))
    assert ride.notes == ("Records that share their time with another, merged: 122.",)


def test_sensors_that_write_by_turns_each_count_throughout(read):
    ride = read(fit_records([position(t) if t % 2 else sensors(t) for t in range(61)]))
    assert totals(ride) == (60, 300, 7200) and "filled in" in ride.notes[0]


def test_several_points_a_second_all_count(read):
    samples = [(t, watts) for t in range(61) for watts in (0, 100, 200, 100)]
    assert totals(read(tcx_text(samples))) == (60, 300, 6000)
    table = read(csv_text(samples))
    assert table.period == 0.25 and totals(table) == (60.75, 303.75, 6100)


@pytest.mark.parametrize(
    "disorder",
    [
        lambda rows: random.Random(0).sample(rows, len(rows)),
        lambda rows: sorted(rows, key=lambda row: str(row[0])),
        lambda rows: sorted(rows, key=lambda row: row[1]),
        lambda rows: rows[100:] + rows[:100],
    ],
    ids=["shuffled", "as text", "by power", "pages swapped"],
)
def test_unsorted_rows_are_sorted(read, disorder):
    samples = [(t, 100 + t % 3) for t in range(200)]
    ride = read(csv_text(disorder(samples)))
    assert list(zip(ride["time"], ride["human_power"], strict=True)) == samples
    assert "sorted" in ride.notes[0]


def test_a_logger_that_restarts_is_not_shuffled_into_itself(read):
    ride = read(csv_text([(t + run / 7, 100 + run) for run in range(3) for t in range(50)]))
    assert ride["human_power"].tolist() == [100] * 50 + [101] * 50 + [102] * 50
    assert ride.duration == pytest.approx(149)


def test_times_in_no_order_that_repeat_are_refused(read):
    with pytest.raises(UserError, match="in no order"):
        read(csv_text([(t * 7 % 3, 100) for t in range(60)]))


def test_smart_recording_loses_no_distance_and_makes_no_stops(read):
    ride = read(fit_records(map(sensors, SMART)))
    assert len(ride) == 60 and totals(ride) == (186, 930, 186 * 120)
    assert "counted as riding: 9, of 126 s" in ride.notes[0]
    assert simulate(scenario_of_ride(ride))["human_power"].mean() == pytest.approx(120, rel=0.03)


def test_a_pause_in_which_the_bike_stood_is_a_gap(read):
    ride = read(fit_records([sensors(t) | {"time": t + 20 * (t > 30)} for t in range(61)]))
    assert totals(ride) == (60, 300, 7200) and not ride.notes


def test_distance_lost_in_a_long_gap_is_told(read):
    (note,) = read(fit_records([sensors(t + 100 * (t > 30)) for t in range(61)])).notes
    assert "300 m by speed and time, but 800 m by the file's distance. 505 m lie in gaps" in note


@pytest.mark.parametrize(
    ("record", "total", "source"),
    [(position, None, "positions"), (lambda t: {"time": t}, 300, "summary")],
)
def test_a_speed_that_the_file_contradicts_is_told(read, record, total, source):
    records = [record(t) | {"speed": 18, "power": 99} for t in range(61)]
    (note,) = read(fit_records(records, total_distance=total)).notes
    assert f"1,080 m by speed and time, but 300 m by the file's {source}" in note


@pytest.mark.parametrize(
    ("field", "value", "speed"), [(("Speed", "km/h"), 36, 10), (("speed", "mph"), 10, 4.4704)]
)
def test_an_undeclared_apps_field_is_read_in_its_own_unit(read, field, value, speed):
    records = [{"time": t, "power": 99, "app": value} for t in range(9)]
    assert read(fit_records(records, field))["speed"] == pytest.approx(speed)
    assert read(fit_records([r | {"speed": 3} for r in records], field))["speed"] == pytest.approx(
        3
    )


def test_an_apps_field_in_an_unknown_unit_is_left_out(read):
    with pytest.raises(UserError, match=r"no rider power.*'Power' was left out: its unit 'W/kg'"):
        read(fit_records([{"time": t, "app": 3} for t in range(9)], ("Power", "W/kg")))


def test_an_altitude_that_drops_out_is_no_hill(read):
    ride = read(fit_records([sensors(t) | {"altitude": 400 * (t % 20 > 2)} for t in range(61)]))
    assert np.nanmin(ride["altitude"]) == 400 and "left out (10)" in ride.notes[0]


def test_a_name_in_latin_1_is_text(read):
    assert read(csv_text([(0, 9), (1, 9)]), os.fsdecode(b"caf\xe9.csv")).name == "café.csv"
