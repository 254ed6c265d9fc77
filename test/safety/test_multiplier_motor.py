"""The rules for what a device says of itself, and for a motor that pushes as its rider does."""

from dataclasses import replace
from math import cos, inf, nan, pi

import pytest

from ebike_pitchfork.catalogue import ACTUATORS, SOURCES
from ebike_pitchfork.safety.layer import SafetyLayer
from ebike_pitchfork.safety.power_guard import GuardSettings
from ebike_pitchfork.safety.rules import Feedback, GateSettings
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand
from support.gate_bench import PEDALLING, Bench


@pytest.mark.parametrize(
    ("said", "cut"),
    [
        ({"unknown_firmware": True, "locked": True}, Cut.UNKNOWN_FIRMWARE),
        ({"locked": True, "errors": 32}, Cut.MOTOR_LOCKED),
        ({"errors": 2, "starting": True}, Cut.MOTOR_ERROR),
        ({"starting": True, "timeout": inf}, Cut.STARTING),
        ({"timeout": inf}, Cut.NO_TIMEOUT),
        ({"timeout": 60.0}, Cut.NONE),
        ({"zero_error": 12}, Cut.TORQUE_ZERO),
        ({"zero_error": 11.5}, Cut.NONE),
        ({"low_voltage": True}, Cut.LOW_VOLTAGE),
    ],
)
def test_what_a_device_says_against_itself_cuts_for_as_long_as_it_says_so(said, cut):
    bench = Bench()
    throttle, found = bench.run(1, feedback=PEDALLING._replace(**said))
    assert (found, throttle > 0) == (cut, not cut)
    assert bench.run(1, feedback=PEDALLING) == (0.6, Cut.NONE)


class Kit:
    """Rows at 20 Hz and 40 V, where an ampere is 32 W at the wheel."""

    def __init__(self, actuator="tsdz2"):
        ends = SOURCES["tsdz2"], ACTUATORS[actuator]
        self.layer, self.now = SafetyLayer(GateSettings(), GuardSettings(), *ends, 0.0), 0.0
        self.ride(1, 0, 100)

    def ride(self, seconds, watts, target, rpm=60, ripple=0.9, promised=nan, **fixed):
        """The seconds until the first cut, and that cut."""
        start, cadence, first = self.now, rpm * pi / 30, None
        for _ in range(round(seconds * 20)):
            self.now = now = self.now + 0.05
            stroke = 1 - ripple * cos(2 * cadence * now)
            row = BikeState(40.0, watts / 32 * stroke, 5.0, cadence, 15 * stroke, 100 * stroke)
            self.layer.gate.on_feedback(Feedback(promised_power=promised), now)
            self.layer.on_bike(replace(row, distance=5 * now, **fixed), now, now)
            self.layer.on_command(MotorCommand(target, 0.5), now, now)
            if (cut := self.layer.decide(now, True)[1]) and not first:
                first = round(now - start, 2), cut
        return first


@pytest.mark.parametrize("rpm", [25, 60, 110])
def test_the_guard_lets_strokes_pass_and_catches_twice_the_power_within_one(rpm):
    kit = Kit()
    assert kit.ride(5, 100, 100, rpm) is None
    seconds, cut = kit.ride(2, 200, 100, rpm)
    assert cut == Cut.POWER_GUARD and seconds <= 30 / rpm + 0.15


def test_any_other_motor_is_forgiven_no_strokes():
    assert Kit("vesc").ride(5, 100, 100)[1] == Cut.POWER_GUARD


def test_a_target_counts_for_a_stroke_longer():
    kit = Kit()
    kit.ride(3, 200, 200, rpm=58)
    assert kit.ride(3, 200, 10, rpm=58) == (1.55, Cut.POWER_GUARD)


def test_a_current_that_stands_still_is_frozen_only_if_the_torque_moves():
    assert Kit().ride(10, 100, 100, ripple=0) is None
    assert Kit().ride(10, 100, 100, rpm=57, battery_current=3.0)[1] == Cut.FAULT_FROZEN_SENSOR
    assert Kit("vesc").ride(10, 100, 100, ripple=0)[1] == Cut.FAULT_FROZEN_SENSOR


def test_a_motor_that_is_too_strong_latches_though_it_meets_its_target_until_a_reset():
    kit = Kit()
    assert kit.ride(4, 100, 100, promised=62.5)[1] == Cut.FAULT_TOO_STRONG
    assert kit.layer.reset() == Cut.NONE
    assert kit.ride(2, 100, 100, promised=125) is None


def test_a_device_that_says_nothing_of_its_torque_zero_reports_no_error_in_it():
    assert Feedback().zero_error == 0
