from dataclasses import replace
from math import inf, isfinite, nan

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.devices.paper import Paper
from ebike_pitchfork.devices.vesc import Vesc
from ebike_pitchfork.safety.gate import Feedback, Gate, GateSettings
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.units import KMH

RIDING = BikeState(38.0, 0.0, speed=5.0, cadence=7.0, pedal_torque=14.0, human_power=100.0)
PEDALLING = Feedback(pedal_age=0.02)


class Bench:
    """A gate that is fed, every 20 ms, as the live graph feeds it."""

    def __init__(self, traits=Bridge.traits, period=0.1):
        self.gate = Gate(GateSettings(), traits, 0.0)
        self.ticks, self.ticks_a_row = 0, round(period / 0.02)
        self.bike, self.feedback, self.command, self.connected = RIDING, PEDALLING, 0.6, True
        self.live_fields = {
            "battery_voltage",
            "battery_current",
            "speed",
            "pedal_torque",
            "human_power",
        }

    def run(self, seconds, **changes):
        vars(self).update(changes)
        for _ in range(round(seconds / 0.02)):
            self.ticks += 1
            now = self.ticks * 0.02
            if self.feedback:
                self.gate.on_feedback(self.feedback, now)
            if self.ticks % self.ticks_a_row == 0:
                if self.bike:
                    noise = 0.01 * (self.ticks % 3)
                    noisy = {name: getattr(self.bike, name) + noise for name in self.live_fields}
                    self.gate.on_bike(replace(self.bike, **noisy), now, now)
                if self.command is not None:
                    self.gate.on_command(self.command, now, now)
            decision = self.gate.decide(now, self.connected)
        return decision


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
    driving.run(10, ticks_a_row=50)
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


def mostly(usual, *others):
    return st.sampled_from([usual] * (4 * len(others)) + list(others))


class AnyInputs(RuleBasedStateMachine):
    """Keeps its own record of what the gate was told, and judges every decision by that."""

    @initialize(link=st.sampled_from([Bridge, Paper, Vesc]), warm=st.booleans())
    def start(self, link, warm):
        bench = Bench(link.traits)
        self.link, self.gate = link, bench.gate
        self.now, self.connected = 0.0, True
        self.row = self.report = self.asked = (-inf, None)
        if warm:
            assert bench.run(2)[0] > 0
            self.now = 2.0
            self.row, self.report, self.asked = (2.0, RIDING), (2.0, PEDALLING), (2.0, 0.6)

    @rule(dt=mostly(0.02, 0.0, 0.1, 0.3, 1.0, 3.0))
    def wait(self, dt):
        self.now += dt

    @rule(
        cadence=mostly(7.0, 0.0, -7.0, 0.5, nan, inf),
        power=mostly(100.0, 0.0, nan),
        speed=mostly(5.0, 0.0, 7.0, 20.0, -1.0, nan),
        brake=mostly(False, True),
    )
    def sense(self, cadence, power, speed, brake):
        bike = replace(RIDING, cadence=cadence, human_power=power, speed=speed, brake=brake)
        self.row = (self.now, bike)
        self.gate.on_bike(bike, self.now, self.now)

    @rule(brake=mostly(False, True), age=mostly(0.02, 0.25, 0.7, 65.535), hand=st.floats(0, 1))
    def feed_back(self, brake, age, hand):
        self.report = (self.now, Feedback(brake, age, hand))
        self.gate.on_feedback(self.report[1], self.now)

    @rule(throttle=mostly(0.6, 1.0, 0.0, -1.0, 9.0, nan), age=mostly(0.0, 5.0, -5.0))
    def command(self, throttle, age):
        if abs(self.row[0] - (self.now - age)) < 3:
            self.asked = (self.now, throttle)
        self.gate.on_command(throttle, self.now - age, self.now)

    @rule(connected=mostly(True, False))
    def plug(self, connected):
        self.connected = connected

    @rule()
    def reset(self):
        self.gate.reset()

    @invariant()
    def power_needs_fresh_data_forward_pedalling_and_no_brake(self):
        throttle, cut = self.gate.decide(self.now, self.connected)
        assert 0 <= throttle <= 1
        if not throttle:
            return
        (row_time, bike), (report_time, report) = self.row, self.report
        assert self.connected and not cut
        assert self.now - row_time <= 2.7 and self.now - self.asked[0] <= 2.7
        assert isfinite(bike.cadence + bike.human_power + bike.speed) and bike.cadence > 1
        assert not bike.brake and not (report and report.brake)
        assert self.link is Paper or self.now - report_time <= 0.35
        assert self.link is not Bridge or report.pedal_age + self.now - report_time <= 0.6


TestAnyInputs = AnyInputs.TestCase
TestAnyInputs.settings = settings(max_examples=150, stateful_step_count=40)
