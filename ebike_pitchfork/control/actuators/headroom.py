"""Notices when more throttle brings no more current, so that no loop takes that for a weak motor.

A motor controller has a current limit of its own, and a motor runs out of volts at speed. What a
loop learns then would give a surge as soon as the limit lifts, so it is taken back.
"""

from collections.abc import Callable

from ebike_pitchfork.control.actuators.interface import Constants

_ENOUGH = 0.97
"""The share of the wanted current that ends a shortfall."""
_PROGRESS = (1.1, 0.2)
"""So many times the best current of a shortfall, and so many amperes more, is an answer."""
_IN_VAIN = (1.4, 1.0)
"""Opening by what should give so many times the wanted current, and so many amperes more."""


class Headroom:
    """`saturated` from then until the current that is wanted flows, or none is wanted."""

    def __init__(self, throttle_for: Callable[[Constants, float], float], dead_band: float) -> None:
        """With no current at all, a loop may open by `dead_band` more."""
        self._throttle_for, self._dead_band = throttle_for, dead_band
        self._sound: Constants | None = None
        self._best = 0.0
        self.saturated = False

    def reset(self) -> None:
        self._sound, self.saturated = None, False

    def check(self, constants: Constants, current: float, wanted: float) -> Constants | None:
        """Take in a row before it is learnt from. Returns the constants to go back to, if any."""
        if current >= _ENOUGH * wanted:
            self.reset()
            return None
        if self._sound is None or current > _PROGRESS[0] * self._best + _PROGRESS[1]:
            self._sound, self._best = constants, current
            return None
        vain = self._throttle_for(self._sound, _IN_VAIN[0] * wanted + _IN_VAIN[1])
        allowed = vain + (self._dead_band if self._best < _PROGRESS[1] else 0.0)
        if self.saturated or self._throttle_for(constants, wanted) <= allowed:
            return None
        self.saturated = True
        return self._sound
