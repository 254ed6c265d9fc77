"""The `route` policy: follows the plan that the energy really left can pay for."""

from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.air.planning.course import Assumptions, Course
from ebike_pitchfork.air.planning.ladder import Ladder, build_ladder
from ebike_pitchfork.air.planning.optimiser import Work, finish
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.timing import clamp
from ebike_pitchfork.units import KMH

LEAD_TIME = 2.0
"""Seconds by which the motor trails the plan, through the smoothing of m* and the control chain."""
TRUST = 5000.0
"""The model counts for as much as this many joules of measured riding."""


class RoutePolicy:
    """The first plan is made at once. Later ones are made a slice a step, while the old serves."""

    def __init__(
        self, route: Route, assumptions: Assumptions, ladder: Ladder | None = None
    ) -> None:
        self._route = route
        self._assumptions = assumptions
        self._ladder = ladder or finish(build_ladder(Course(route, assumptions)))
        self._work: Work[Ladder] | None = None
        self._measured = self._modelled = TRUST

    @property
    def activity(self) -> str:
        pollutant = LABELS[self._ladder.course.assumptions.pollutant]
        return f"following the route's plan for {pollutant}{'; replanning' if self._work else ''}"

    @property
    def appetite(self) -> float:
        """Energy really used over the model's: more with a load or a headwind."""
        return clamp(self._measured / self._modelled, 1 / 3, 3.0)

    def assume(self, assumptions: Assumptions) -> None:
        if assumptions != self._assumptions:
            self._assumptions = assumptions
            self._work = self._replan()

    def work(self) -> None:
        """Do a slice of any replanning that is due."""
        if self._work is not None:
            try:
                next(self._work)
            except StopIteration as done:
                self._ladder, self._work = done.value, None
                self._measured, self._modelled = TRUST, TRUST

    def learn(self, distance: float, metres: float, ratio: float, energy: float) -> None:
        """The last `metres` were ridden at m* = `ratio`, and took `energy` from the battery."""
        self._measured += energy
        self._modelled += metres * self._ladder.course.energy_per_metre(distance, ratio)

    def ratio(self, distance: float, energy_left: float) -> float:
        ahead = LEAD_TIME * self._assumptions.speed_kmh * KMH
        return self._ladder.ratio_at(distance, ahead, energy_left / self.appetite)

    def _replan(self) -> Work[Ladder]:
        course = Course(self._route, self._assumptions)
        yield
        return (yield from build_ladder(course))
