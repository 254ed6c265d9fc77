"""What a plan saves in town, where the rider stops at lights and may answer help with speed.

The plan is made for a steady speed. Here a point mass follows it, under the real law and policy.
"""

from collections.abc import Iterator
from enum import Enum
from math import inf

import numpy as np

from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.air.planning import road
from ebike_pitchfork.air.planning.ladder import Ladder
from ebike_pitchfork.air.route_policy import RoutePolicy
from ebike_pitchfork.control.climb import GRAVITY, ROLLING_RESISTANCE
from ebike_pitchfork.control.supervisor import Supervisor
from ebike_pitchfork.samples import FilteredPower
from ebike_pitchfork.timing import clamp, lag
from ebike_pitchfork.units import KMH

STOP_EVERY, _STOP_WAIT = 400.0, 20.0
"""Metres between the lights of an assumed town, and seconds at each."""
_STEP = 1.0
"""In s. With a longer one the speed would swing across the limit's taper."""
_SLOWING = 5
"""Steps of coasting and braking before a stop."""
_CATCH_UP = 6.0
"""Seconds in which a rider means to regain their speed."""
_STRONGEST = 600.0
"""Watts that they will give for it."""
_WALKING = 1.0
"""In m/s. Nobody is slower than this, since the bike can be pushed."""
_MOST_RIDES, _ENOUGH = 4, 20_000.0
"""Whether a light falls in a hot spot matters on a short route. So that is ridden up to this many
times with the lights moved, until this many metres are done."""


class _Habit(Enum):
    """The two ends of how riders answer help."""

    HOLDS_SPEED = "holds_speed"
    HOLDS_EFFORT = "holds_effort"
    """Gives throughout what the planned speed takes on the flat with no motor."""


def expected_saving(route: Route, ladder: Ladder, budget: float) -> dict[str, float]:
    """For each habit, the share of its dose with no motor that `budget` joules save."""
    rides = int(clamp(_ENOUGH // route.length, 1, _MOST_RIDES))
    first_stops = [STOP_EVERY * (number + 0.5) / rides for number in range(rides)]
    savings = {}
    for habit in _Habit:
        helped, unaided = (
            sum(_Ride(route, ladder, habit, energy).dose(first) for first in first_stops)
            for energy in (budget, 0.0)
        )
        savings[habit.value] = 1 - helped / unaided if unaided else 0.0
    return savings


class _Ride:
    """Powers are in W at the wheel."""

    def __init__(self, route: Route, ladder: Ladder, habit: _Habit, budget: float) -> None:
        self._course = course = ladder.course
        self._assumed = assumed = course.assumptions
        self._habit, self._energy = habit, budget
        self._policy = RoutePolicy(route, assumed, ladder)
        self._law = Supervisor(assumed.supervisor)
        weight = assumed.supervisor.mass * GRAVITY
        grades = route.grades((course.edges[:-1] + course.edges[1:]) / 2)
        self._slopes = (weight * (ROLLING_RESISTANCE + grades) / np.hypot(1, grades)).tolist()
        self._pace = pace = assumed.speed_kmh * KMH
        self._effort = (weight * ROLLING_RESISTANCE + road.drag(assumed.supervisor, pace)) * pace
        self._distance = self._speed = 0.0
        self._share = 1.0

    def dose(self, first_stop: float) -> float:
        """In µg, from a rested start."""
        breathing, crank = self._assumed.breathing, self._assumed.efficiencies.crank_efficiency
        air = self._course.concentration.tolist()
        lagged = dose = 0.0
        for power in self._powers(first_stop):
            lagged = lag(lagged, power / crank, _STEP, breathing.ventilation_lag)
            dose += air[self._stretch()] * breathing.ventilation(lagged) * _STEP
        return dose

    def _stretch(self) -> int:
        return min(int(self._distance / self._course.stretch), len(self._slopes) - 1)

    def _powers(self, stop: float) -> Iterator[float]:
        """The rider's, for each step from the start to the end."""
        length = float(self._course.edges[-1])
        while self._distance < length:
            if self._distance < stop:
                yield self._pedal()
                continue
            for _ in range(_SLOWING):
                self._distance += self._speed * _STEP
                yield 0.0
                self._speed *= 1 - 1 / _SLOWING
            self._speed, stop = 0.0, stop + STOP_EVERY
            if self._distance < length:
                yield from [0.0] * round(_STOP_WAIT / _STEP)

    def _pedal(self) -> float:
        bike, speed = self._assumed.supervisor, self._speed
        load = self._slopes[self._stretch()] + road.drag(bike, speed)
        if self._share == 1:  # a motor that does not drive is turned by the rider
            load += self._assumed.efficiencies.motor_drag
        human, fastest = self._effort, inf
        if self._habit is _Habit.HOLDS_SPEED:
            force = load + bike.mass * (self._pace - speed) / _CATCH_UP
            human = clamp(self._share * force * max(speed, 2 * _WALKING), 0.0, _STRONGEST)
            fastest = self._pace
        total = human + self._help(human)
        if human:
            self._share = human / total
        # By energy, since force is power over a speed that may be zero.
        gain = 2 * (total - load * max(speed, _WALKING)) * _STEP / bike.mass
        self._speed = min(max(speed * speed + gain, _WALKING**2) ** 0.5, fastest)
        self._distance += (speed + self._speed) / 2 * _STEP
        return human

    def _help(self, human: float) -> float:
        if self._energy <= 0:
            return 0.0
        speed = self._speed
        ratio = self._policy.ratio(self._distance, self._energy)
        powers = FilteredPower(human, human * (1 / self._share - 1), speed=speed)
        asked = self._law.step(powers, ratio, False, _STEP).equilibrium_power
        given = road.allowed(self._assumed.limits, asked, speed)
        drawn = road.drawn(self._assumed.efficiencies, given, speed) * _STEP
        self._policy.learn(self._distance, speed * _STEP, ratio, drawn)
        self._energy -= drawn
        return given
