"""The two steps of a Kalman filter, for one measurement at a time."""

from collections.abc import Sequence

import numpy as np


class Belief:
    """A mean x and a covariance P."""

    def __init__(self, mean: Sequence[float], deviations: Sequence[float]) -> None:
        self.mean = np.array(mean, float)
        self.covariance = np.diag(np.square(deviations, dtype=float))

    def predict(self, transition: np.ndarray, noise: Sequence[float]) -> None:
        """P ← F P Fᵀ + Q, for a diagonal Q. The caller moves x, which need not move linearly."""
        self.covariance = transition @ self.covariance @ transition.T
        self.covariance.flat[:: len(noise) + 1] += noise

    def variance(self, slopes: np.ndarray) -> float:
        """H P Hᵀ: that of a quantity with these slopes to x."""
        return max(float(slopes @ self.covariance @ slopes), 0.0)

    def correct(self, slopes: np.ndarray, innovation: float, noise: float) -> None:
        """Take in a measurement with the slopes H and the variance R.

        S = H P Hᵀ + R,    K = P Hᵀ / S,    x ← x + K (z − h(x)),    P ← P − K S Kᵀ
        """
        shared = self.covariance @ slopes
        spread = float(slopes @ shared) + noise
        gain = shared / spread
        self.mean += gain * innovation
        self.covariance -= gain[:, None] * gain * spread

    def shift(self, slopes: np.ndarray, change: float) -> None:
        """Move a quantity by `change` in the likeliest way, and grow no surer."""
        shared = self.covariance @ slopes
        self.mean += shared * (change / float(slopes @ shared))

    def doubt(self, index: int, variance: float) -> None:
        self.covariance[index, index] += variance

    def replace(self, index: int, value: float, deviation: float) -> None:
        """Forget all about one element, and start it again."""
        self.covariance[index, :] = self.covariance[:, index] = 0.0
        self.mean[index], self.covariance[index, index] = value, deviation**2
