"""Which polygons of a map, such as the cells of a grid, hold a place."""

import numpy as np


class Areas:
    """From rows of `segments` (latitude and longitude of start and end) that are their edges.

    `area` numbers the polygon of each row, and is NaN for a row that belongs to none.
    """

    def __init__(self, segments: np.ndarray, area: np.ndarray) -> None:
        rows = np.flatnonzero(np.isfinite(area))
        firsts = np.flatnonzero(np.diff(area[rows], prepend=np.nan) != 0)
        edges = segments[rows]
        low = np.minimum.reduceat(np.minimum(edges[:, :2], edges[:, 2:]), firsts)
        high = np.maximum.reduceat(np.maximum(edges[:, :2], edges[:, 2:]), firsts)
        # By their southern ends, so that a search looks at one band of latitude.
        order = np.argsort(low[:, 0])
        self._low, self._high, self._edges = low[order], high[order], edges
        self._south, self._tallest = low[order, 0], (high - low)[:, 0].max()
        self._spans = np.column_stack([firsts, np.append(firsts[1:], len(rows))])[order]
        self._rows = rows[firsts][order]

    def holding(self, latitude: float, longitude: float) -> tuple[np.ndarray, np.ndarray]:
        """For each polygon around the place: one of its rows, and the size of its bounding box."""
        first, last = self._south.searchsorted([latitude - self._tallest, latitude], "right")
        low, high = self._low[first:last], self._high[first:last]
        boxed = (high[:, 0] >= latitude) & (low[:, 1] <= longitude) & (high[:, 1] >= longitude)
        found = [i for i in first + np.flatnonzero(boxed) if self._holds(i, latitude, longitude)]
        return self._rows[found], (self._high[found] - self._low[found]).prod(axis=1)

    def _holds(self, polygon: int, latitude: float, longitude: float) -> bool:
        """A line due east from inside crosses an odd number of edges, holes included."""
        edges = self._edges[slice(*self._spans[polygon])]
        y0, x0, y1, x1 = edges[(edges[:, 0] > latitude) != (edges[:, 2] > latitude)].T
        return bool((x0 + (latitude - y0) / (y1 - y0) * (x1 - x0) > longitude).sum() % 2)
