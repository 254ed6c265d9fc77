"""Finds a motor's lag from how the current's swings follow the throttle's, with no model.

In a closed loop the model takes up a wrong lag as wrong constants, and so cannot show it.
"""

from collections.abc import Sequence
from math import exp

import numpy as np

_TREND_TIME, _MEMORY = 1.0, 5.0
_LEAST_MATCH, _CLEARLY = 0.7, 0.3
"""The correlation that a lag needs, and by how much it must beat the present one's."""


class Rhythm:
    """Correlates the current with the throttle as each candidate lag would pass it on."""

    def __init__(self, lags: Sequence[float]) -> None:
        self._lags = list(lags)
        # The current is the last element of each.
        self._signals, self._trends, self._swings = np.zeros((3, len(lags) + 1))
        self._products, self._squares = np.zeros((2, len(lags) + 1))
        self._sent = self._driving = self._watched = 0.0

    def better_lag(self, sent: float, current: float, present: float, dt: float) -> float:
        """Take in a row, with 0 for no current. Returns `present` unless another clearly fits."""
        asked, self._sent = self._sent, sent
        left = [exp(-dt / lag) for lag in self._lags]
        self._signals[:-1] = asked + (self._signals[:-1] - asked) * left
        self._signals[-1] = current
        # Taking the trend out twice leaves nothing of a steady rise in speed.
        share = 1 - exp(-dt / _TREND_TIME)
        swings = self._signals - self._trends
        bends = swings - self._swings
        self._trends += share * swings
        self._swings += share * bends
        self._driving = self._driving + dt if sent and current else 0.0
        if self._driving <= 3 * _TREND_TIME:
            return present
        self._products = exp(-dt / _MEMORY) * self._products + bends * bends[-1]
        self._squares = exp(-dt / _MEMORY) * self._squares + bends * bends
        self._watched += dt
        match = self._products[:-1] / np.sqrt(self._squares[:-1] * self._squares[-1] + 1e-18)
        needed = max(match[self._lags.index(present)] + _CLEARLY, _LEAST_MATCH)
        found = self._watched >= 3 * _TREND_TIME and match.max() > needed
        return self._lags[match.argmax()] if found else present
