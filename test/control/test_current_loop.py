"""The loop on the simulated bike, which shares nothing with its model."""

from dataclasses import replace
from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import mishaps, rides
from benchmarks.baselines import ours
from benchmarks.plants import mismatched, ride_truly
from ebike_pitchfork.control.actuators.laws import LAWS
from ebike_pitchfork.control.baselines import IntegralLoop, RatioController, throttle_of
from ebike_pitchfork.control.current_loop import CurrentLoop, LoopSettings
from ebike_pitchfork.devices.motor_output import MotorOutput
from ebike_pitchfork.samples import (
    BikeState,
    Cut,
    FilteredPower,
    Limit,
    Mode,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)
from ebike_pitchfork.sim.closed_loop import ClosedLoop
from ebike_pitchfork.sim.fleet import fleet_bike
from support.riding import ride, scenario


@pytest.mark.parametrize("link", ["bridge", "paper", "vesc"])
@pytest.mark.parametrize("rate", [1, 5, 10])
@pytest.mark.parametrize("seed", [0, 1, 3])
def test_a_bike_it_has_never_met_needs_no_tuning(link, rate, seed):
    steady = scenario(80, {"power": 80, "grade_percent": 2}, start_speed_kmh=0)
    truth = ride(replace(steady, bike=mismatched(steady.bike, seed, rate)), f"protocol={link}")
    assert np.abs(truth.ratio[truth.between(50)] - 0.5).mean() < 0.015


@pytest.mark.parametrize("rate", [1, 10])
def test_a_long_steady_ride_does_not_lead_the_model_astray(rate):
    steady = scenario(900, {"speed_kmh": 20}, sample_rate=rate)
    closed = ClosedLoop(steady, steady.configuration())
    while closed.bike.time < steady.duration:
        closed.tick()
    assert closed.loop.model.best.back_emf == pytest.approx(1.115 * 3.6, rel=0.06)
    assert closed.loop.model.best.trim == pytest.approx(0, abs=0.04)


@pytest.mark.parametrize(
    ("name", "delay"), [("stiff_hub", 0), ("stiff_hub", 1), ("paper_hub", 2), ("paper_hub", 3)]
)
def test_a_slow_streams_delay_is_found_and_the_hub_is_then_ridden_steadily(name, delay):
    steady = rides.steady(fleet_bike(name), 1, 0)
    loops = []
    truth = ride_truly(
        replace(steady, bike=replace(steady.bike, sensor_delay=delay)), None, loops.append
    )
    assert loops[0].loop.model.delay == delay
    assert truth.ratio[truth.between(90)].mean() == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_help_comes_straight_back_after_the_gap_that_times_the_sensors(seed):
    truth = ride(scenario(6, {"speed_kmh": 20}, seed=seed))
    late = truth.between(3.5)
    assert (truth.motor[late] > 0.7 * truth.target[late]).all()


@pytest.mark.parametrize("name", ["paper_hub", "stiff_hub"])
def test_light_help_is_not_withheld_on_a_slow_stream(name):
    truth = ride_truly(rides.steady(fleet_bike(name), 1, 2, 0.8))
    assert truth.ratio[truth.between(60)].mean() == pytest.approx(0.8, abs=0.03)
    assert truth.actions[-1] == 0


@pytest.mark.parametrize(("bike", "seed"), [(10, 2), (24, 2), (24, 5)])
def test_a_stiff_hub_that_misleads_the_loop_at_its_first_start_still_gets_its_help(bike, seed):
    truth = ride_truly(rides.city(mishaps.random_bike(bike), 10, seed, 0.3, blocks=1))
    cruising = truth.between(12, 25)
    assert truth.motor[cruising].mean() > 0.9 * truth.target[cruising].mean()


def test_a_motor_that_runs_on_while_its_link_is_down_teaches_nothing():
    def unplug(closed):
        if 20 < closed.bike.time < 23:
            # A VESC whose timeout could not be shortened holds its last current for a second.
            closed.bike.motor.timeout = closed.bike.motor.stored_timeout
            closed.output.poll = lambda now, connected: poll(closed.output, now, False) and b""
        else:
            vars(closed.output).pop("poll", None)

    poll, riding = MotorOutput.poll, scenario(30, {"power": 80, "grade_percent": 2})
    truth = ride_truly(riding, riding.configuration().with_assignments(["protocol=vesc"]), unplug)
    assert (
        truth.motor[truth.between(20.5, 20.9)].min() > 60 > truth.motor[truth.between(22, 23)].max()
    )
    assert truth.motor[truth.between(25)].min() > 65


def test_after_a_long_freeze_on_a_hill_the_motor_is_still_known_and_help_comes_by_the_ramp():
    climb = scenario(60, {"power": 110, "grade_percent": 4, "target_ratio": 0.45})
    closed, powers = ClosedLoop(climb, climb.configuration()), []
    while closed.bike.time < 15:
        closed.tick()
    while closed.bike.time < 40:
        closed.bike.advance(0.05)
    while closed.bike.time < 45:
        closed.tick()
        powers.append(closed.bike.plant.motor_power)
    assert closed.loop.actuator.answered > 12
    assert max(np.subtract(powers[4:], powers[:-4])) < 65 and powers[-1] > 110


def test_a_speed_that_the_safety_layer_calls_false_does_not_make_the_loop_forget_the_motor():
    steps = {"at": 12, "speed_gain": 0.5}, {"at": 16.5, "speed_gain": 1}
    climb = scenario(21, {"power": 110, "grade_percent": 3, "target_ratio": 0.45}, *steps)
    loops = []
    truth = ride_truly(climb, None, loops.append)
    assert Cut.SPEED_UNKNOWN in truth.cut and loops[0].loop.actuator.answered > 12
    late = truth.motor[truth.between(12)]
    assert max(late[4:] - late[:-4]) < 70 and late[-1] > 110


def test_the_help_that_a_long_search_finds_comes_by_the_ramp():
    truth = ride(scenario(12, {"power": 100, "target_ratio": 0.35, "grade_percent": 4}))
    assert truth.motor[-1] > 170
    assert (truth.motor[4:] - truth.motor[:-4]).max() < 75


def test_a_current_that_reads_zero_ends_the_help_with_its_reason_and_then_latches():
    start = {"power": 100, "grade_percent": 3}
    truth = ride(scenario(40, start, {"at": 20, "current_gain": 0}))
    assert truth.motor[truth.between(20)].max() < 1.3 * 97 + 30
    assert (truth.limit[truth.between(24, 30)] == Limit.CURRENT_UNREAD).all()
    assert truth.latched


def test_one_row_without_current_does_not_echo_down_a_late_stream():
    bike = {"trainer": True, "sample_rate": 1, "sensor_delay": 2}
    gentle = scenario(80, {"power": 100, "target_ratio": 0.7}, profile="trainer", **bike)
    truth = ride(replace(gentle, bike=mismatched(gentle.bike, 7, 1)))
    assert truth.motor[truth.between(55)].min() > 25


def test_a_dead_current_sensor_is_not_taken_for_regeneration_where_lights_burn():
    truth = ours(mishaps.false_reading("current reads zero", mishaps.random_bike(2), 10, 2))
    assert truth.longest_excess <= 0.5


def test_there_is_help_at_a_learning_rate_of_zero():
    truth = ride(scenario(30, {"power": 80, "grade_percent": 2}), "learning_rate=0")
    assert truth.ratio[truth.between(20)] == pytest.approx(0.5, abs=0.02)


def test_a_ratio_of_a_tenth_is_held_at_one_hertz():
    easy = {"power": 20, "target_ratio": 0.1}
    bike = {"trainer": True, "sample_rate": 1, "sensor_delay": 2}
    truth = ride(scenario(120, easy, profile="trainer", **bike))
    assert truth.ratio[truth.between(40)] == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("slow", [{"sensor_delay": 15}, {"motor_lag": 1.5}])
def test_a_far_slower_bike_than_modelled_neither_surges_nor_oscillates(slow):
    truth = ride(scenario(120, {"power": 80, "grade_percent": 2}, **slow))
    assert truth.motor.max() < 2 * 78
    assert truth.actions[-1] <= 2
    assert truth.ratio[truth.between(60)] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("limited", "bike"),
    [({"grade_percent": -6}, {}), ({"power": 75, "target_ratio": 0.25}, {"current_limit": 4})],
    ids=["faster than the motor", "at the controller's own limit"],
)
def test_a_long_saturation_leaves_no_surge_behind(limited, bike):
    normal = {"at": 80, "over": 3, "power": 60, "target_ratio": 0.5, "grade_percent": 2}
    saturated = scenario(
        140, {"power": 60}, {"at": 20, **limited}, normal, profile="trainer", **bike
    )
    truth = ride(saturated, "inertia=100")
    assert truth.limit[truth.between(79, 80)].max() == Limit.FULL_THROTTLE
    assert truth.motor[truth.between(86)].max() < 1.3 * 58
    assert truth.ratio[truth.between(120)] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "spoilt", [{"speed": nan}, {"battery_voltage": 0.0}, {"battery_current": 1e300}]
)
def test_an_unusable_sample_closes_the_throttle_and_teaches_nothing(spoilt):
    loop, twin = CurrentLoop(LoopSettings()), CurrentLoop(LoopSettings())
    state = SupervisorState(0.5, 130, 20, 20, Mode.COOPERATIVE, 0, 0.5)
    power, bike = FilteredPower(20, 0, 1, 5, 0.8), BikeState(39, 0, 5, 7, 3, 20)
    for each in (loop, twin):
        each.step(state, power, bike, MotorStatus(), 0.1)
    bad = loop.step(state, power, replace(bike, **spoilt), MotorStatus(throttle=0.6), 0.1)
    assert bad == MotorCommand(0, 0, Limit.NO_DATA)
    assert loop.model.best.constants == twin.model.best.constants
    assert loop.step(state, power, bike, MotorStatus(), 0.1).throttle > 0


READINGS = ((6, 80), (-50, 99), (0, 59), (-9, 40), (-9, 99), (-99, 2500))
ROWS = st.tuples(
    st.builds(BikeState, *(st.floats(*bounds) for bounds in READINGS)),
    st.builds(MotorStatus, st.floats(0, 1), st.sampled_from([0, 0, 0, 3]), st.booleans()),
    st.floats(0, 900),
    st.sampled_from([0, 0.001, 0.1, 0.1, 1, 50]),
    st.integers(1, 12),
)


@given(st.sampled_from(list(LAWS)), st.lists(ROWS, max_size=25))
def test_no_rows_however_wild_break_the_model(kind, rows):
    loop = CurrentLoop(LoopSettings(model_throttle_kind=kind, model_copper_loss=0.03))
    for bike, motor, target, dt, repeats in rows:
        state = SupervisorState(0.5, 130, target, target, Mode.COOPERATIVE, 0, 0.5)
        for _ in range(repeats):
            command = loop.step(state, FilteredPower(target, 0, 1, 5, 0.8), bike, motor, dt)
            assert 0 <= command.throttle <= 1
    assert np.isfinite(loop.model.best.constants).all()


def test_the_authors_loop_adds_its_gain_once_a_second_at_any_rate():
    loop = IntegralLoop()
    throttles = [loop.step(100, 60, 0.1) for _ in range(20)]
    assert throttles == [throttle_of(93)] * 10 + [throttle_of(96)] * 10


def test_the_authors_ratio_controller_opens_when_the_rider_does_too_much():
    controller = RatioController()
    assert controller.step(0.5, 100, 0, 1) == throttle_of(96)
    assert max(controller.step(0.5, 100, 0, 1) for _ in range(30)) == throttle_of(165)
