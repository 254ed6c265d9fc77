"""A route as the planner models it: equal stretches, ridden at one speed."""

from dataclasses import dataclass, replace
from math import ceil, exp
from typing import TypeVar

import numpy as np

from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.air.planning import road
from ebike_pitchfork.control import climb
from ebike_pitchfork.control.limits import LimitSettings
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import HOLDING_MARGIN, SupervisorSettings
from ebike_pitchfork.units import KMH

Ratios = TypeVar("Ratios", float, np.ndarray)

WATT_HOUR = 3600.0
STRETCH = 20.0
"""In m. A route of more than MOST_STRETCHES of them gets longer ones."""
MOST_STRETCHES = 5000
HEADROOM = 1.2
"""The rider stays under P_T even where the road takes this many times the modelled power."""
IDLE_MARGIN = 1.5
"""Help would switch on and off if the rider were left less than this many times `idle_power`."""
EASY_ROAD_SHARE = 0.3
"""That margin asks no more than this share, so that a descent does not carry m* up to 1."""
APPROACH_RATE = 0.05
"""How fast, per second, m* comes down ahead of a climb. A rider who is already past the threshold
when m* falls is taken for a competitor, and gets no help."""


@dataclass(frozen=True)
class Assumptions:
    """All that a plan depends on but the route and the budget."""

    speed_kmh: float
    pollutant: str
    supervisor: SupervisorSettings
    efficiencies: FilterSettings
    limits: LimitSettings
    breathing: ExposureSettings


class Course:
    """Arrays have one value for each stretch. Powers are in W at the wheel.

    P_T and the motor's efficiency are the controller's own, in steady riding at this speed.
    """

    def __init__(self, route: Route, assumptions: Assumptions) -> None:
        self.assumptions = assumptions
        limits, speed = assumptions.limits, assumptions.speed_kmh * KMH
        self.stretch = STRETCH * ceil(route.length / STRETCH / MOST_STRETCHES)
        count = max(ceil(route.length / self.stretch - 0.05), 1)
        self.edges = np.append(self.stretch * np.arange(count), route.length)
        self.durations = np.diff(self.edges) / speed
        self.concentration = route.mean_concentration(assumptions.pollutant, self.edges)
        self.taper = road.taper(limits, speed)
        """The fraction of the help that the speed limit leaves."""

        bike = assumptions.supervisor
        if bike.papers_law:
            bike = replace(bike, climb_aware=False, start_speed_kmh=0.0, ordinary_speed_kmh=0.0)
        grade = route.grades((self.edges[:-1] + self.edges[1:]) / 2)
        weight = bike.mass * climb.GRAVITY
        drag = road.drag(bike, speed)
        force = drag + weight * (climb.ROLLING_RESISTANCE + grade) / np.hypot(1, grade)
        self.demand = np.maximum(force, 0.0) * speed

        flat = climb.DRAG_DOUBT * drag + (climb.ROLLING_RESISTANCE + climb.LEAST_GRADE) * weight
        allowance = np.maximum(force - flat, 0.0) * min(speed, bike.climb_speed_kmh * KMH)
        self._allowance = allowance * bike.climb_aware
        kmh = assumptions.speed_kmh
        self._starting = bike.start_allowance(kmh)
        self._ordinary = bike.ordinary_share(kmh)
        self._ratios = np.linspace(bike.eta, 1.0, 91)
        self._thresholds = np.array([bike.threshold(ratio) for ratio in self._ratios.tolist()])

        # The no-load loss makes light help dear, which the optimiser cannot weigh: it needs a
        # convex cost. So that part is left to the route policy, which learns what help takes.
        motors = assumptions.efficiencies, replace(assumptions.efficiencies, motor_drag=0.0)
        self._wheel = np.linspace(0.0, limits.peak_power, 101)
        self._battery = np.array(
            [min(road.drawn(motor, w, speed) for motor in motors) for w in self._wheel.tolist()]
        )

        self.highest = self._highest_ratios()
        """The m* up to which the rider stays under P_T."""
        demand = np.maximum(self.demand, 1.0)
        rated = 1 - limits.continuous_power / demand
        pedalling = np.minimum(IDLE_MARGIN * bike.idle_power / demand, EASY_ROAD_SHARE)
        self.lowest = np.clip(self.ratio(np.maximum(rated, pedalling)), bike.eta, self.highest)
        """The m* down to which the motor keeps its rating and the rider is not taken for idle."""

    def share(self, ratios: Ratios) -> Ratios:
        """The rider's share at each m*: m* itself, short of the speed limit's taper."""
        return ratios / (ratios + self.taper * (1 - ratios))

    def ratio(self, shares: np.ndarray) -> np.ndarray:
        """The inverse of `share`."""
        shares = np.clip(shares, 0.0, 1.0)
        if not self.taper:
            return np.ones_like(shares)
        return self.taper * shares / (1 - shares + self.taper * shares)

    def motor_power(self, ratios: np.ndarray) -> np.ndarray:
        peak = self.assumptions.limits.peak_power * self.taper
        return np.minimum((1 - self.share(ratios)) * self.demand, peak)

    def energy(self, ratios: np.ndarray) -> np.ndarray:
        """From the battery, in J."""
        return np.interp(self.motor_power(ratios), self._wheel, self._battery) * self.durations

    def blend(self, less: np.ndarray, more: np.ndarray, energy: float) -> np.ndarray:
        """The plan between one of less help and one of more that takes `energy`, and never more."""
        low, high = 0.0, 1.0
        for _ in range(30):
            middle = (low + high) / 2
            affordable = self.energy(less + middle * (more - less)).sum() < energy
            low, high = (middle, high) if affordable else (low, middle)
        return np.clip(less + low * (more - less), self.assumptions.supervisor.eta, 1.0)

    def energy_per_metre(self, distance: float, ratio: float) -> float:
        """`energy` at one place, in J/m."""
        demand = float(self.demand[min(int(distance / self.stretch), len(self.demand) - 1)])
        assumed = self.assumptions
        power = min((1 - self.share(ratio)) * demand, assumed.limits.peak_power * self.taper)
        return float(np.interp(power, self._wheel, self._battery)) / (assumed.speed_kmh * KMH)

    def dose(self, ratios: np.ndarray) -> np.ndarray:
        """Inhaled, in µg, by a rider who starts rested."""
        breathing = self.assumptions.breathing
        wheel = self.demand - self.motor_power(ratios)
        crank = wheel / self.assumptions.efficiencies.crank_efficiency
        lagged, ventilation = 0.0, []
        for power, duration in zip(crank.tolist(), self.durations.tolist(), strict=True):
            half = exp(-duration / 2 / breathing.ventilation_lag)
            ventilation.append(breathing.ventilation(power + (lagged - power) * half))
            lagged = power + (lagged - power) * half * half
        return self.concentration * np.array(ventilation) * self.durations

    def threshold(self, ratios: np.ndarray) -> np.ndarray:
        """P_T, raised by the largest allowance: for the climb, a start or an ordinary speed."""
        curve = np.interp(ratios, self._ratios, self._thresholds)
        holding = self._ordinary * (HOLDING_MARGIN * self.demand - curve)
        return curve + np.maximum(np.maximum(ratios * self._allowance, holding), self._starting)

    def over_threshold(self, ratios: np.ndarray) -> np.ndarray:
        return self.demand - self.motor_power(ratios) > self.threshold(ratios)

    def _highest_ratios(self) -> np.ndarray:
        if not self.taper:
            return np.ones_like(self.demand)
        # The most that the road may take at each m*: `threshold`, solved for the demand.
        shares, curve = self.share(self._ratios), self._thresholds
        uncovered = shares - HOLDING_MARGIN * self._ordinary
        holding = np.full_like(curve, np.inf)
        np.divide((1 - self._ordinary) * curve, uncovered, out=holding, where=uncovered > 0)
        in_town = np.maximum(holding, (curve + self._starting) / shares)
        count = np.maximum(
            _bearing(in_town, self.demand),
            _bearing(curve / shares, self.demand - self.taper * self._allowance),
        )
        highest = self._ratios[np.maximum(count - 1, 0)]
        ramp = APPROACH_RATE * np.cumsum(self.durations)
        behind = np.minimum.accumulate(highest - ramp) + ramp
        ahead = np.minimum.accumulate((highest + ramp)[::-1])[::-1] - ramp
        return np.clip(np.minimum(behind, ahead).round(9), self._ratios[0], 1.0)


def _bearing(bearable: np.ndarray, load: np.ndarray) -> np.ndarray:
    """For each load, how many m* from the lowest up can bear it.

    What is bearable need not fall steadily. Only the m* below its first dip under the load count,
    since the way to the others leads through competition.
    """
    return np.searchsorted(-np.minimum.accumulate(bearable), -HEADROOM * load, side="right")
