"""Makes a long ride quick to draw without losing a peak or bridging a gap."""

from itertools import pairwise

import numpy as np

from ebike_pitchfork.rides.ride import Ride

BUCKETS = 1200
"""About one for each pixel across a panel."""


def line(ride: Ride, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Times and values of each bucket's lowest and highest sample, with NaN at the breaks."""
    time = ride["time"]
    kept = np.arange(len(ride))
    if len(ride) > 4 * BUCKETS:
        bucket = (time * (BUCKETS / (ride.duration or 1))).astype(int)
        firsts = np.flatnonzero(np.diff(bucket, prepend=-1))
        lowest = np.lexsort((values, bucket))[firsts]  # NaN sorts last, both ways
        highest = np.lexsort((-values, bucket))[firsts]
        kept = np.unique(np.concatenate([[0, len(ride) - 1], lowest, highest]))
    breaks = np.flatnonzero(np.diff(np.cumsum(ride.after_gap)[kept])) + 1
    return np.insert(time[kept], breaks, np.nan), np.insert(values[kept], breaks, np.nan)


def coverage(ride: Ride, holds: np.ndarray) -> list[tuple[float, float, float]]:
    """Stretches where `holds` is true: start, length, and the share of it, in quarters.

    The share rounds up, so that the briefest event still shows on a ten-hour ride.
    """
    if not ride.duration or not holds.any():
        return []
    width = ride.duration / BUCKETS
    ends = ride["time"][holds]
    starts = ends - ride.steps[holds]
    before = np.concatenate([[0.0], np.cumsum(ends - starts)])
    corners = np.column_stack([starts, ends]).ravel()
    so_far = np.column_stack([before[:-1], before[1:]]).ravel()
    covered = np.diff(np.interp(np.arange(BUCKETS + 1) * width, corners, so_far)) / width
    shares = np.ceil(covered * 4 - 1e-6).clip(0, 4) / 4
    edges = np.flatnonzero(np.diff(shares, prepend=-1, append=-1))
    return [
        (first * width, (last - first) * width, shares[first])
        for first, last in pairwise(edges)
        if shares[first]
    ]
