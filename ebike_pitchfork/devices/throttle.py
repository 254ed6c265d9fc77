"""The voltages of a hall throttle input."""

from dataclasses import dataclass

from ebike_pitchfork.devices.wire import MotorWire
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.timing import clamp
from ebike_pitchfork.traits import THROTTLE_KINDS

CLOSED, FULL = 0.9, 3.6
NEUTRAL = 1.0
"""Not 0 V: under 0.8 V the motor controller brakes regeneratively."""


@dataclass(frozen=True, kw_only=True)
class ThrottleSettings(Settings):
    throttle_kind: str = parameter(
        "voltage",
        "What the motor controller's throttle sets; vesc always sets torque",
        choices=THROTTLE_KINDS,
        read_only=True,
    )
    throttle_start_volts: float = parameter(
        CLOSED,
        "Where the motor controller starts to answer; if unsure, err low",
        unit="V",
        within=(CLOSED, 2),
        read_only=True,
    )
    throttle_full_volts: float = parameter(
        FULL,
        f"Where it is fully open; no link sends more than {FULL} V",
        unit="V",
        within=(3, 5),
        read_only=True,
    )

    def on_the_wire(self, throttle: float) -> float:
        """A throttle of this controller's range, on the links' scale. 0 stays neutral."""
        start, full = self.throttle_start_volts, min(self.throttle_full_volts, FULL)
        if throttle <= 0 or (start, full) == (CLOSED, FULL):
            return throttle
        return fraction_of(start + (full - start) * throttle)


class ThrottleWire(MotorWire):
    """A link that ends in a throttle voltage."""

    range = ThrottleSettings()

    def on_the_wire(self, throttle: float) -> float:
        return self.range.on_the_wire(throttle)


def volts_of(throttle: float) -> float:
    return clamp(CLOSED + (FULL - CLOSED) * throttle, NEUTRAL, FULL)


def fraction_of(volts: float) -> float:
    return clamp((volts - CLOSED) / (FULL - CLOSED), 0.0, 1.0)
