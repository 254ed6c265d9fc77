"""Where along a route the bike is."""

from math import nan

import numpy as np

from ebike_pitchfork.air.maps.geometry import SegmentTree, to_points
from ebike_pitchfork.air.maps.route import Route

JUMP_COST = 0.2
"""A metre's jump along the route counts as much as this many metres beside it..."""
DEAREST_JUMP = 0.6
"""...up to this share of the route's radius, so that a short cut is followed at last."""


class RouteTracker:
    """Fixes place the bike, and its speed carries it between them.

    Where a route crosses itself or comes back the same way, the pass that is due wins.
    """

    def __init__(self, route: Route, radius: float) -> None:
        self._route = route
        self._radius = radius
        points = route.points
        self._tree = None if points is None else SegmentTree(points[:-1], points[1:])
        self._expected = 0.0
        self._on_route = False

    @property
    def distance(self) -> float:
        """In m from the start; NaN off the route."""
        return self._expected if self._on_route else nan

    def advance(self, metres: float) -> None:
        if self._on_route:
            self._expected = min(self._expected + metres, self._route.length)

    def on_fix(self, latitude: float, longitude: float) -> None:
        if self._tree is None:
            return
        # A little more is allowed once on it, or riding along the edge would flip the policy.
        radius = self._radius * (1.2 if self._on_route else 1.0)
        numbers, offsets, fractions = self._tree.within(to_points(latitude, longitude), radius)
        self._on_route = len(numbers) > 0
        if self._on_route:
            starts, ends = self._route.distance[numbers], self._route.distance[numbers + 1]
            places = starts + fractions * (ends - starts)
            # Riders go forwards, so a jump back counts double.
            jumps = np.maximum(places - self._expected, 2 * (self._expected - places))
            dearest = DEAREST_JUMP * self._radius
            costs = offsets + dearest * jumps / (jumps + dearest / JUMP_COST)
            self._expected = float(places[costs.argmin()])
