"""Everyday rides, each judged by what the simulated bike really does."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import loop, rides, tracking
from benchmarks.baselines import ours, proportional
from benchmarks.plants import ride_truly
from ebike_pitchfork.samples import Cut, Limit
from ebike_pitchfork.sim.closed_loop import TICK
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import load_scenario
from ebike_pitchfork.sim.timeline import Step
from ebike_pitchfork.units import KMH

WRONG_KIND = (Limit.VOLTAGE_THROTTLE, Limit.NOT_A_VOLTAGE_THROTTLE)
WHOLE_NUMBERS = {
    "voltage_step": 1,
    "current_step": 1,
    "speed_step_kmh": 1,
    "torque_step": 1,
    "cadence_step_rpm": 1,
    "distance_step": 1000,
}


def case(name, duration=None, step=None, **bike):
    """`step` takes the place of the second step of the file's timeline."""
    scenario = load_scenario(Path(__file__).with_name("riding") / f"{name}.yaml")
    steps = list(scenario.steps)
    if step:
        steps[1] = Step(step.pop("at", steps[1].at), 0.0, step)
    duration = duration or scenario.duration
    return replace(scenario, duration=duration, steps=steps, bike=scenario.bike.updated(bike))


@pytest.mark.parametrize("fault", [{"speed_gain": 0.5}, {"frozen": "speed"}], ids=str)
@pytest.mark.parametrize("metres", [0.1, 10, 100, 1000])
def test_a_false_speed_does_not_drive_past_the_limit_with_any_odometer(fault, metres):
    truth = ours(case("coarse_odometer", 50, dict(fault), distance_step=metres))
    assert truth.speed.max() > 27 * KMH
    assert truth.speed[truth.motor > 1].max() < 26 * KMH
    assert truth.cut[-1] == Cut.SPEED_UNKNOWN


@pytest.mark.parametrize("name", ["paper_hub", "tourer"])
@pytest.mark.parametrize("coarse", [*WHOLE_NUMBERS, "all"])
def test_no_coarse_reading_trips_a_safety_rule_or_ends_the_help(name, coarse):
    steps = WHOLE_NUMBERS if coarse == "all" else {coarse: WHOLE_NUMBERS[coarse]}
    scenario = rides.steady(fleet_bike(name), 10, 0)
    truth = ours(replace(scenario, duration=45, bike=scenario.bike.updated(steps)))
    assert not truth.cut[truth.between(10)].any()
    assert truth.ratio[truth.between(25)].mean() == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(
    ("fault", "cut"),
    [
        ({"runaway_current": 12}, Cut.FAULT_CURRENT),
        ({"frozen": "row"}, Cut.FAULT_FROZEN_SENSOR),
        ({"magnet_lost": True}, Cut.SPEED_UNKNOWN),
        ({"speed_gain": 0.5}, Cut.SPEED_UNKNOWN),
    ],
    ids=str,
)
def test_faults_are_still_found_where_every_reading_is_a_whole_number(fault, cut):
    steps = [{"at": 0, "target_ratio": 0.5, "power": 60}, {"at": 10, **fault}]
    scenario = rides.on_bike(fleet_bike("tourer"), 10, 0, 15, steps, 19)
    assert ours(replace(scenario, bike=scenario.bike.updated(WHOLE_NUMBERS))).cut[-1] == cut


@pytest.mark.parametrize("node", ["motor_current_loop", "motor_driver"])
def test_a_node_that_is_respawned_on_a_long_climb_keeps_to_the_rating(node):
    # Rows at 5 Hz halve the time that this takes.
    truth = ours(case("respawn_mid_climb", 370, {"respawn": node}, sample_rate=5))
    assert not truth.latched
    assert truth.actions[-1] <= 1
    assert truth.motor[truth.between(340)].mean() > 0.7 * 250
    assert truth.target[truth.between(340)].max() < 1.1 * 250


@pytest.mark.parametrize("volts_per_kmh", [1.45, 1.9])
def test_a_motor_that_runs_out_of_volts_says_so_and_helps_on_the_hill_at_once(volts_per_kmh):
    truth = ours(case("out_of_volts", 70, volts_per_kmh=volts_per_kmh))
    assert not np.isin(truth.limit, WRONG_KIND).any()
    assert (truth.limit[truth.between(30, 38)] == Limit.FULL_THROTTLE).mean() > 0.9
    able = truth.between(41) & (truth.speed < 33 / volts_per_kmh * 0.85 * KMH)
    assert truth.motor[able].min() > 0.5 * truth.target[able].mean()
    assert truth.longest_excess == truth.actions[-1] == 0


def test_light_help_is_not_lost_in_the_motors_own_drag():
    truth = ours(case("light_help"))
    assert truth.ratio[truth.between(40)].mean() == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(("name", "low", "high"), [("low", 0.35, 0.45), ("high", 0.3, 0.4)])
def test_a_drifted_torque_zero_is_removed_either_way_and_with_no_cliff(name, low, high):
    truth = ours(case(f"torque_zero_{name}", 70))
    assert low < truth.ratio[truth.between(40)].mean() < high


def test_lights_that_are_switched_on_never_stop_the_help():
    truth = ours(case("lights_on", 80))
    assert truth.motor[truth.between(30)].min() > 5
    assert not np.isin(truth.limit, WRONG_KIND).any()


def test_lights_that_draw_as_much_as_the_motor_are_found_by_one_gap_in_the_help():
    truth = ours(case("lights_on", 80, {"lights_current": 1.2}))
    assert (truth.throttle[truth.between(30)] == 0).sum() * TICK < 3
    assert truth.ratio[truth.between(55)].mean() == pytest.approx(0.7, abs=0.04)
    assert not np.isin(truth.limit, WRONG_KIND).any()


def test_the_first_start_on_a_known_motor_is_about_as_quick_as_a_proportional_assists():
    scenario = case("first_start", 10)
    truths = ours(scenario, *loop.PAPER_LABEL), proportional(scenario)
    mine, theirs = (truth.time[truth.thrust >= 10][0] for truth in truths)
    assert mine - theirs <= 0.4


@pytest.mark.parametrize(("rate", "within"), [(10, 1.5), (1, 6)])
def test_a_known_motor_is_not_searched_for(rate, within):
    assert (
        loop.half_the_help(rate, 0, *loop.PAPER_LABEL)
        <= within + 1e-9
        < loop.half_the_help(rate, 0)
    )


def test_a_known_motor_with_a_known_delay_never_has_a_gap_in_its_help():
    truth = ride_truly(replace(load_scenario("paper_disturbance"), duration=100))
    assert truth.motor[truth.between(8)].min() > 20


def test_a_left_leg_that_is_held_between_pulses_does_not_pulse_the_motor():
    tourer = fleet_bike("tourer")
    assert loop.held_ripple(tourer, 60) < min(
        0.15, loop.held_ripple(tourer, 60, "stroke_adaptive=false")
    )


@pytest.mark.parametrize("seed", [105, 115, 119])
def test_an_unknown_motor_that_is_far_from_its_label_is_not_called_saturated(seed):
    """Its back-EMF is a quarter higher, and its samples come once a second and two late."""
    error, _, _ = tracking.holding(0.45, (), seed)
    assert error < 0.01
