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
_REST = 1.5
"""Seconds without an answer after which opening is tried again, in case the verdict was wrong.
Each verdict doubles them."""


class Headroom:
    """`saturated` lasts from the verdict until the wanted current flows, or none is wanted."""

    def __init__(self, throttle_for: Callable[[Constants, float], float], dead_band: float) -> None:
        """With no current at all, a loop may open by `dead_band`."""
        self._throttle_for, self._dead_band = throttle_for, dead_band
        self.leeway = 0.0
        """Throttle by which the constants may just be wrong, until the wanted current flows."""
        self.reset()

    def reset(self) -> None:
        self.sound: Constants | None = None
        """The constants from before the shortfall, or from its last answer."""
        self._best = self._resting = 0.0
        self._rest = _REST
        self.saturated = False

    @property
    def may_open(self) -> bool:
        return self._resting <= 0

    def check(self, constants: Constants, current: float, wanted: float, dt: float) -> bool:
        """Take in a row before it is learnt from. True where the loop must go back to `sound`."""
        if 0 < self._resting <= dt:  # the new try is judged from the current that flows now
            self.sound = None
        self._resting -= dt
        if current >= _ENOUGH * wanted:
            self.leeway = 0.0
            self.reset()
            return False
        if self.sound is None or current > _PROGRESS[0] * self._best + _PROGRESS[1]:
            # Current that comes back by itself is no answer to opening, and needs none.
            self.sound, self._best = constants, current
            self._resting = 0.0 if self.may_open else self._rest
            return False
        allowed = self._throttle_for(self.sound, _IN_VAIN[0] * wanted + _IN_VAIN[1]) + self.leeway
        if self._best < _PROGRESS[1]:
            allowed = self._throttle_for(self.sound, wanted) + self._dead_band
        # A line that is lifted where the current is, and flattens, hardly moves where it is wanted.
        lifted = max(
            self._throttle_for(constants, amps) - self._throttle_for(self.sound, amps)
            for amps in (current, wanted)
        )
        if self._throttle_for(self.sound, wanted) + lifted <= allowed:
            return False
        self.saturated, self._best, self._resting = True, current, self._rest
        self._rest *= 2
        return True
