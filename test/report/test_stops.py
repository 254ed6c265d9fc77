import numpy as np
import pytest
from matplotlib.figure import Figure

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.report import decimation, panels
from ebike_pitchfork.report._stops import Folds, share_in_motion
from ebike_pitchfork.report.figures import save_overview, timelines_svg
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Cut, Limit

NAN = np.nan
COLUMNS = ("speed", "human_power", "filtered_motor_power", "ratio")
RIDING, PARKED = (5, 100, 50, 0.67), (0, 0, 2, 0)


def ride(*parts, **more):
    """Each part is its seconds and its values of COLUMNS; None for a gap."""
    rows = np.concatenate([[values or (-1,) * 4] * seconds for seconds, values in parts])
    kept = rows[:, 0] != -1
    columns = {"time": np.arange(len(rows)), **dict(zip(COLUMNS, rows.T, strict=True)), **more}
    return Ride("test", "csv", {name: values[kept] for name, values in columns.items()})


@pytest.mark.parametrize(
    ("between", "stops"),
    [
        pytest.param([(600, PARKED)], [[99, 699]], id="parked"),
        pytest.param([(600, None)], [[99, 700]], id="switched off"),
        pytest.param([(70, PARKED), (70, None)], [[99, 240]], id="parked, then switched off"),
        pytest.param([(600, (0, 0, 25, 0))], [[99, 699]], id="parked with the lights on"),
        pytest.param([(600, (NAN, 0, NAN, NAN))], [[99, 699]], id="resting, with no speed"),
        pytest.param([(90, PARKED), (3, (2, 0, 2, 0)), (90, PARKED)], [[99, 282]], id="GPS jumps"),
        pytest.param([(90, PARKED)], [], id="at a light"),
        pytest.param([(90, PARKED), (3, RIDING), (90, PARKED)], [], id="in a queue"),
        pytest.param([(600, (12, 0, 2, 0))], [], id="coasting downhill"),
        pytest.param([(600, (0, 100, 50, 0.67))], [], id="on a trainer"),
        pytest.param([(600, (0, 0, 200, 0))], [], id="the motor pushes a standing bike"),
        pytest.param([(600, (NAN,) * 4)], [], id="the sensors fail"),
    ],
)
def test_only_a_long_stop_is_folded(between, stops):
    assert Folds.of(ride((100, RIDING), *between, (100, RIDING))).stops.tolist() == stops


def test_a_bike_that_only_stood_is_drawn_whole():
    assert not len(Folds.of(ride((600, PARKED))).stops)


def test_a_stop_keeps_twenty_seconds_of_the_axis_and_riding_keeps_its_own():
    folds = Folds(np.array([[100.0, 700.0], [800.0, 4400.0]]))
    times = np.array([0, 100, 400, 700, 750, 4400, 4500])
    assert folds.place(times).tolist() == [0, 100, 110, 120, 170, 240, 340]
    assert folds.time(folds.place(times)) == pytest.approx(times)


def test_two_runs_of_one_ride_fold_where_both_stood():
    one, other = Folds(np.array([[0, 500], [900, 1100]])), Folds(np.array([[10, 505], [990, 1100]]))
    assert one.shared_with(other).stops.tolist() == [[10, 500]]


def test_m_is_zero_only_where_the_motor_drives_alone():
    coasting, lights, throttle = (8, 0, 2, 0), (0, 0, 25, 0), (5, 0, 30, 0)
    parts = [(1, values) for values in (RIDING, PARKED, coasting, lights, throttle)]
    assert share_in_motion(ride(*parts)) == pytest.approx([0.67, NAN, NAN, NAN, 0], nan_ok=True)


@pytest.mark.parametrize("seconds", [100, 1000])
def test_a_picture_draws_no_m_while_parked(seconds):
    axes = Figure().subplots()
    parked = ride((seconds, RIDING), (900, PARKED), (seconds, RIDING))
    panels.share(axes, panels.View(parked, SupervisorSettings()))
    drawn = axes.lines[0].get_ydata()
    assert np.nanmin(drawn) == pytest.approx(0.67) and np.isnan(drawn).any()


def test_a_picture_folds_a_stop_says_so_and_keeps_the_rides_clock(tmp_path):
    lunch = ride((1200, RIDING), (3600, PARKED), (1200, RIDING))
    save_overview(lunch, Configuration(), tmp_path / "lunch.svg", "Lunch")
    picture = (tmp_path / "lunch.svg").read_text()
    assert "1 stop, 1 h 0 min, folded" in picture and "means over 10 s" in picture
    assert "<!-- 85 -->" in picture and "<!-- 45 -->" not in picture


def test_means_come_with_the_peaks_that_they_hide():
    sprint = ride((500, RIDING), (1, (5, 900, 0, 1)), (499, RIDING))
    _, low, mean, high = decimation.envelope(sprint, sprint["human_power"], sprint["time"], 10)
    assert (low.min(), mean.max(), high.max()) == (100, 108, 900)


def test_every_cut_and_limit_gets_a_row_even_one_from_a_later_release():
    cuts, limits = (np.resize([*kind, 250], 100) for kind in (Cut, Limit))
    troubled = ride((100, RIDING), cut=cuts, limit=limits)
    reasons = panels.reasons_among([troubled])
    assert len(reasons) == len(Cut) + len(Limit) - 1 and reasons[-1] == ("limit", 250, "code 250")
    assert b"cut: code 250" in timelines_svg([panels.View(troubled, SupervisorSettings())])
