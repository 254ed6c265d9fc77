from dataclasses import replace

from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.safety.gate import Feedback, Gate, GateSettings
from ebike_pitchfork.samples import BikeState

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
