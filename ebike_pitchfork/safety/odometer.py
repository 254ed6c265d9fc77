"""Holds the speed readings against the odometer, however coarse its steps.

An odometer is exact only at the moment that it ticks, so each comparison starts at a tick.
"""

from collections import deque
from dataclasses import dataclass
from math import inf, nan

_WHEEL = 2.4
"""The longest wheel turn, in m. The distance is counted in whole turns."""
_SHORTEST_WINDOW = 3.0
_SLACK = 1.0
"""In m/s. A window is made so long that the doubt of its two ends comes to no more than this."""
_TOLERANCE = 0.2
"""In m/s, for the noise of the readings."""
_UNREAD = 1.2
"""Speed, in m/s, that may read as 0."""
_FASTEST = 60.0
"""In m/s. An odometer that moves faster has a corrupt digit."""


@dataclass
class _Stretch:
    """From one tick to the next, with the lowest and the highest speed that was read in it."""

    start: float
    distance: float
    lowest: float
    highest: float


class Odometer:
    """An odometer that has not yet moved, or is not reported, is no witness either way."""

    def __init__(self) -> None:
        self._stretches: deque[_Stretch] = deque()
        self._distance = nan
        self.step = inf
        """The least by which it has moved, in m."""
        self.window = inf
        """Seconds that it needs for a verdict."""
        self.reads_low = self.reads_high = False
        """Its verdict on every speed reading of the last window."""
        self.vouched_from = -inf
        """When the last window began in which it bore the readings out."""

    def restart(self) -> None:
        self._stretches.clear()
        self.reads_low = self.reads_high = False

    def on_row(self, distance: float, speed: float, now: float, dt: float) -> None:
        moved, self._distance = distance - self._distance, distance
        if not 0 <= moved <= _FASTEST * dt + self.step:  # it was reset, or is corrupt or missing
            self.restart()
            return
        if self._stretches:
            last = self._stretches[-1]
            last.lowest, last.highest = min(last.lowest, speed), max(last.highest, speed)
        if moved:
            self.step = min(self.step, max(moved, _WHEEL))
            self._stretches.append(_Stretch(now, distance, speed, speed))
        if self._stretches:
            self._compare(distance, speed, now, dt, ticked=bool(moved))

    def _compare(self, distance: float, speed: float, now: float, dt: float, ticked: bool) -> None:
        # A tick is seen up to a row late, and the bike has gone on meanwhile.
        doubt = min(self.step, _WHEEL + speed * dt)
        self.window = max(_SHORTEST_WINDOW, doubt / _SLACK)
        stretches = self._stretches
        while len(stretches) > 1 and now - stretches[1].start >= self.window:
            stretches.popleft()
        seconds, covered = now - stretches[0].start, distance - stretches[0].distance
        if seconds < self.window:
            return
        lowest = min(stretch.lowest for stretch in stretches)
        highest = max(_UNREAD, *(stretch.highest for stretch in stretches))
        most = covered + (doubt if ticked else self.step)
        self.reads_high = most / seconds + _TOLERANCE < lowest
        if ticked:  # between ticks it falls behind, which says nothing for the readings
            self.reads_low = (covered - doubt) / seconds - _TOLERANCE > highest
            if not (self.reads_low or self.reads_high):
                self.vouched_from = stretches[0].start
