"""The loops that need no estimator, and the parts that the throttles' loops share."""

from math import e, nan

import pytest

from ebike_pitchfork.control.actuators.current import CurrentActuator
from ebike_pitchfork.control.actuators.headroom import Headroom
from ebike_pitchfork.control.actuators.interface import Constants, Demand, Phase
from ebike_pitchfork.control.actuators.kinds import LOOPS
from ebike_pitchfork.control.actuators.multiplier import MultiplierActuator
from ebike_pitchfork.control.actuators.pipeline import Pipeline
from ebike_pitchfork.control.actuators.stopwatch import Stopwatch
from ebike_pitchfork.control.actuators.watts import WattsActuator
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.traits import ACTUATOR_KINDS, FULL_MULTIPLE, FULL_WATTS
from ebike_pitchfork.units import KMH
from support.plain_motor import CADENCE, ROW, VOLTS, Bench, battery_motor, torque_motor


def test_every_kind_of_actuator_has_a_loop():
    assert set(LOOPS) == set(ACTUATOR_KINDS)


def sent(*throttles, delay=1, dt=0.1, start=0.0):
    pipeline = Pipeline(delay)
    for throttle in throttles:
        pipeline.add(throttle, start, 3.0, False, dt)
    return pipeline


@pytest.mark.parametrize(
    ("delay", "cause", "pending", "neighbours"),
    [(0, 6, [], [6, 5]), (1, 5, [6], [6, 5, 4]), (3, 3, [6, 5, 4], [5, 4, 3, 2, 1])],
)
def test_a_row_is_paired_with_the_throttle_of_so_many_rows_before(
    delay, cause, pending, neighbours
):
    pipeline = sent(*(eighths / 8 for eighths in range(1, 7)), delay=delay)
    assert pipeline.cause.sent * 8 == cause
    assert [moment.sent * 8 for moment in pipeline.pending] == pending
    assert [moment.sent * 8 for moment in pipeline.neighbours()] == neighbours
    assert pipeline.round_trip == pytest.approx(0.1 * delay + 0.2)


def test_only_the_throttle_above_where_current_starts_lags():
    cause = sent(0.6, delay=0, start=0.5).cause
    assert (cause.drive, cause.throttle) == pytest.approx((0.1 - 0.1 / e, 0.6 - 0.1 / e))


def test_current_that_dies_away_is_not_put_down_to_a_throttle_under_its_start():
    assert sent(0.6, 0.1, delay=0, start=0.5).cause.throttle > 0.5
    assert sent(0.6, *[0.1] * 5, delay=0, start=0.5).cause.throttle == pytest.approx(0.1, abs=1e-3)


def test_a_throttle_is_starting_until_the_softest_start_has_reached_it():
    assert sent(*[0.45] * 9, delay=0).cause.starting
    assert not sent(*[0.45] * 10, delay=0).cause.starting
    assert sent(*[0.45] * 3).dry_throttle == pytest.approx(0.09)


def test_a_throttle_that_was_not_sent_wanted_nothing_and_ends_the_rise():
    assert sent(0.2, 0.3, 0.3).rising
    cut = sent(0.2, 0.3, 0.0, delay=0)
    assert cut.cause.wanted == 0 and not cut.rising


def test_a_row_with_no_time_step_keeps_the_period():
    pipeline = sent(0.2, dt=1.0)
    pipeline.add(0.2, 0.0, 3.0, False, 0.0)
    assert pipeline.period == 1 and pipeline.slow and not sent(0.2, dt=0.3).slow


def stopwatch_at(current, timed=False, dt=0.1):
    """After steady throttles that were meant to draw 3 A."""
    pipeline = sent(*[0.3] * 9, dt=dt)
    stopwatch = Stopwatch(pipeline, timed)
    stopwatch.on_row(current)
    return stopwatch, pipeline


@pytest.mark.parametrize(
    ("current", "timed", "dt", "suspect", "closes"),
    [
        (4.6, False, 0.1, False, False),
        (4.8, True, 0.1, False, True),
        (3.0, False, 0.1, True, True),
        (3.0, True, 0.1, True, False),
        (3.0, False, 1.0, False, True),
        (0.4, False, 1.0, False, False),
        (3.0, True, 1.0, False, False),
    ],
)
def test_the_stopwatch_makes_a_gap_only_for_a_reason(current, timed, dt, suspect, closes):
    assert stopwatch_at(current, timed, dt)[0].holds_closed(suspect) == closes


def gap(stopwatch, late):
    """The current stands for so many rows after the throttle closes."""
    stopwatch.on_row(5.0)
    assert stopwatch.holds_closed()
    for _ in range(late):
        stopwatch.on_row(5.0)
        assert stopwatch.counting and stopwatch.holds_closed()
    stopwatch.on_row(0.0)
    assert not stopwatch.counting


@pytest.mark.parametrize("late", [1, 2, 3])
def test_it_counts_the_rows_until_the_current_falls(late):
    stopwatch, pipeline = stopwatch_at(3)
    gap(stopwatch, late)
    assert (pipeline.delay, stopwatch.timed) == (late, True)
    assert not stopwatch.holds_closed()


def test_a_shorter_delay_takes_two_counts_and_there_are_three_gaps_at_most():
    stopwatch, pipeline = stopwatch_at(3)
    gap(stopwatch, 0)
    assert (pipeline.delay, stopwatch.timed) == (1, False)
    gap(stopwatch, 0)
    assert (pipeline.delay, stopwatch.timed) == (0, True)
    gap(stopwatch, 0)
    stopwatch.on_row(9.0)
    assert not stopwatch.holds_closed()


def test_a_second_gap_waits_until_the_latest_row_can_have_shown_the_first():
    stopwatch, pipeline = stopwatch_at(3, dt=1.0)
    gap_at = []
    for row in range(7):
        closed = stopwatch.holds_closed()
        gap_at += [row] * closed
        pipeline.add(0.0 if closed else 0.3, 0.0, 3.0, False, 1.0)
        stopwatch.on_row(0.0 if closed else 3.0)
    assert gap_at == [0, 6]


def test_a_current_that_never_falls_ends_the_gap_and_times_nothing():
    stopwatch, pipeline = stopwatch_at(3, dt=0.25)
    assert stopwatch.holds_closed(suspect=True)
    for _ in range(11):
        assert stopwatch.holds_closed()
        stopwatch.on_row(3.0)
    assert not stopwatch.holds_closed()
    assert (pipeline.delay, stopwatch.timed) == (1, False)


def test_a_slow_stream_loses_only_one_row_of_help():
    stopwatch, _ = stopwatch_at(3, dt=1.0)
    assert [stopwatch.holds_closed() for _ in range(2)] == [True, False]
    assert stopwatch.counting


def opened(by):
    return Constants(4.0, 0.0, 0.7, 1.0, -by)


def short_of_5_amps(current):
    """A throttle of 20 A, so that 1.4 × 5 A + 1 A takes 0.15 more."""
    headroom = Headroom(lambda constants, amps: amps / 20 - constants.trim, dead_band=0.25)
    assert not headroom.check(opened(0), current, 5, 0.1)
    return headroom


@pytest.mark.parametrize(("current", "enough"), [(3, 0.15), (0, 0.25)])
def test_opening_in_vain_is_taken_back_and_no_current_may_be_a_dead_band(current, enough):
    headroom = short_of_5_amps(current)
    assert not headroom.check(opened(enough - 0.001), current, 5, 0.1)
    assert headroom.may_open and not headroom.saturated
    assert headroom.check(opened(enough + 0.001), current, 5, 0.1)
    assert headroom.saturated and not headroom.may_open and headroom.sound == opened(0)


def test_opening_that_brings_current_is_kept():
    headroom = short_of_5_amps(3)
    assert not headroom.check(opened(0.2), 3.6, 5, 0.1)
    assert headroom.sound == opened(0.2)


def test_it_tries_again_soon_and_then_after_twice_as_long():
    headroom = short_of_5_amps(3)
    for rest in (1.5, 3, 6):
        assert headroom.check(opened(0.2), 3, 5, 0.5)
        for _ in range(round(2 * rest)):
            assert not headroom.may_open
            headroom.check(opened(0), 3, 5, 0.5)
        assert headroom.may_open and headroom.saturated


def test_a_new_try_is_judged_from_the_current_that_flows_by_then():
    headroom = short_of_5_amps(4)
    assert headroom.check(opened(0.2), 4, 5, 0.1)
    headroom.check(opened(0), 1, 5, 1.5)
    assert not headroom.check(opened(0.2), 2, 5, 0.1)
    assert headroom.may_open and headroom.sound == opened(0.2)


def test_the_wanted_current_ends_the_saturation():
    headroom = short_of_5_amps(3)
    headroom.check(opened(0.2), 3, 5, 0.1)
    headroom.check(opened(0), 4.9, 5, 0.1)
    assert headroom.may_open and not headroom.saturated and headroom.sound is None


def current_loop(motor, by_torque=False, **settings):
    return Bench(CurrentActuator(LoopSettings(**settings), by_torque), motor)


@pytest.mark.parametrize("full", [15, 20, 24])
@pytest.mark.parametrize("by_torque", [False, True])
def test_a_current_throttle_settles_though_its_label_is_off(by_torque, full):
    bench = current_loop((torque_motor if by_torque else battery_motor)(full), by_torque)
    currents = bench.ride(8, 3)
    assert max(currents) < 1.15 * 3
    assert currents[-1] == pytest.approx(3, rel=0.01)
    assert set(bench.phases[-40:]) == {Phase.TRACKING}


def test_a_known_one_starts_on_its_label_and_an_unknown_one_under_it():
    known, unknown = (current_loop(battery_motor(), motor_known=k) for k in (True, False))
    for bench, throttle in ((known, 0.15), (unknown, 0.9 * 0.15)):
        bench.ride(0.1, 3)
        assert bench.throttle == pytest.approx(throttle)


def test_a_dead_band_is_searched_through():
    bench = current_loop(battery_motor(dead_band=0.2))
    currents = bench.ride(8, 3)
    assert Phase.SEARCHING in bench.phases
    assert max(currents) < 1.15 * 3 and currents[-1] == pytest.approx(3, rel=0.01)


def test_a_controllers_own_limit_is_named_and_gives_no_surge_when_it_lifts():
    bench = current_loop(battery_motor(limit=4), motor_known=True)
    bench.ride(5, 6)
    assert bench.phases[-1] is Phase.SATURATED
    bench.motor = battery_motor()
    assert max(bench.ride(3, 6)) < 1.15 * 6
    assert bench.phases[-1] is Phase.TRACKING


@pytest.mark.parametrize("row", [{"trusted": False}, {"sent": 0.0}, {"current": 1.0}], ids=str)
def test_a_doubted_row_a_cut_or_a_frozen_current_does_not_wind_it_up(row):
    bench = current_loop(battery_motor(10), motor_known=True)
    bench.ride(4, 3, **row)
    assert bench.throttle == pytest.approx(0.15, abs=0.02)


def test_a_virtual_motor_is_asked_for_the_watts_as_they_are():
    actuator = WattsActuator(LoopSettings())
    assert actuator.command(Demand(150, 9, 9, VOLTS)) * FULL_WATTS == pytest.approx(150)
    assert actuator.phase is Phase.TRACKING
    actuator.observe(ROW)
    assert actuator.phase is Phase.RESTING


def multiplied(strength, seconds=15, torque=20.0, **changes):
    """The loop, and the battery's watts where 120 are asked of a motor of this strength."""
    actuator, command = MultiplierActuator(LoopSettings()), 0.0
    at_full = strength * FULL_MULTIPLE * (20 - 6 * 0.67) * CADENCE
    for _ in range(seconds * 10):
        row = ROW._replace(sent=command, current=command * at_full / VOLTS, torque=torque)
        actuator.observe(row._replace(**changes))
        command = actuator.command(Demand(96, 3, 4, VOLTS))
    return actuator, command * at_full


@pytest.mark.parametrize("strength", [0.8, 1, 1.4])
def test_a_multipliers_gain_is_learnt_from_the_current(strength):
    actuator, watts = multiplied(strength)
    assert (actuator.constants.gain, watts) == pytest.approx((strength, 120), rel=0.01)
    assert actuator.phase is Phase.TRACKING


def test_one_that_seems_far_weaker_is_not_asked_for_more_and_is_called_saturated():
    actuator, watts = multiplied(0.35)
    assert watts == pytest.approx(60) and actuator.phase is Phase.SATURATED


def test_it_learns_nothing_from_doubted_rows():
    assert multiplied(1.4, 3, trusted=False)[0].constants.gain == 1


@pytest.mark.parametrize(("kmh", "times"), [(23, 2), (26, 4)])
def test_it_makes_up_for_the_motors_own_fade_up_to_four_times_and_learns_nothing_there(kmh, times):
    assert multiplied(1.4, 3, speed=kmh * KMH)[1] == pytest.approx(times * 1.4 * 120)


@pytest.mark.parametrize("torque", [0.0, 4.0, nan])
def test_with_no_effort_that_the_motor_feels_it_asks_for_nothing(torque):
    assert multiplied(1, 1, torque, rider_power=0.0)[1] == 0
