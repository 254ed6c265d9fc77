"""The least dose along a course, for each of many prices of energy at once.

With x the rider's lagged power, u the power itself and c the concentration, it minimises

    Σ c exp(b x) / b − price Σ u,    where x' = a x + (1 − a) u and low ≤ u ≤ high,

by dynamic programming. Σ u is linear in the x, and the problem is convex. So the best x after a
stretch is one aim, as nearly as the bounds allow, whatever came before: the x at which the slope
of the cost to come is zero. Only that slope is carried backwards, on a grid of x.

The functions are generators that yield after about a millisecond of work, so that a running
planner can spread them over its steps.
"""

from collections.abc import Generator
from math import exp
from typing import TypeVar

import numpy as np

from ebike_pitchfork.air.planning.course import Course

T = TypeVar("T")
Work = Generator[None, None, T]

PRICES = 32
GRID = 48
BACKWARD_SLICE, FORWARD_SLICE = 32, 256
LEAST_DEMAND = 5.0
"""In W. With it a descent, too, has a share that is best should the rider pedal."""


def finish(work: Work[T]) -> T:
    """Do all of it now."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        return done.value


def best_shares(course: Course) -> Work[np.ndarray]:
    """The rider's share, by stretch and price. The first price is the highest: the least help."""
    breathing = course.assumptions.breathing
    crank = np.maximum(course.demand, LEAST_DEMAND)
    crank /= course.assumptions.efficiencies.crank_efficiency
    keep = exp(-course.durations[0] / breathing.ventilation_lag)
    # What each stretch adds to x, with the most help and with the least.
    low = (1 - keep) * crank * course.share(course.lowest)
    high = (1 - keep) * crank * course.share(course.highest)

    # Air with no pollution at all would leave the price without a lower end.
    air = np.maximum(course.concentration, 1e-3 * course.concentration.max() + 1e-9)
    weights = (air + np.append(air[1:], 0.0)) / 2
    grid = np.linspace(0.0, _highest_lagged(high, keep), GRID)
    rise = np.exp(np.minimum(breathing.ventilation_slope * grid, 30.0))
    prices = np.geomspace(air.max() * rise[-1], air.min(), PRICES)
    yield

    aims = yield from _aims(grid, rise, prices, weights, keep, np.stack([low, high], axis=1))
    lagged, gains = np.zeros(PRICES), np.empty_like(aims)
    for i, (least, most) in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
        lagged *= keep
        gains[i] = np.minimum(np.maximum(aims[i] - lagged, least), most)
        lagged += gains[i]
        if i % FORWARD_SLICE == 0:
            yield
    return gains / ((1 - keep) * crank[:, None])


def _highest_lagged(gains: np.ndarray, keep: float) -> float:
    lagged = highest = 0.0
    for gain in gains.tolist():
        lagged = keep * lagged + gain
        highest = max(highest, lagged)
    return highest


def _aims(
    grid: np.ndarray,
    rise: np.ndarray,
    prices: np.ndarray,
    weights: np.ndarray,
    keep: float,
    bounds: np.ndarray,
) -> Work[np.ndarray]:
    """The best x at the end of each stretch, by stretch and price."""
    aims = np.empty((len(weights), PRICES))
    # Nothing decays after the last stretch, so there a unit of x stands for more of Σ u.
    future = np.tile(-prices * keep / (1 - keep), (GRID, 1))
    for end in range(len(weights), 0, -BACKWARD_SLICE):
        part = slice(max(end - BACKWARD_SLICE, 0), end)
        reached = (keep * grid + bounds[part, :, None]) / grid[1]
        cells = np.minimum(reached.astype(int), GRID - 2)
        fractions = (reached - cells)[..., None]
        slopes = (weights[part, None] * rise)[..., None] - prices
        for slope, cell, fraction in zip(slopes[::-1], cells[::-1], fractions[::-1], strict=True):
            slope += future
            steps = slope[1:] - slope[:-1]
            after_least, after_most = slope.take(cell, 0) + fraction * steps.take(cell, 0)
            # Where the aim is within reach, x has no bearing on what follows.
            future = keep * (np.maximum(after_least, 0.0) + np.minimum(after_most, 0.0))
        aims[part] = grid[1] * _zero_crossings(slopes)
        yield
    return aims


def _zero_crossings(slopes: np.ndarray) -> np.ndarray:
    """Where along the middle axis, on which they rise. It may lie outside the grid."""
    cells = np.clip((slopes < 0).sum(axis=1, keepdims=True) - 1, 0, GRID - 2)
    before, after = (np.take_along_axis(slopes, cells + i, axis=1) for i in (0, 1))
    return (cells - before / np.maximum(after - before, 1e-12 * abs(before) + 1e-30))[:, 0]
