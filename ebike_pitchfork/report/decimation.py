"""Makes a long ride quick to draw without losing a peak or bridging a gap.

`places` are where the samples stand on the axis, if that is not at their times.
"""

from itertools import pairwise

import numpy as np

from ebike_pitchfork.rides.ride import Ride

BUCKETS = 1200
"""About one for each pixel across a panel."""


def line(
    ride: Ride, values: np.ndarray, places: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Times and values of each bucket's lowest and highest sample, with NaN at the breaks."""
    time = ride["time"]
    kept = np.arange(len(ride))
    if len(ride) > 4 * BUCKETS:
        bucket = _buckets(time if places is None else places, BUCKETS)
        firsts = np.flatnonzero(np.diff(bucket, prepend=-1))
        lowest = np.lexsort((values, bucket))[firsts]  # NaN sorts last, both ways
        highest = np.lexsort((-values, bucket))[firsts]
        kept = np.unique(np.concatenate([[0, len(ride) - 1], lowest, highest]))
    breaks = np.flatnonzero(np.diff(np.cumsum(ride.after_gap)[kept])) + 1
    return np.insert(time[kept], breaks, np.nan), np.insert(values[kept], breaks, np.nan)


def envelope(ride: Ride, values: np.ndarray, places: np.ndarray, buckets: int) -> np.ndarray:
    """Rows of each bucket's time and its lowest, mean and highest value, with NaN at the breaks."""
    firsts = np.flatnonzero(np.diff(_buckets(places, buckets), prepend=-1))
    middles = (firsts + np.append(firsts[1:], len(ride))) // 2
    known = np.add.reduceat(np.isfinite(values), firsts)
    mean = np.add.reduceat(np.nan_to_num(values), firsts) / np.where(known, known, np.nan)
    lowest, highest = (extreme.reduceat(values, firsts) for extreme in (np.fmin, np.fmax))
    rows = np.array([ride["time"][middles], lowest, mean, highest])
    return np.insert(rows, np.flatnonzero(ride.after_gap[firsts]), np.nan, axis=1)


def coverage(
    ride: Ride, holds: np.ndarray, places: np.ndarray | None = None
) -> list[tuple[float, float, float]]:
    """Stretches where `holds` is true: start, length, and the share of it, in quarters.

    The share rounds up, so that the briefest event still shows on a ten-hour ride.
    """
    if not ride.duration or not holds.any():
        return []
    places = ride["time"] if places is None else places
    bounds = np.interp(np.linspace(0, places[-1], BUCKETS + 1), places, ride["time"])
    ends = ride["time"][holds]
    starts = ends - ride.steps[holds]
    before = np.concatenate([[0.0], np.cumsum(ends - starts)])
    corners = np.column_stack([starts, ends]).ravel()
    so_far = np.column_stack([before[:-1], before[1:]]).ravel()
    covered = np.diff(np.interp(bounds, corners, so_far)) / np.diff(bounds)
    shares = np.ceil(covered * 4 - 1e-6).clip(0, 4) / 4
    edges = np.flatnonzero(np.diff(shares, prepend=-1, append=-1))
    return [
        (bounds[first], bounds[last] - bounds[first], shares[first])
        for first, last in pairwise(edges)
        if shares[first]
    ]


def _buckets(places: np.ndarray, count: int) -> np.ndarray:
    return (places * (count / (places[-1] or 1))).astype(int)
