"""How finely a reading is given. The same device may print more decimals or fewer."""

from math import inf, nan

_ROUNDING = 1.001
"""The difference of two printed numbers is a step only to within a float's error."""


class Resolution:
    """The smallest step by which a reading has ever moved, and at most `coarsest`.

    It is 0 until the reading moves, so one that is frozen from the start never passes for coarse.
    """

    def __init__(self, coarsest: float = inf) -> None:
        self.step, self._least, self._last = 0.0, coarsest, nan

    def add(self, reading: float) -> None:
        change, self._last = abs(reading - self._last), reading
        if change > 0:
            self.step = self._least = min(self._least, change)

    def coarser_than(self, step: float) -> bool:
        return self.step > _ROUNDING * step
