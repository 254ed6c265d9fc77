"""Looks for any sequence of inputs that powers the motor when it must not."""

from dataclasses import replace
from math import inf, isfinite, nan

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.devices.paper import Paper
from ebike_pitchfork.devices.vesc import Vesc
from ebike_pitchfork.safety.gate import Feedback
from support.gate_bench import PEDALLING, RIDING, Bench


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
