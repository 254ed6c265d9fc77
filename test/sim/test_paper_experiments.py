"""The paper's experiments, by the names that users run them by."""

import numpy as np
import pytest

from benchmarks.baselines import PLAIN
from benchmarks.plants import ride_truly
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.samples import Mode
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario
from support.riding import ride


def during(ride, start, end):
    return (ride["time"] >= start) & (ride["time"] < end)


def error(ride, start, end):
    return np.abs(ride["ratio"] - ride["target_ratio"])[during(ride, start, end)].mean()


def competitive(ride):
    times = ride["time"][ride["mode"] == Mode.COMPETITIVE]
    return times[0], times[-1]


def test_1_a_change_in_the_riders_power_is_rejected():
    truth = ride_truly(load_scenario("paper_disturbance"))
    assert truth.ratio[truth.between(80, 86)].max() > 0.73
    for start, end, human in ((30, 80, 97), (90, 160, 145.5), (170, 240, 97)):
        assert truth.ratio[truth.between(start, end)] == pytest.approx(0.7, abs=0.02)
        assert truth.ratio[truth.between(start, end)].std() < 0.01
        assert truth.motor[truth.between(start, end)].mean() == pytest.approx(
            human * 3 / 7, rel=0.03
        )


@pytest.mark.parametrize("name", ["paper_competition_045", "paper_competition_060"])
def test_2_help_fades_in_competition_and_comes_back(name):
    run = simulate(load_scenario(name))
    motor = run["filtered_motor_power"]
    assert error(run, 20, 60) < 0.02
    assert motor[during(run, 122, 140)].max() < 0.15 * motor[during(run, 60, 120)].max()
    assert run["ratio"][during(run, 122, 140)].min() > 0.9
    assert error(run, 205, 260) < 0.02


def test_3_a_moving_target_is_followed_until_the_rider_competes():
    run = simulate(load_scenario("paper_varying_ratio"))
    assert np.interp([65, 105], run["time"], run["target_ratio"]) == pytest.approx([0.75, 0.45])
    assert error(run, 20, 160) < 0.02
    assert competitive(run) == pytest.approx((160, 230), abs=5)
    assert error(run, 240, 300) < 0.02


def test_4_pollution_lowers_the_riders_breathing_and_competing_undoes_it():
    run = simulate(load_scenario("paper_ventilation"))
    assert np.interp([215, 240], run["time"], run["target_ratio"]) == pytest.approx(
        [0.75, 0.45], abs=0.01
    )
    assert max(error(run, 30, 215), error(run, 240, 520), error(run, 600, 720)) < 0.02
    assert competitive(run) == pytest.approx((525, 580), abs=5)
    clean, dirty, competing, after = np.interp(
        [215, 520, 578, 715], run["time"], run["ventilation"]
    )
    assert dirty < 0.8 * clean
    assert competing > 1.5 * dirty
    assert after < 1.1 * dirty


def test_a_rival_escalates_under_the_ratio_controller_and_not_under_the_pitchfork():
    rivalry = load_scenario("rivalry")
    ratio, pitchfork = ride(rivalry, "controller=ratio"), ride(rivalry)
    late = ratio.between(180)
    assert ratio.human[late].mean() > 1.8 * pitchfork.human[late].mean()
    assert pitchfork.human.max() < 190


# The road's law allows for starts and for an ordinary speed, so its own target peaks at about 21 W.
@pytest.mark.parametrize(
    ("law", "most"),
    [(("start_speed_kmh=0", "ordinary_speed_kmh=0"), 20), ((), 25)],
    ids=["with no allowances", "the road profile"],
)
def test_a_climber_keeps_the_help_and_a_sprinter_loses_it(law, most):
    unlimited = "speed_limit_kmh=200", "cut_speed_kmh=220", "copper_loss=0"
    aware = ride(load_scenario("hill"), *unlimited, *law)
    assert aware.ratio[aware.between(45, 110)] == pytest.approx(0.45, abs=0.02)
    assert aware.motor[aware.between(153, 170)].max() < most


def test_the_papers_law_takes_the_same_climb_for_competition():
    paper = ride(load_scenario("hill"), "climb_aware=false", *PLAIN)
    assert paper.ratio[paper.between(70, 110)].min() > 0.9


@pytest.mark.parametrize("name", shipped("scenarios"))
def test_every_shipped_scenario_loads(name):
    assert load_scenario(name).title != name
