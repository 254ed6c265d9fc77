import numpy as np
import pytest

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.report import decimation
from ebike_pitchfork.rides.metrics import format_summary, settled, summarise
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.summary_text import summary_rows
from ebike_pitchfork.samples import Cut, Limit, Mode


def ride(time, **columns):
    columns = {name: np.broadcast_to(value, len(time)) for name, value in columns.items()}
    return Ride("test", "csv", {"time": np.array(time), **columns})


def test_a_gap_counts_towards_the_duration_and_nothing_else():
    time = [*range(1801), *range(9001, 10801)]
    summary = summarise(ride(time, human_power=100, speed=5, battery_voltage=40, battery_current=2))
    assert (summary["duration_s"], summary["riding_s"], summary["gaps"]) == (10800, 3600, 1)
    assert summary["energy"] == {"rider_wh": 100, "battery_wh": 80, "regenerated_wh": 0}
    assert summary["distance_m"] == 18000


def test_a_recorder_that_writes_unevenly_has_no_gaps():
    assert not ride(np.cumsum([0, *[1, 1, 7, 2, 1, 4] * 5])).after_gap.any()


def test_a_row_without_power_is_a_sample_and_no_part_of_the_mean():
    summary = summarise(ride(range(3), human_power=[100, np.nan, 0]))
    assert [summary[key] for key in ("samples", "mean_human_power_w", "max_human_power_w")] == [
        3,
        50,
        100,
    ]
    assert summary["tracking"] is summary["competition"] is summary["cuts"] is None


def test_tracking_counts_after_five_seconds_of_cooperation_limits_included():
    mode = [Mode.COMPETITIVE] * 5 + [Mode.COOPERATIVE] * 15
    ratio = [1.0] * 10 + [0.5] * 8 + [0.9] * 2
    limit = [Limit.COMPETITION] * 18 + [Limit.SPEED] * 2
    summary = summarise(ride(range(20), mode=mode, ratio=ratio, target_ratio=0.6, limit=limit))
    assert summary["tracking"] == pytest.approx(
        {
            "rms_error": (0.8 * 0.1**2 + 0.2 * 0.3**2) ** 0.5,
            "mean_error": -0.02,
            "counted_share": 0.5,
            "share_of_pedalling": 10 / 19,
            "limited_share": 0.2,
            "rms_error_unlimited": 0.1,
        }
    )


def test_the_error_of_m_says_what_share_of_the_pedalling_it_counts():
    """Parked for 100 s, cooperating for 25 s, then pedalling on for 25 s with the motor cut."""
    lengths = [100, 25, 25]
    mode, power = np.repeat([[Mode.IDLE, Mode.COOPERATIVE, Mode.IDLE], [0, 90, 90]], lengths, 1)
    unheard_of = np.where(np.arange(150) < 110, 200, Limit.NONE)
    columns = {"mode": mode, "human_power": power, "limit": unheard_of}
    text = format_summary(summarise(ride(range(150), ratio=0.7, target_ratio=0.6, **columns)))
    assert "mean +0.100; counts 40% of pedalling time" in text
    assert "25% of that time; RMS 0.100 in the rest, 30% of pedalling time" in text


@pytest.mark.parametrize(
    ("column", "figures"),
    [
        ("speed", ["Distance"]),
        ("human_power", ["Rider power", "Energy", "Ventilation", "Inhaled dose"]),
        ("filtered_motor_power", ["Motor power"]),
        ("target_power", ["Motor power"]),
        ("battery_current", ["Energy"]),
        ("mode", ["Competitive"]),
        ("cut", ["Motor cut"]),
        ("limit", ["Help limited"]),
        ("pm25", ["Inhaled dose"]),
    ],
)
def test_a_figure_whose_sensor_stopped_says_how_much_it_counts(column, figures):
    names = (
        "speed human_power filtered_motor_power target_power battery_current mode cut limit pm25"
    )
    columns = dict.fromkeys([*names.split(), "battery_voltage"], 1.0)
    columns[column] = np.where(np.arange(101) <= 30, 1.0, np.nan)
    rows = dict(summary_rows(summarise(ride(range(101), **columns))))
    assert [label for label, text in rows.items() if "counts" in text] == figures
    assert all("counts 30% of the riding time)" in rows[label] for label in figures)


def test_a_gap_restarts_the_five_seconds():
    paused = ride([*range(7), *range(99, 106)], mode=Mode.COOPERATIVE, ratio=1, target_ratio=1)
    assert paused["time"][settled(paused)].tolist() == [5, 6, 104, 105]


def test_spells_and_cuts_come_with_their_lengths_and_reasons():
    cut = np.array([0] * 8 + [Cut.BRAKE, 0, Cut.BRAKE, 77])
    limit = np.where(cut, Limit.MOTOR_CUT, Limit.NONE)
    mode = [1, 2, 1, 1, 2, 2, 2, 1, 0, 1, 0, 0]
    summary = summarise(ride(range(12), mode=mode, human_power=np.arange(12), cut=cut, limit=limit))
    competition = summary["competition"]
    assert (competition["spells"], competition["share_of_pedalling"]) == (2, 4 / 11)
    assert competition["longest"][0] == {"start_s": 4, "duration_s": 3, "max_human_power_w": 6}
    assert "braking (2×, 2.0 s); cut 77 (1×, 1.0 s)" in format_summary(summary)
    assert summary["limits"] == []


def test_the_dose_is_concentration_times_breath_and_is_called_an_estimate():
    calm = Configuration().with_assignments(["base_ventilation=15"])
    summary = summarise(ride(range(601), human_power=0, pm25=100), calm)
    assert summary["exposure"]["pm25_dose_ug"] == pytest.approx(100 * 0.015 * 10)
    assert summary["exposure"]["no2_dose_ug"] is None
    assert "PM2.5 15.0 µg (estimated)" in format_summary(summary)


def test_a_long_ride_is_drawn_with_few_points_its_peaks_and_its_gap():
    time = np.arange(100_000) / 10 + 500 * (np.arange(100_000) > 50_000)
    power = np.full(len(time), 100.0)
    power[[123, 124, 77_777]] = 900, np.nan, 0
    long = ride(time)
    _, drawn = decimation.line(long, power)
    assert len(drawn) < 3000 and np.isnan(drawn).sum() == 1
    assert (np.nanmin(drawn), np.nanmax(drawn)) == (0, 900)
    ((start, length, _),) = decimation.coverage(long, power == 900)
    assert start <= 12.3 <= start + length
