"""Joins the safety layer to a wire format: all that the motor driver does but the port."""

from ebike_pitchfork.catalogue import DEVICES, SOURCES, load
from ebike_pitchfork.devices.settings import MotorLinkSettings, MotorSettings
from ebike_pitchfork.devices.wire import MotorWire
from ebike_pitchfork.safety.layer import SafetyLayer
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand, MotorStatus


def make_protocol(settings: MotorLinkSettings) -> MotorWire:
    return load(DEVICES[settings.protocol].wire).from_settings(settings)


class MotorOutput:
    """Sends what the safety layer allows, and nothing else. It decides nothing itself."""

    def __init__(self, settings: MotorSettings, now: float) -> None:
        self.protocol = make_protocol(settings)
        traits = self.protocol.traits
        source = DEVICES[settings.protocol].source or SOURCES[settings.guard_source]
        self.safety = SafetyLayer(settings, settings, source, traits, now)
        self.gate, self.guard = self.safety.gate, self.safety.guard
        self.throttle, self.cut = 0.0, Cut.STARTING
        kind = traits.commands or settings.throttle_kind
        self._commands_current = kind in ("torque", "battery_current")

    def on_bytes(self, data: bytes, now: float) -> None:
        for feedback in self.protocol.receive(data, now):
            self.gate.on_feedback(feedback, now)

    def on_bike(self, bike: BikeState, stamp: float, now: float) -> None:
        self.safety.on_bike(bike, stamp, now)

    def on_command(self, command: MotorCommand, stamp: float, now: float) -> None:
        self.safety.on_command(command, stamp, now)

    def reset(self) -> Cut:
        return self.safety.reset()

    def poll(self, now: float, connected: bool) -> bytes:
        """The bytes to write now."""
        self.throttle, self.cut = self.safety.decide(now, connected)
        self.protocol.cut = self.cut
        return self.protocol.send(self.throttle, now)

    def status(self) -> MotorStatus:
        feedback = self.gate.feedback
        return MotorStatus(
            self.throttle,
            self.cut,
            feedback.brake or self.gate.bike.brake,
            feedback.hand_throttle,
            feedback.motor_temperature,
            feedback.controller_temperature,
            feedback.fault_code or feedback.errors,
            self._commands_current,
        )
