"""The mean of a reading over the last pedal stroke, for a motor that pushes as the rider does."""

from collections import deque
from math import pi

from ebike_pitchfork.timing import clamp

_QUICKEST, _SLOWEST = 0.25, 1.5
"""Seconds a stroke, at 120 and at 20 rpm. Still cranks make no strokes, and get the first."""


class StrokeMean:
    """A stroke is half a crank turn. Before the first row the reading counts as 0."""

    def __init__(self) -> None:
        self._rows: deque[tuple[float, float]] = deque()
        self.seconds = 0.0
        """How long the last mean looked back."""

    def step(self, value: float, cadence: float, now: float) -> float:
        """Each value stands for the time since the one before it."""
        self.seconds = clamp(pi / cadence, _QUICKEST, _SLOWEST) if cadence > 0 else _QUICKEST
        self._rows.appendleft((now, value))
        while now - self._rows[-1][0] > 2 * _SLOWEST:
            self._rows.pop()
        start, end, total = now - self.seconds, now, 0.0
        for time, earlier in self._rows:
            time = max(time, start)
            total += value * (end - time)
            end, value = time, earlier
        return total / self.seconds
