"""The motor's efficiency, which falls at low speed.

A force F costs c F² in the windings, where c = R / k². E_m already allows for the winding loss of
cruising, so only a larger loss lowers it. With c = 0 the efficiency is E_m at any speed.
"""

from math import sqrt

_CRUISING_LOSS = 0.1
"""Winding loss over power at the wheel, that E_m includes."""
_SLOWEST = 6 / 3.6
"""In m/s. Slower than this, a given power is not taken to mean yet more force."""


def battery_power(wheel: float, speed: float, efficiency: float, copper_loss: float) -> float:
    """What the battery gives for this power at the wheel, in W."""
    heat = copper_loss * (wheel / max(speed, _SLOWEST)) ** 2
    return wheel / efficiency + max(heat - _CRUISING_LOSS * wheel, 0.0)


def wheel_power(battery: float, speed: float, efficiency: float, copper_loss: float) -> float:
    """The inverse. An unknown speed gives E_m."""
    if not (copper_loss and speed >= 0 and battery > 0):
        return battery * efficiency
    square, linear = copper_loss / max(speed, _SLOWEST) ** 2, 1 / efficiency - _CRUISING_LOSS
    return min(
        battery * efficiency, 2 * battery / (linear + sqrt(linear**2 + 4 * square * battery))
    )
