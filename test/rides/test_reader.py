import contextlib
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.metrics import format_summary, summarise
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.units import RPM
from support.ride_files import CADENCE, SPEED, WRITERS, fit_bytes, gpx_text

SAMPLES = [(t, 100 + t) for t in range(30)]


def read(folder, content, **options):
    (path := folder / "ride").write_bytes(content)
    return read_ride(path, **options)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_one_ride_is_the_same_in_every_format(tmp_path, kind, pack):
    ride = read(tmp_path, pack(WRITERS[kind](SAMPLES)))
    assert ride.format == kind
    assert list(zip(ride["time"], ride["human_power"], strict=True)) == SAMPLES
    assert ride["speed"] == pytest.approx(SPEED, rel=1e-3)
    assert ride["cadence"] == pytest.approx(CADENCE * RPM)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_lost_power_keeps_what_came_before_and_says_so(tmp_path, kind):
    whole = WRITERS[kind](SAMPLES)
    ride = read(tmp_path, whole[: len(whole) * 2 // 3 - 4])
    assert 17 <= len(ride) <= 20
    assert ride["human_power"].tolist() == [watts for _, watts in SAMPLES[: len(ride)]]
    assert any(word in note for note in ride.notes for word in ("cut short", "middle", "torn"))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_ride_with_only_zeros_for_power_has_no_rider_power(tmp_path, kind):
    with pytest.raises(UserError, match="no rider power"):
        read(tmp_path, WRITERS[kind]([(t, 0) for t in range(30)]))


@pytest.mark.parametrize("element", ["pwr:PowerInWatts", "gpxpx:PowerInWatts", "gpxtpx:power"])
def test_gpx_power_is_found_in_the_usual_extensions(tmp_path, element):
    assert read(tmp_path, gpx_text(SAMPLES, element).encode())["human_power"][-1] == 129


def test_fit_marks_missing_power_and_damage(tmp_path):
    data = bytearray(fit_bytes([(0, 100), (1, 0xFFFF), (2, 120)]))
    np.testing.assert_equal(read(tmp_path, data)["human_power"], [100, np.nan, 120])
    data[-3] ^= 1
    assert "checksum fails" in read(tmp_path, data).notes[0]


@pytest.mark.parametrize(
    ("start", "size", "limit"),
    [(b"<gpx>", 301, 300), (b"time", 1001, 1000), (b"12345678.FIT", 51, 50)],
)
def test_a_file_past_its_limit_is_refused_unread(tmp_path, start, size, limit):
    with (path := tmp_path / "ride").open("wb") as file:
        file.write(start.ljust(9000))
        file.truncate(size * 10**6)
    with pytest.raises(UserError, match=f"limit of {limit} MB"):
        read_ride(path)


def test_progress_reaches_the_end(tmp_path):
    fractions = []
    read(tmp_path, WRITERS["tcx"](SAMPLES), progress=fractions.append)
    assert fractions[-1] == 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.sampled_from(sorted(WRITERS)), st.integers(0, 999), st.integers(0, 40), st.binary(max_size=6)
)
def test_damage_gives_a_ride_or_one_clear_line(tmp_path_factory, kind, place, length, filler):
    data = bytearray(WRITERS[kind](SAMPLES))
    place = place * len(data) // 1000
    data[place : place + length] = filler
    with contextlib.suppress(UserError):
        ride = read(tmp_path_factory.getbasetemp(), data)
        assert ride["time"][0] == 0 and (np.diff(ride["time"]) >= 0).all()
        assert "Rider power" in format_summary(summarise(ride))


@pytest.mark.parametrize(
    ("name", "figures"),
    [
        ("trainer.fit", {"duration_s": 2263, "mean": 201, "max": 331, "samples_without_power": 41}),
        ("road_easy.csv", {"samples": 5043, "duration_s": 9365, "mean": 106, "max": 440}),
        ("road_easy.csv", {"gaps": 24, "samples_without_power": 17}),
        ("road_hard.csv", {"samples": 3600, "mean": 225, "max": 1022}),
        ("short.tcx", {"samples": 100, "max": 434, "gaps": 1}),
        ("lab_ramp_power.csv", {"samples": 984}),
        ("lab_step_power.csv", {"samples": 965}),
    ],
)
def test_the_public_rides_open_with_their_published_figures(shared_data, name, figures):
    summary = summarise(read_ride(shared_data / "rides" / name))
    summary |= {key: summary[f"{key}_human_power_w"] for key in ("mean", "max")}
    assert {key: round(summary[key]) for key in figures} == figures


def test_a_breathing_record_has_no_rider_power_and_keeps_its_clock(shared_data):
    path = shared_data / "rides" / "lab_step_breath.csv"
    with pytest.raises(UserError, match=r"no rider power, only .*ventilation"):
        read_ride(path)
    ride = read_ride(path, need_power=False)
    assert ride.start == -77 and ride["ventilation"][0] * 60000 == pytest.approx(26.923)
    assert ride.measured_ventilation and not ride.after_gap.any()
