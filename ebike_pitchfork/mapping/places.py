"""Places along the middle of the streets that were ridden.

A grid would part the passes of a street that runs along a cell's edge, and GPS noise would choose
the side. These places follow the tracks instead.
"""

import numpy as np
from scipy.spatial import KDTree

SPACING = 25.0
"""The least distance between two places, in m."""
_CELL = 8.0
"""Samples are first pooled in cubes of this many metres, so that a daily street costs no more."""
_PULL = 28.0
"""Tracks within this many metres of each other are taken for one street."""


def find_places(points: np.ndarray) -> np.ndarray:
    """From samples in the order of riding, in which order places are also laid, evenly."""
    cubes = np.floor(points / _CELL).astype(np.int64) + 2**20
    keys = cubes[:, 0] << 42 | cubes[:, 1] << 21 | cubes[:, 2]
    _, first, cell, weights = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    centres = means(cell, points, len(first))
    order = np.argsort(first)
    centres, weights = centres[order], weights[order]

    one, other = KDTree(centres).query_pairs(_PULL, output_type="ndarray").T
    for _ in range(2):
        centres = _drawn_together(centres, weights, one, other)

    tree, free, chosen = KDTree(centres), np.ones(len(centres), bool), []
    for number in range(len(centres)):
        if free[number]:
            chosen.append(number)
            free[tree.query_ball_point(centres[number], SPACING)] = False
    return centres[chosen]


def means(groups: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """The mean row of each of `count` groups; zero for one that is empty."""
    sums = np.column_stack([np.bincount(groups, column, count) for column in rows.T])
    return sums / np.maximum(np.bincount(groups, minlength=count), 1)[:, None]


def _drawn_together(
    centres: np.ndarray, weights: np.ndarray, one: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """Each at the weighted mean of itself and its neighbours: a step of mean shift."""

    def around(values: np.ndarray) -> np.ndarray:
        count = len(values)
        theirs = np.bincount(one, values[other], count) + np.bincount(other, values[one], count)
        return values + theirs

    return (
        np.column_stack([around(weights * axis) for axis in centres.T]) / around(weights)[:, None]
    )
