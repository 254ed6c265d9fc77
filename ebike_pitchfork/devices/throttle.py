"""The voltages of a hall throttle input."""

from ebike_pitchfork.timing import clamp

CLOSED, FULL = 0.9, 3.6
NEUTRAL = 1.0
"""Not 0 V: under 0.8 V the motor controller brakes regeneratively."""


def volts_of(throttle: float) -> float:
    return clamp(CLOSED + (FULL - CLOSED) * throttle, NEUTRAL, FULL)


def fraction_of(volts: float) -> float:
    return clamp((volts - CLOSED) / (FULL - CLOSED), 0.0, 1.0)
