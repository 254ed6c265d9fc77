"""Distances on the Earth, and a search tree over segments of it.

Positions are points in space, in metres, so that neither the poles nor the date line are special.
"""

import numpy as np

EARTH_RADIUS = 6_371_008.8
LEAF_SIZE = 256
_WANDER, _FASTEST = 50.0, 30.0
"""The metres by which two fixes may disagree, and the m/s that no bike passes."""


def is_position(latitude: float, longitude: float) -> bool:
    """0, 0 is what many receivers and drivers give when they have no fix."""
    return abs(latitude) <= 90 and abs(longitude) <= 180 and bool(latitude or longitude)


def are_positions(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    return (abs(latitude) <= 90) & (abs(longitude) <= 180) & ((latitude != 0) | (longitude != 0))


def to_points(latitude: np.ndarray | float, longitude: np.ndarray | float) -> np.ndarray:
    """From degrees. The last axis of the result is x, y, z."""
    north, east = np.radians(latitude), np.radians(longitude)
    ring = np.cos(north)
    return EARTH_RADIUS * np.array([ring * np.cos(east), ring * np.sin(east), np.sin(north)]).T


def to_degrees(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def path_distances(points: np.ndarray) -> np.ndarray:
    """Along the ground from the first point to each."""
    chords = np.linalg.norm(np.diff(points, axis=0), axis=1)
    arcs = 2 * EARTH_RADIUS * np.arcsin(np.minimum(chords / (2 * EARTH_RADIUS), 1.0))
    return np.concatenate([[0.0], np.cumsum(arcs)])


def leaps(time: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each step from a point to the next, whether it is too long for a bike in that time."""
    return np.linalg.norm(np.diff(points, axis=0), axis=1) > _WANDER + _FASTEST * np.diff(time)


class SegmentTree:
    """The leaves of a k-d tree, each with its bounding box. A point is a segment of no length.

    Unlike a grid's, its speed does not depend on how densely the segments lie.
    """

    def __init__(self, starts: np.ndarray, ends: np.ndarray) -> None:
        self._leaves = _split(np.arange(len(starts)), (starts + ends) / 2)
        self._low = np.array([np.minimum(starts[i], ends[i]).min(axis=0) for i in self._leaves])
        self._high = np.array([np.maximum(starts[i], ends[i]).max(axis=0) for i in self._leaves])
        spans = ends - starts
        reciprocals = 1 / np.maximum(_squares(spans), 1e-12)
        self._segments = [(starts[i], spans[i], reciprocals[i]) for i in self._leaves]

    def nearest(self, point: np.ndarray, radius: float) -> int | None:
        """The number of the nearest segment, if it is within `radius`."""
        best, found = radius * radius, None
        gaps = self._gaps(point)
        close = np.flatnonzero(gaps <= best)
        for leaf in close[np.argsort(gaps[close])].tolist():
            if gaps[leaf] >= best:
                break
            squares, _ = self._project(leaf, point)
            if squares[i := squares.argmin()] < best:
                best, found = squares[i], int(self._leaves[leaf][i])
        return found

    def within(self, point: np.ndarray, radius: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each segment within `radius`: its number, its distance, and where along it, 0 to 1."""
        parts = [(np.empty(0, int), np.empty(0), np.empty(0))]
        for leaf in np.flatnonzero(self._gaps(point) <= radius * radius).tolist():
            parts.append((self._leaves[leaf], *self._project(leaf, point)))
        numbers, squares, fractions = (np.concatenate(part) for part in zip(*parts, strict=True))
        close = squares <= radius * radius
        return numbers[close], np.sqrt(squares[close]), fractions[close]

    def _gaps(self, point: np.ndarray) -> np.ndarray:
        return _squares(np.maximum(np.maximum(self._low - point, point - self._high), 0.0))

    def _project(self, leaf: int, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts, spans, reciprocals = self._segments[leaf]
        offsets = point - starts
        fractions = np.einsum("ij,ij->i", offsets, spans) * reciprocals
        fractions = np.minimum(np.maximum(fractions, 0.0), 1.0)
        return _squares(offsets - fractions[:, None] * spans), fractions


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", vectors, vectors)


def _split(numbers: np.ndarray, centres: np.ndarray) -> list[np.ndarray]:
    if len(numbers) <= LEAF_SIZE:
        return [numbers]
    own, half = centres[numbers], len(numbers) // 2
    order = numbers[np.argpartition(own[:, np.ptp(own, axis=0).argmax()], half)]
    return _split(order[:half], centres) + _split(order[half:], centres)
