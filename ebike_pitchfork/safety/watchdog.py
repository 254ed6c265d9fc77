"""How long to wait for the next row."""

from collections import deque
from math import inf

from ebike_pitchfork.timing import SamplePeriod

_FASTEST = 0.1
"""Seconds between a Cycle Analyst's rows at best. Jitter must not prove a shorter period."""
_WINDOW, _PROOF = 30, 10
"""A period is proven once this many of the last intervals were no longer than it."""
_SLACK = 0.18
"""Seconds for the way through the graph, beyond two periods."""


class Watchdog:
    """Learns the rate of the rows, and never unlearns it: loss cannot lengthen `timeout`.

    A stream that is set to a slower rate therefore needs a new Watchdog.
    """

    def __init__(self) -> None:
        self._lately = SamplePeriod()
        self._intervals = deque([inf] * _WINDOW, maxlen=_WINDOW)
        self._proven = inf
        self._backlog = 0.0
        self._adopt()

    def add(self, interval: float) -> None:
        """Take in the seconds since the row before; inf for the first."""
        if interval == inf:
            return
        self._lately.add(interval)
        # Rows that were held up come out faster than they were sent, and prove nothing.
        if interval > self.timeout:
            self._backlog = min(interval / self.period, _WINDOW)
        elif self._backlog > 0:
            self._backlog -= 1
        else:
            self._intervals.append(interval)
            self._proven = min(self._proven, sorted(self._intervals)[_PROOF - 1])
        self._adopt()

    def _adopt(self) -> None:
        self.period = min(self._lately.seconds, max(self._proven, _FASTEST))
        self.timeout = 2 * self.period + _SLACK
