"""Finds a motor's timing from how the current's changes follow the throttle's, with no model.

In a closed loop the model takes up a wrong timing as wrong constants, and so cannot show it.
"""

from collections import deque
from collections.abc import Sequence
from math import exp

import numpy as np

Timing = tuple[int, float]
"""A delay in rows, and a lag in s."""
_TREND_TIME = 1.0
_LEAST_ROWS = 7


class Rhythm:
    """Correlates the current with the throttle as each candidate timing would pass it on."""

    def __init__(self, timings: Sequence[Timing]) -> None:
        self._timings = list(timings)
        self._delays, self._lags = (np.array(each) for each in zip(*timings, strict=True))
        self._sent = deque([0.0] * (self._delays.max() + 1), maxlen=int(self._delays.max()) + 1)
        # The current is the last element of each.
        self._signals, self._trends, self._swings = np.zeros((3, len(timings) + 1))
        self._products, self._squares = np.zeros((2, len(timings) + 1))
        self._driving = self._rows = 0

    def add(self, sent: float, current: float, dt: float) -> None:
        """`current` is 0 where none flows."""
        self._sent.appendleft(sent)
        asked = np.array(self._sent)[self._delays]
        self._signals[:-1] = asked + (self._signals[:-1] - asked) * np.exp(-dt / self._lags)
        self._signals[-1] = current
        # Taking the trend out twice leaves nothing of a steady rise in speed.
        share = 1 - exp(-dt / _TREND_TIME) if dt < 0.3 else 1.0
        swings = self._signals - self._trends
        bends = swings - self._swings
        self._trends += share * swings
        self._swings += share * bends
        self._driving = self._driving + 1 if sent and current else 0
        if self._driving > 5 and self._driving * dt > 3 * _TREND_TIME:
            keep = 0.97 if dt > 0.3 else exp(-dt / 5)
            self._products = keep * self._products + bends * bends[-1]
            self._squares = keep * self._squares + bends * bends
            self._rows += 1

    def better_than(self, present: Timing, dt: float) -> Timing | None:
        """A timing that clearly fits better, if there is one."""
        if self._rows < _LEAST_ROWS or self._rows * dt < 3 or present not in self._timings:
            return None
        match = self._products[:-1] / np.sqrt(self._squares[:-1] * self._squares[-1] + 1e-18)
        # The loop's own answer to the row before looks like a motor with no delay.
        match -= 0.4 * (self._delays == 0)
        least = 0.5 if dt > 0.3 else 0.7
        if match.max() > max(match[self._timings.index(present)] + 0.3, least):
            return self._timings[match.argmax()]
        return None
