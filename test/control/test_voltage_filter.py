"""The parts of the voltage loop, each alone, and then together on a motor with no noise."""

from math import exp, inf

import numpy as np
import pytest

from ebike_pitchfork.control.actuators.interface import Constants, Demand, Phase
from ebike_pitchfork.control.actuators.voltage import numbers as n
from ebike_pitchfork.control.actuators.voltage.filter import MotorFilter, Outlook
from ebike_pitchfork.control.actuators.voltage.kalman import Belief
from ebike_pitchfork.control.actuators.voltage.loop import Acquaintance, VoltageActuator
from ebike_pitchfork.control.actuators.voltage.margin import Margin
from ebike_pitchfork.control.actuators.voltage.wheel import Wheel
from ebike_pitchfork.control.battery_rest import FREEWHEELING
from ebike_pitchfork.control.loop_settings import LoopSettings
from support.plain_motor import ROW, SPEED, VOLTS, Bench, voltage_motor

LABEL = Constants(4.0, 0.0, 0.7, 1.0, 0.0)


def test_a_measurement_is_weighed_against_the_belief_by_their_variances():
    belief = Belief([10, 0], [2.0, 1.0])
    belief.correct(np.array([1.0, 0]), innovation=5, noise=1)
    assert belief.mean == pytest.approx([14, 0])
    assert belief.covariance == pytest.approx(np.diag([0.8, 1]))


def test_a_prediction_ties_position_to_speed_so_that_one_corrects_the_other():
    belief = Belief([0, 0], [1.0, 2.0])
    belief.predict(np.array([[1.0, 1], [0, 1]]), [1, 0.5])
    assert belief.covariance.tolist() == [[6, 4], [4, 4.5]]
    assert belief.variance(np.array([1.0, -1])) == 2.5
    belief.correct(np.array([1.0, 0]), innovation=8, noise=2)
    assert belief.mean.tolist() == [6, 4]


def test_a_shift_moves_the_least_sure_element_most_and_grows_no_surer():
    belief = Belief([0, 0], [1.0, 2.0])
    belief.shift(np.array([1.0, 1]), 10)
    assert belief.mean.tolist() == [2, 8]
    assert belief.covariance.tolist() == [[1, 0], [0, 4]]


def test_an_element_that_is_replaced_loses_its_ties_and_the_others_stay():
    belief = Belief([1, 2], [1.0, 2.0])
    belief.predict(np.array([[1.0, 1], [0, 1]]), [0, 0])
    belief.replace(0, 7, 3)
    belief.doubt(1, 0.5)
    assert belief.mean.tolist() == [7, 2]
    assert belief.covariance.tolist() == [[9, 0], [0, 4.5]]


def rolling(doubts=n.UNKNOWN):
    motor = MotorFilter(LABEL, doubts, mass=100)
    motor.place(SPEED, 0.01)
    return motor


def throttle_for(motor, amps):
    return motor.throttle(motor.constants, amps, VOLTS, motor.speed)


def doubt(motor, seconds=0.0, braking=0.0):
    return motor.doubt(3, VOLTS, SPEED, Outlook(seconds, 100, braking))


@pytest.mark.parametrize("amps", [0, 0.5, 10])
def test_the_filters_throttle_draws_that_current_from_the_motor_that_it_believes_in(amps):
    assert voltage_motor(4.0, 0.7)(throttle_for(rolling(), amps)) == pytest.approx(amps, abs=1e-6)


@pytest.mark.parametrize(("k", "ohms"), [(3.4, 0.7), (4.6, 0.5), (4.0, 1.0)])
def test_it_converges_on_a_motor_that_differs_from_its_label(k, ohms):
    motor, real = rolling(), voltage_motor(k, ohms)
    before = doubt(motor)
    for throttle in [k * SPEED / VOLTS + drive for drive in (0.04, 0.16)] * 15:
        motor.read_current(throttle, real(throttle), VOLTS, 0.0, inf)
    for amps in (2, 4):
        assert real(throttle_for(motor, amps)) == pytest.approx(amps, rel=0.03)
    assert doubt(motor) < before / 10


def test_missing_current_opens_by_no_more_than_it_may_and_too_much_closes_at_once():
    motor = rolling()
    sent, for_one = throttle_for(motor, 3), throttle_for(motor, 1)
    motor.read_current(sent, 1, VOLTS, 0.0, most_opening=0.0)
    assert motor.constants == LABEL
    motor.read_current(sent, 1, VOLTS, 0.0, most_opening=0.01)
    assert throttle_for(motor, 1) - for_one == pytest.approx(0.01, abs=0.001)
    motor.read_current(sent, 9, VOLTS, 0.0, most_opening=0.0)
    assert throttle_for(motor, 9) == pytest.approx(sent, abs=0.02)


def test_no_current_is_only_a_bound_on_where_current_starts():
    motor = rolling()
    before = doubt(motor)
    motor.read_no_current(0.4, VOLTS)
    assert motor.constants == LABEL
    motor.read_no_current(0.6, VOLTS)
    assert throttle_for(motor, 0) == pytest.approx(0.6, abs=0.002)
    assert doubt(motor) >= before


def test_a_speed_that_is_too_far_off_is_refused_and_a_near_one_taken():
    motor = rolling()
    assert not motor.read_speed(SPEED + 1.1, 0.0, flowing=False, slack=1.0)
    assert motor.speed == SPEED
    assert motor.read_speed(SPEED + 0.9, 0.0, flowing=False, slack=1.0)
    assert motor.speed == pytest.approx(SPEED + 0.9, abs=0.05)


def test_while_current_flows_a_surprising_speed_counts_for_little():
    motor = rolling()
    assert motor.read_speed(SPEED + 0.9, 0.0, flowing=True, slack=1.0)
    assert motor.speed == pytest.approx(SPEED, abs=0.01)


def test_power_speeds_the_bike_up_and_a_lever_slows_it_to_a_stop_at_most():
    motor = rolling()
    braked, coasted, driven = (
        motor.speed_after(Outlook(1, power, lever)) for power, lever in ((0, 1), (0, 0), (400, 0))
    )
    assert braked == pytest.approx(coasted - n.BRAKING) and coasted < SPEED < driven
    assert motor.speed_after(Outlook(9, 0, 9)) == 0
    motor.advance(400, False, 1.0, rate=1.0)
    assert motor.speed == driven


def test_doubt_grows_with_the_time_ahead_with_braking_and_with_an_unknown_motor():
    known = rolling(n.KNOWN)
    assert doubt(known) < doubt(known, 1) < doubt(known, 1, braking=0.5)
    assert doubt(known) < doubt(rolling())


def test_forgetting_the_motor_keeps_the_motion():
    motor = rolling()
    motor.read_current(0.5, 5, VOLTS, 0.0, inf)
    speed = motor.speed
    motor.believe(LABEL, n.UNKNOWN)
    assert (motor.constants, motor.speed) == (LABEL, speed)


def test_no_reading_takes_a_constant_out_of_its_bounds():
    motor = rolling()
    for _ in range(20):
        motor.read_current(0.05, 60, VOLTS, 0.0, inf)
    k, k_crank, ohms, _, trim = motor.constants
    for value, (low, high) in zip((k, k_crank, ohms, trim), n.BOUNDS[2:], strict=True):
        assert low <= value <= high


def test_the_trim_alone_makes_up_for_a_constant_that_meets_its_bound():
    motor = rolling()
    motor.cadence = 7.0
    motor.read_current(motor.throttle(LABEL, 3, VOLTS, SPEED), 3, VOLTS, 0.0, inf)
    lowest = n.BOUNDS[3][0]
    beyond = motor.constants._replace(crank_emf=lowest - 0.05)
    motor.believe(beyond, n.UNKNOWN)
    assert motor.constants[:3] == (beyond.back_emf, lowest, beyond.resistance)
    before, after = (motor.throttle(c, 3, VOLTS, SPEED) for c in (beyond, motor.constants))
    assert after == pytest.approx(before, abs=2e-4) and motor.constants.trim > beyond.trim + 0.005


def held_back(seconds, current=0.5):
    margin = Margin()
    margin.on_command(Demand(20, 1.0, 1.5, VOLTS), held_back=True)
    for _ in range(seconds):
        margin.on_current(current, 1.0, 1.0)
    return margin


def test_caution_that_only_withholds_help_wears_off_but_never_wholly():
    assert held_back(10).scale == pytest.approx(exp(-10 / n.TRUST_TIME))
    assert held_back(600).scale == n.MARGINS[0] > 0


def test_caution_that_costs_nothing_stays():
    margin = Margin()
    margin.on_command(Demand(20, 1.0, 1.5, VOLTS), held_back=False)
    margin.on_current(1.0, 1.0, 60.0)
    assert margin.scale == 1


def test_each_current_over_the_ceiling_adds_caution_and_that_outlasts_a_rest():
    assert held_back(1, 1.49).scale < 1 and held_back(1, 1.51).scale == n.WARIER
    wary, bold = held_back(9, 2.0), held_back(60)
    for margin in (wary, bold):
        margin.on_rest()
    assert (wary.scale, bold.scale) == (n.MARGINS[1], 1)


class Listener:
    """Stands where the filter does, and notes what the wheel tells it."""

    def __init__(self, pulses=1):
        self.wheel, self.speed, self.believes = Wheel(pulses), 2.0, True

    def told(self, reading, rows=1, driven=True, braking=False, cadence=7.0):
        self.readings, self.placed = [], None
        for _ in range(rows):
            self.wheel.inform(self, ROW._replace(speed=reading, cadence=cadence), driven, braking)
        return self.readings

    def read_speed(self, reading, age, flowing, slack):
        self.readings.append((reading, pytest.approx(age)))
        return self.believes

    def place(self, speed, doubt):
        self.placed = speed


@pytest.mark.parametrize(("pulses", "age"), [(1, (0.5 + 0.1) / 2), (10, 0.05)])
def test_a_new_reading_is_half_a_pulse_and_half_a_row_old(pulses, age):
    assert Listener(pulses).told(4.2) == [(4.2, age)]


def test_a_reading_is_given_again_only_once_it_has_stood_for_a_turn_and_a_half():
    motor = Listener()
    assert len(motor.told(4.2, 8)) == 1
    assert motor.told(4.2) == [(4.2, 0.5)]


def test_one_that_stands_after_braking_is_stale_and_is_not_given_again():
    motor = Listener()
    motor.told(4.2, braking=True)
    assert motor.told(4.2, 29) == []
    assert motor.told(4.2, 2) == [(4.2, 0.5)]


@pytest.mark.parametrize(("cadence", "speed"), [(0, 0), (2, 1)])
def test_a_wheel_that_reads_nothing_stands_or_is_set_going_by_the_cranks(cadence, speed):
    motor = Listener()
    assert motor.told(0, driven=False, cadence=cadence) == []
    assert motor.placed == speed


def test_the_first_metres_under_power_are_reckoned_and_then_the_bike_is_taken_to_creep():
    motor = Listener()
    assert motor.told(0, 26) == [] and motor.placed is None
    assert motor.told(0) == [(n.CREEPING, 0)]


def test_a_dispute_lasts_until_a_reading_is_taken():
    motor = Listener()
    motor.told(4.2)
    motor.believes = False
    for reading in (9.0, 9.1, 9.0):
        motor.told(reading)
    assert motor.wheel.disputed_for == pytest.approx(0.3)
    motor.believes = True
    motor.told(4.3)
    assert motor.wheel.disputed_for == 0


def bench(k=4.014, ohms=0.735, **settings):
    return Bench(VoltageActuator(LoopSettings(**settings)), voltage_motor(k, ohms))


def acquaintances(bench, seconds, **row):
    """Each that it passes through, in order."""
    found = [bench.actuator.acquaintance]
    for _ in range(seconds * 10):
        bench.ride(0.1, 3, **row)
        found += [bench.actuator.acquaintance] * (bench.actuator.acquaintance is not found[-1])
    return [state.name for state in found]


def test_an_unknown_motor_is_proven_sought_met_and_then_familiar():
    assert acquaintances(bench(4.6), 15) == ["UNPROVEN", "SOUGHT", "MET", "FAMILIAR"]


def test_a_known_motor_is_familiar_as_soon_as_it_draws_current():
    assert acquaintances(bench(motor_known=True), 1) == ["RECALLED", "FAMILIAR"]


def test_a_kept_model_makes_it_known_so_it_is_not_searched_for():
    kept = bench(5.0, 0.4)
    kept.actuator.recall(Constants(5.0, 0.0, 0.4, 1.0, 0.0), delay=1)
    assert kept.actuator.acquaintance is Acquaintance.RECALLED
    kept.ride(1, 0)
    currents = kept.ride(3, 3)
    assert currents[1] > FREEWHEELING and Phase.TIMING not in kept.phases
    assert max(currents) == pytest.approx(3, rel=0.01)


def test_rows_that_are_not_trusted_teach_nothing():
    untrusted = bench(motor_known=True)
    assert acquaintances(untrusted, 2, trusted=False) == ["RECALLED"]
    assert untrusted.actuator.answered == 0


def test_a_speed_that_stays_in_dispute_makes_it_meet_the_motor_anew():
    disputed = bench(motor_known=True)
    disputed.ride(2, 3)
    assert acquaintances(disputed, 1, speed=2 * SPEED) == ["FAMILIAR"]
    assert acquaintances(disputed, 2, speed=2 * SPEED)[:2] == ["FAMILIAR", "MET"]
    assert not disputed.actuator.known


@pytest.mark.parametrize(("k", "ohms"), [(3.2, 0.4), (4.014, 0.735), (5.0, 1.0)])
def test_the_loop_comes_at_an_unknown_motor_from_below_and_settles(k, ohms):
    unknown = bench(k, ohms)
    currents = unknown.ride(15, 3)
    assert max(currents) < n.BOLDNESS * Bench.TOLERABLE * 3
    assert currents[-10:] == pytest.approx([3] * 10, rel=0.01)
    assert unknown.phases[-1] is Phase.TRACKING
