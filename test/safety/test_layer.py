"""That each check is fed, and that its verdict reaches the throttle."""

from dataclasses import replace
from math import inf

import pytest

from ebike_pitchfork.catalogue import SOURCES
from ebike_pitchfork.safety.layer import SafetyLayer
from ebike_pitchfork.safety.power_guard import GuardSettings
from ebike_pitchfork.safety.rules import Feedback, GateSettings
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand
from ebike_pitchfork.traits import ActuatorTraits

MOTOR, VIRTUAL = ActuatorTraits(inf), ActuatorTraits(inf, virtual=True)


class Bike:
    """Rows at 8 Hz and 40 V, where an ampere is 32 W at the wheel. The target is 100 W."""

    def __init__(self, actuator=MOTOR):
        ends = SOURCES["cycle_analyst"], actuator
        self.layer, self.now = SafetyLayer(GateSettings(), GuardSettings(), *ends, 0.0), 0.0

    def ride(self, seconds, watts=0.0, noise=0.01, **fixed):
        """The last decision."""
        for _ in range(round(seconds * 8)):
            self.now = now = self.now + 0.125
            odd = noise * (now * 8 % 2)
            row = BikeState(40.0, watts / 32 + odd, 5.0, 7.0, 14 + odd, 99 + odd, distance=5 * now)
            self.layer.on_bike(replace(row, **fixed), now, now)
            self.layer.on_command(MotorCommand(100.0, 0.5), now, now)
            decision = self.layer.decide(now, True)
        return decision


@pytest.fixture
def bike():
    bike = Bike()
    assert bike.ride(0.375) == (0, Cut.STARTING)
    assert bike.ride(1) == (0.5, Cut.NONE)
    return bike


def test_too_much_power_is_cut_and_passes(bike):
    assert bike.ride(1, 150) == (0.5, Cut.NONE)
    assert bike.ride(0.125, 300) == (0, Cut.POWER_GUARD)
    assert bike.ride(1, 100) == (0.5, Cut.NONE)


def test_a_doubted_speed_is_cut_and_passes(bike):
    assert bike.ride(4, speed=1.0) == (0, Cut.SPEED_UNKNOWN)
    assert bike.ride(1) == (0.5, Cut.NONE)


def test_a_lost_link_is_cut(bike):
    assert bike.layer.decide(bike.now, False) == (0, Cut.LINK_DOWN)


def test_an_exhausted_guard_latches_until_the_power_has_gone_and_it_is_reset(bike):
    for _ in range(7):
        bike.ride(0.5)
        decision = bike.ride(0.125, 300)
    assert decision == (0, Cut.FAULT_POWER)
    assert bike.layer.reset() == Cut.FAULT_POWER
    assert bike.ride(0.25) == (0, Cut.FAULT_POWER)
    assert bike.layer.reset() == Cut.NONE
    assert bike.ride(1) == (0.5, Cut.NONE)


def test_a_reset_leaves_a_fault_of_the_gates_whose_cause_is_still_there(bike):
    bike.layer.gate.on_feedback(Feedback(fault_code=4), bike.now)
    assert bike.layer.reset() == Cut.FAULT_CONTROLLER


def test_the_first_fault_stands(bike):
    for fault in (Cut.NONE, Cut.FAULT_POWER, Cut.FAULT_CURRENT, Cut.NONE):
        bike.layer.gate.latch(fault)
    assert bike.ride(0.125) == (0, Cut.FAULT_POWER)


def test_a_virtual_motor_is_not_guarded_doubted_or_latched():
    bike = Bike(VIRTUAL)
    bike.layer.gate.latch(Cut.FAULT_POWER)
    assert bike.ride(5, 900, speed=1.0) == (0.5, Cut.NONE)
    assert bike.layer.blind_rules() == []
    assert bike.layer.reset() is Cut.NONE


def test_no_rule_is_called_blind_before_the_first_row_or_on_fine_ones(bike):
    assert Bike().layer.blind_rules() == bike.layer.blind_rules() == []


def test_a_rule_is_called_blind_from_the_first_row_that_lacks_its_reading():
    bike = Bike()
    bike.ride(0.125, pedal_torque=inf)
    assert bike.layer.blind_rules() == [
        "the check for a frozen torque is off, as pedal_torque is not measured"
    ]


def test_the_coarse_readings_of_the_gate_and_of_the_speed_check_are_told_together():
    bike = Bike()
    for distance in (0, 160):
        bike.ride(0.25, noise=1, distance=distance)
    assert [rule.partition(", as ")[2] for rule in bike.layer.blind_rules()] == [
        f"{name} moves in steps too coarse"
        for name in ("distance", "battery_current", "pedal_torque")
    ]


def test_the_guard_knows_how_coarse_the_sources_current_may_be():
    bike = Bike()
    bike.ride(1, noise=0)
    assert bike.ride(1, 160, noise=0) == (0.5, Cut.NONE)
