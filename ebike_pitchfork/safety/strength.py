"""Finds a motor that gives far more than its multiplier allows, as a TSDZ8 does.

The loop would learn to ask such a motor for less, and so hide it from the power guard.
"""

from math import isfinite

from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.timing import lag

_MOST = (1.5, 15.0)
"""So many times the promised power, and so many watts more, for a current that reads high."""
_ROWS = 60
"""Both powers are averaged over so many rows with help: 3 s, in which their delay is lost."""


class StrengthCheck:
    def __init__(self) -> None:
        self._drawn = self._promised = 0.0

    @property
    def too_strong(self) -> bool:
        return self._drawn > _MOST[0] * self._promised + _MOST[1]

    def on_bike(self, bike: BikeState, promised: float) -> None:
        """`promised` is the battery's power, in W. It is NaN where no multiplier is in force."""
        drawn = bike.battery_voltage * bike.battery_current
        if isfinite(drawn) and isfinite(promised):
            self._drawn = lag(self._drawn, drawn, 1, _ROWS)
            self._promised = lag(self._promised, promised, 1, _ROWS)
