"""The threshold that a ride really had, which on the road lies well above the P_T curve."""

import numpy as np

from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Mode

_NEAR = 0.025
"""Samples within this of an m* count as ridden at it."""


def thresholds_at(ride: Ride, ratio: float, mode: Mode | None = None) -> np.ndarray:
    """In W, for each sample in which the rider pedalled at about this m*, in one mode or any."""
    chosen = ride["mode"] > Mode.IDLE if mode is None else ride["mode"] == mode
    chosen &= (abs(ride["target_ratio"] - ratio) <= _NEAR) & (ride["threshold"] > 0)
    return ride["threshold"][chosen]


def threshold_in_force(ride: Ride) -> dict[str, float] | None:
    """Over the time under the law: its median, and what nine tenths of it lie between."""
    chosen = (ride["mode"] > Mode.IDLE) & (ride["threshold"] > 0)
    if not chosen.any():
        return None
    low, median, high = np.percentile(ride["threshold"][chosen], (5, 50, 95)).tolist()
    return {
        "median_w": median,
        "low_w": low,
        "high_w": high,
        "share_raised": float(np.mean(ride["climb_allowance"][chosen] > 0)),
        "share_above": float(np.mean(ride["mode"][chosen] == Mode.COMPETITIVE)),
    }
