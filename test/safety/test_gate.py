from dataclasses import replace
from math import inf, nan

import pytest

from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.devices.paper import Paper
from ebike_pitchfork.devices.vesc import Vesc
from ebike_pitchfork.safety.gate import Feedback, Gate, GateSettings
from ebike_pitchfork.samples import Cut, Flag
from ebike_pitchfork.units import KMH, RPM
from support.gate_bench import PEDALLING, RIDING, Bench


@pytest.fixture
def driving():
    bench = Bench()
    assert bench.run(0.4) == (0, Cut.STARTING)
    assert bench.run(1) == (0.6, Cut.NONE)
    return bench


@pytest.mark.parametrize(
    ("change", "within", "cut"),
    [
        ({"feedback": PEDALLING._replace(brake=True)}, 0.02, Cut.BRAKE),
        ({"bike": replace(RIDING, brake=True)}, 0.1, Cut.BRAKE),
        ({"feedback": Feedback(pedal_age=0.31)}, 0.02, Cut.NOT_PEDALLING),
        ({"bike": replace(RIDING, cadence=0.0)}, 0.1, Cut.NOT_PEDALLING),
        ({"bike": replace(RIDING, cadence=-7.0)}, 0.1, Cut.NOT_PEDALLING),
        ({"bike": None}, 0.4, Cut.SENSOR_STALE),
        ({"command": None}, 0.4, Cut.COMMAND_STALE),
        ({"feedback": None}, 0.16, Cut.LINK_DOWN),
        ({"feedback": PEDALLING._replace(at_neutral=True)}, 0.2, Cut.LINK_DOWN),
        ({"connected": False}, 0.02, Cut.LINK_DOWN),
        ({"bike": replace(RIDING, speed=28 * KMH)}, 0.1, Cut.OVERSPEED),
        ({"bike": replace(RIDING, speed=nan)}, 0.1, Cut.INVALID_INPUT),
        ({"bike": replace(RIDING, human_power=inf)}, 0.1, Cut.INVALID_INPUT),
        ({"command": nan}, 0.1, Cut.INVALID_INPUT),
        ({"command": 1.2}, 0.1, Cut.INVALID_INPUT),
    ],
)
def test_each_doubt_cuts_the_motor_says_why_and_passes(driving, change, within, cut):
    healthy = {name: getattr(driving, name) for name in change}
    assert driving.run(within, **change) == (0, cut)
    assert driving.run(2, **healthy) == (0.6, Cut.NONE)


def test_a_cable_that_loses_rows_does_not_lengthen_the_timeout(driving):
    driving.run(40, ticks_a_row=50)
    assert driving.run(0.2, ticks_a_row=5)[0] > 0
    assert driving.run(0.4, bike=None) == (0, Cut.SENSOR_STALE)


def test_a_command_from_before_a_tap_on_the_brake_does_not_come_back(driving):
    driving.run(0.02, feedback=PEDALLING._replace(brake=True), command=None)
    assert driving.run(0.02, feedback=PEDALLING) == (0, Cut.NONE)


def test_the_throttle_cannot_be_slammed_open():
    bench = Bench()
    bench.run(1, command=0.0)
    assert 0.2 <= bench.run(0.1, command=1.0)[0] <= 0.3


def test_answers_to_old_samples_are_not_fresh_commands(driving):
    driving.run(1, command=None)
    now = driving.ticks * 0.02
    driving.gate.on_command(0.6, now - 0.9, now)
    assert driving.gate.decide(now, True) == (0, Cut.COMMAND_STALE)


def test_a_one_hertz_stream_is_waited_for_but_not_for_ever():
    bench = Bench(Paper.traits, period=1)
    bench.run(6)
    assert all(bench.run(0.1) == (0.6, Cut.NONE) for _ in range(30))
    assert bench.run(2.2, bike=None) == (0, Cut.SENSOR_STALE)


def test_without_pedal_pulses_one_row_of_cadence_is_not_enough():
    bench = Bench(Paper.traits)
    bench.run(1, bike=replace(RIDING, cadence=0.0))
    assert bench.run(0.1, bike=RIDING) == (0, Cut.NOT_PEDALLING)
    assert bench.run(0.1)[0] > 0


CURRENT = replace(RIDING, battery_current=6.0)


@pytest.mark.parametrize(
    ("change", "within", "fault"),
    [
        ({"command": 0.0, "bike": CURRENT}, 2.6, Cut.FAULT_CURRENT),
        ({"feedback": PEDALLING._replace(fault_code=4)}, 0.02, Cut.FAULT_CONTROLLER),
        ({"live_fields": set()}, 3.3, Cut.FAULT_FROZEN_SENSOR),
        ({"live_fields": {"speed", "human_power"}}, 21.3, Cut.FAULT_FROZEN_SENSOR),
    ],
)
def test_a_hazard_latches_until_it_is_gone_and_reset(driving, change, within, fault):
    healthy = {name: getattr(driving, name) for name in change}
    assert driving.run(within, **change) == (0, fault)
    assert driving.gate.reset() == fault
    assert driving.run(5, **healthy) == (0, fault)
    assert driving.gate.reset() == Cut.NONE
    assert driving.run(1) == (0.6, Cut.NONE)


def test_current_that_is_dying_away_after_a_cut_is_no_fault(driving):
    driving.run(1, bike=CURRENT)
    driving.run(0.8, command=0.0)
    assert driving.run(3, bike=RIDING) == (0, Cut.NONE)


def test_a_parked_bike_may_repeat_its_row_for_ever():
    bench = Bench()
    parked = replace(RIDING, speed=0.0, cadence=0.0, human_power=0.0)
    assert bench.run(60, bike=parked, live_fields=set()) == (0, Cut.NOT_PEDALLING)


def ready(link=Paper, now=0.0):
    """A gate that has had two rows of pedalling, the last at `now`, and no command."""
    gate = Gate(GateSettings(), link.traits, now - 9)
    for time in (now - 0.125, now):
        gate.on_bike(replace(RIDING, distance=time), time, time)
    gate.on_feedback(PEDALLING, now)
    return gate


def test_a_new_gate_has_heard_nothing_and_starts_at_neutral():
    gate = Gate(GateSettings(), Bridge.traits, 7.0)
    state = gate.snapshot(7.25, True)
    assert (state.uptime, state.pedalling_rows, state.command_valid) == (0.25, 0, True)
    assert {state.row_age, state.command_age, state.feedback_age, state.unheard_age} == {inf}
    assert not (state.bike.brake or state.feedback.brake or state.feedback.at_neutral)
    assert state.latched is Cut.NONE and not (state.sagging or state.speed_doubted)
    gate.on_command(0.6, 7.25, 7.25)
    assert gate.snapshot(7.25, True).command_age == inf, "it answers no row"
    assert ready().decide(0, True) == (0, Cut.COMMAND_STALE)


@pytest.mark.parametrize("side", [1, -1], ids=["in the future", "in the past"])
def test_a_command_must_be_stamped_within_a_third_of_a_second_of_the_last_row(side):
    gate, edge = ready(), 2 * 0.1 + 0.18 - 0.1 / 2
    gate.on_command(0.1, side * (edge + 0.001), 0)
    assert gate.decide(0, True) == (0, Cut.COMMAND_STALE)
    gate.on_command(0.1, side * edge, 0)
    assert gate.decide(0.1, True) == (0.1, Cut.NONE)


@pytest.mark.parametrize(
    ("throttle", "valid"), [(0, True), (1, True), (-0.01, False), (1.01, False)]
)
def test_a_throttle_runs_from_0_to_1(throttle, valid):
    gate = ready()
    gate.on_command(throttle, 0, 0)
    assert gate.decide(0, True)[1] == (Cut.NONE if valid else Cut.INVALID_INPUT)


def test_the_throttle_rises_by_a_step_and_then_four_a_second_and_falls_at_once():
    gate = ready()

    def throttle(asked, now):
        gate.on_command(asked, 0, now)
        return pytest.approx(gate.decide(now, True)[0])

    assert throttle(0, 0) == 0
    assert throttle(1, 0) == 0.2
    assert throttle(1, 0.05) == 0.4
    assert throttle(1, 0.04) == 0.4, "time that runs backwards earns nothing"
    assert throttle(1, 0.3) == 0.8, "a stall earns a tenth of a second"
    assert throttle(0.1, 0.3) == 0.1


def test_the_very_first_decision_is_on_the_ramp_too():
    gate = ready()
    gate.on_command(1, 0, 0)
    assert gate.decide(0, True) == (pytest.approx(0.4), Cut.NONE)


def test_a_pedal_pulse_goes_on_ageing_while_the_bridge_is_silent(driving):
    driving.run(0.1, feedback=Feedback(pedal_age=0.25))
    assert driving.run(0.02, feedback=None)[0] > 0
    assert driving.run(0.04) == (0, Cut.NOT_PEDALLING)


@pytest.mark.parametrize(
    ("throttle", "pedal_age", "down"), [(0.051, 0.2, True), (0.05, 0.2, False), (0.2, 0.21, False)]
)
def test_a_bridge_that_stays_at_neutral_with_no_reason_is_not_hearing_us(throttle, pedal_age, down):
    gate = ready(Bridge)
    gate.on_command(throttle, 0, 0)
    gate.decide(0, True)
    idle = Feedback(pedal_age=pedal_age, at_neutral=True)
    gate.on_feedback(idle, 0.15)
    assert gate.decide(0.15, True) == (throttle, Cut.NONE)
    gate.on_feedback(idle, 0.151)
    assert gate.decide(0.151, True)[1] == (Cut.LINK_DOWN if down else Cut.NONE)


def test_a_bridge_gets_its_time_to_follow_however_long_it_has_run(driving):
    assert driving.run(0.1, feedback=PEDALLING._replace(at_neutral=True)) == (0.6, Cut.NONE)


def test_a_bridge_at_neutral_before_any_command_is_as_it_should_be():
    gate = Gate(GateSettings(), Bridge.traits, 0.0)
    gate.on_feedback(PEDALLING._replace(at_neutral=True), 1.0)
    assert gate.decide(1.0, True) == (0, Cut.SENSOR_STALE)


def pedalling_rows(*rows, interval=0.1):
    gate = Gate(GateSettings(), Paper.traits, 0.0)
    for count, (rpm, watts) in enumerate(rows):
        now = count * interval
        gate.on_bike(replace(RIDING, cadence=rpm * RPM, human_power=watts), now, now)
    return gate.snapshot(now, True).pedalling_rows


def test_starting_takes_12_rpm_and_5_watts():
    assert pedalling_rows((12, 5)) == 1
    assert pedalling_rows((11.9, 5)) == pedalling_rows((12, 4.9)) == pedalling_rows((70, nan)) == 0


def test_a_left_leg_sensor_need_show_effort_in_only_one_row():
    assert pedalling_rows((70, 0), (70, 200)) == pedalling_rows((70, 200), (70, 0)) == 2


def test_effort_is_forgotten_when_the_cranks_stop_or_the_rows_do():
    assert pedalling_rows((70, 200), (0, 200), (70, 0), (70, 0)) == 0
    assert pedalling_rows((70, 200), (0, 200), (70, 200)) == 1
    assert pedalling_rows((70, 200), (70, 200), interval=2 * 0.1 + 0.18) == 2
    assert pedalling_rows((70, 200), (70, 200), interval=0.39) == 1


def test_the_cycle_analysts_throttle_input_is_not_the_motor_controllers_fault(driving):
    assert driving.run(1, bike=replace(RIDING, flags=Flag.THROTTLE_FAULT)) == (0.6, Cut.NONE)


@pytest.mark.parametrize("code", range(1, 20))
def test_a_vescs_under_voltage_is_a_cut_and_any_other_code_a_latch(code):
    gate = ready(Vesc)
    gate.on_feedback(Feedback(fault_code=code), 0)
    supply = code in (2, 8, 9)
    assert gate.decide(0, True) == (0, Cut.LOW_VOLTAGE if supply else Cut.FAULT_CONTROLLER)
    gate.on_feedback(Feedback(), 0)
    assert gate.latched == (Cut.NONE if supply else Cut.FAULT_CONTROLLER)


def test_switching_the_battery_off_while_riding_leaves_no_latch(driving):
    driving.run(1, bike=CURRENT)
    for volts in (33, 30, 28, 27, 26):  # the rolling motor keeps the Cycle Analyst alive
        decision = driving.run(0.3, bike=replace(RIDING, battery_voltage=volts))
    assert decision == (0, Cut.LOW_VOLTAGE)
    assert driving.run(4, bike=None) == (0, Cut.SENSOR_STALE)
    assert driving.run(1, bike=RIDING) == (0.6, Cut.NONE)


@pytest.mark.parametrize(("off", "remaining"), [(3.0, Cut.FAULT_FROZEN_SENSOR), (3.01, Cut.NONE)])
def test_a_dead_current_sensor_is_not_reset_before_the_bike_has_been_off(driving, off, remaining):
    driving.run(1.6, bike=replace(RIDING, battery_voltage=36.0))
    assert driving.run(1, bike=RIDING) == (0, Cut.FAULT_FROZEN_SENSOR)
    assert driving.gate.reset() == Cut.FAULT_FROZEN_SENSOR
    assert driving.ticks * 0.02 == 4
    driving.gate.on_bike(RIDING, 4 + off, 4 + off)
    assert driving.gate.reset() == remaining


def test_the_first_fault_is_the_one_that_stays_and_any_can_be_reset(driving):
    driving.gate.latched = Cut.FAULT_UNKNOWN
    driving.run(3, bike=CURRENT, feedback=Feedback(fault_code=4))
    assert driving.run(0.1, bike=RIDING, feedback=PEDALLING) == (0, Cut.FAULT_UNKNOWN)
    assert driving.gate.reset() == Cut.NONE


def test_a_gap_in_the_rows_is_not_time_spent_driving_on_a_frozen_one(driving):
    driving.run(1, live_fields=set())
    driving.run(2.5, bike=None)
    assert driving.run(1, bike=RIDING) == (0.6, Cut.NONE)


def test_a_touch_of_throttle_between_two_rows_counts_as_driving():
    bench = Bench(Paper.traits)
    bench.run(0.6, command=0.0, bike=CURRENT)
    for _ in range(30):
        now = bench.ticks * 0.02
        for throttle in (0.01, 0.0):
            bench.gate.on_command(throttle, now, now)
            bench.gate.decide(now, True)
        assert bench.run(0.1) == (0, Cut.NONE)


def test_a_motor_that_runs_away_from_the_start_latches_at_the_fifth_row_of_a_slow_stream():
    gate = Gate(GateSettings(run_down_time=0.5), Paper.traits, 0.0)
    for second in range(5):
        assert not gate.latched
        gate.on_bike(CURRENT, second, second)
    assert gate.latched == Cut.FAULT_CURRENT
