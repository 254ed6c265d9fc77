"""The motor's efficiency, which falls at low speed and at light load.

A force F costs c F² in the windings, where c = R / k². Turning at all costs a drag D, in the iron
and the bearings. E_m already allows for both losses as they are in cruising, so only larger ones
lower it. With c = 0 the efficiency is E_m at any speed and load.
"""

from math import sqrt
from typing import NamedTuple

_CRUISING_LOSS = 0.1
"""Each of the two losses over the power at the wheel, as E_m includes it."""
_SLOWEST = 6 / 3.6
"""In m/s. Slower than this, a given power is not taken to mean yet more force."""


def battery_power(
    wheel: float, speed: float, efficiency: float, copper_loss: float, drag: float = 0.0
) -> float:
    """What the battery gives for this power at the wheel, in W."""
    if not copper_loss:
        return wheel / efficiency
    loss = copper_loss * (wheel / max(speed, _SLOWEST)) ** 2 + drag * speed
    return wheel / efficiency + max(loss - _included(drag) * wheel, 0.0)


def wheel_power(
    battery: float, speed: float, efficiency: float, copper_loss: float, drag: float = 0.0
) -> float:
    """The inverse. An unknown speed gives E_m."""
    if not (copper_loss and speed >= 0 and battery > 0):
        return battery * efficiency
    square, linear = copper_loss / max(speed, _SLOWEST) ** 2, 1 / efficiency - _included(drag)
    left = max(battery - drag * speed, 0.0)
    return min(battery * efficiency, 2 * left / (linear + sqrt(linear**2 + 4 * square * left)))


def _included(drag: float) -> float:
    return 2 * _CRUISING_LOSS if drag else _CRUISING_LOSS


class Losses(NamedTuple):
    efficiency: float
    copper_loss: float
    drag: float

    def battery_power(self, wheel: float, speed: float) -> float:
        return battery_power(wheel, speed, *self)

    def wheel_power(self, battery: float, speed: float) -> float:
        return wheel_power(battery, speed, *self)
