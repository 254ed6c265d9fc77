"""The safety layer and a wire format together: all that the motor driver does but the port."""

from dataclasses import KW_ONLY, dataclass
from math import inf

from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.devices.paper import Paper
from ebike_pitchfork.devices.throttle import ThrottleSettings
from ebike_pitchfork.devices.vesc import Vesc
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.safety.gate import Gate, GateSettings
from ebike_pitchfork.safety.power_guard import GuardSettings, PowerGuard
from ebike_pitchfork.safety.speed_check import SpeedCheck
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand, MotorStatus

PROTOCOLS = ("bridge", "paper", "vesc")


@dataclass(frozen=True)
class MotorLinkSettings(Settings):
    port: str = parameter("", "The motor link's serial port", read_only=True)
    baud: int = parameter(
        0,
        "Its rate; 0 is the protocol's own (9600 for paper, else 115200)",
        unit="baud",
        within=(0, 2_000_000),
        read_only=True,
    )
    protocol: str = parameter("bridge", "What it speaks", choices=PROTOCOLS, read_only=True)
    max_motor_current: float = parameter(
        20.0,
        "Current at full throttle: the motor's for torque and vesc, the battery's for "
        "battery_current",
        unit="A",
        within=(1, 150),
        read_only=True,
    )
    fault_file: str = parameter(
        "", "Keeps a latched fault across restarts; empty keeps none", read_only=True
    )
    _: KW_ONLY
    paper_off_value: int = parameter(
        0, "Sent for off (paper only); 51 is 1.0 V on plain PWM", within=(0, 51), read_only=True
    )


@dataclass(frozen=True)
class MotorSettings(GuardSettings, ThrottleSettings, GateSettings, MotorLinkSettings):
    node = "motor_driver"


def make_protocol(settings: MotorLinkSettings) -> Bridge | Paper | Vesc:
    if settings.protocol == "vesc":
        return Vesc(settings.max_motor_current)
    return Paper(settings.paper_off_value) if settings.protocol == "paper" else Bridge()


class MotorOutput:
    """Sends a throttle only while the gate, the power guard and the speed check all allow it."""

    def __init__(self, settings: MotorSettings, now: float) -> None:
        self.protocol = make_protocol(settings)
        self.gate = Gate(settings, self.protocol.traits, now)
        self.guard = PowerGuard(settings, settings.stray_current)
        self._speed_check = SpeedCheck()
        self._settings = settings
        self._held = Cut.NONE
        self.throttle, self.cut = 0.0, Cut.STARTING
        self._sent = -inf

    def on_bytes(self, data: bytes, now: float) -> None:
        for feedback in self.protocol.feed(data):
            self.gate.on_feedback(feedback, now)

    def on_bike(self, bike: BikeState, stamp: float, now: float) -> None:
        self.gate.on_bike(bike, stamp, now)
        self._speed_check.on_bike(bike, now)
        self.guard.on_bike(bike, now)
        if self.guard.exhausted:
            self.gate.latched = self.gate.latched or Cut.FAULT_POWER
        if self.guard.holding:
            self._held = Cut.POWER_GUARD
        else:
            self._held = Cut.SPEED_UNKNOWN if self._speed_check.doubted else Cut.NONE
        if self._held:  # so that the gate knows that any current from here on is unasked
            self.gate.on_command(0.0, stamp, now)

    def on_command(self, command: MotorCommand, stamp: float, now: float) -> None:
        self.guard.on_target(command.target_power, now)
        self.gate.on_command(0.0 if self._held else command.throttle, stamp, now)

    def reset(self) -> Cut:
        """Clear a latched fault. Where its cause is still there, it stays, and is returned."""
        self.guard.reset()
        return self.gate.latched if self.guard.exhausted else self.gate.reset()

    def poll(self, now: float, connected: bool) -> bytes:
        """The bytes to write now: at once on any change, and else often enough to keep alive."""
        before = self.throttle
        self.throttle, self.cut = self.gate.decide(now, connected)
        if self._held:
            self.throttle, self.cut = 0.0, self.cut or self._held
        self.guard.on_throttle(self.throttle, now)
        if self.throttle == before and now - self._sent < self.protocol.keep_alive:
            return b""
        self._sent = now
        if self.protocol.traits.commands_current:
            return self.protocol.encode(self.throttle)
        return self.protocol.encode(self._settings.on_the_wire(self.throttle))

    def status(self) -> MotorStatus:
        feedback = self.gate.feedback
        return MotorStatus(
            self.throttle,
            self.cut,
            feedback.brake or self.gate.bike.brake,
            feedback.hand_throttle,
            feedback.motor_temperature,
            feedback.controller_temperature,
            feedback.fault_code,
            self.protocol.traits.commands_current or self._settings.throttle_kind != "voltage",
        )
