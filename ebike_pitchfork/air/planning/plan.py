"""A whole route's plan for one budget, with what the model expects of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.air.planning.course import WATT_HOUR, Assumptions, Course
from ebike_pitchfork.air.planning.ladder import Ladder, build_ladder
from ebike_pitchfork.air.planning.optimiser import finish
from ebike_pitchfork.air.planning.town import expected_saving
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings


@dataclass(frozen=True, eq=False)
class Plan:
    """An m* for each stretch of a route. Its doses and energies are the model's, with no stops."""

    route: Route
    course: Course
    budget: float
    """In J."""
    ratios: np.ndarray
    ladder: Ladder | None = None
    """The plans for every other budget, where they have been worked out already."""

    @cached_property
    def expected_saving(self) -> dict[str, float]:
        """The share of the dose with no motor that is saved in town, with stops, by habit."""
        ladder = self.ladder or finish(build_ladder(self.course))
        return expected_saving(self.route, ladder, self.budget)

    def constant_ratios(self) -> np.ndarray:
        """The one m* that takes the same energy."""
        energy, ones = self.course.energy(self.ratios).sum(), np.ones_like(self.ratios)
        return self.course.blend(ones, self.course.assumptions.supervisor.eta * ones, energy)

    def figures(self) -> dict[str, Any]:
        course, constant = self.course, self.constant_ratios()
        return {
            "length_m": self.route.length,
            "speed_kmh": course.assumptions.speed_kmh,
            "duration_s": float(course.durations.sum()),
            "pollutant": course.assumptions.pollutant,
            "budget_wh": self.budget / WATT_HOUR,
            "energy_wh": float(course.energy(self.ratios).sum()) / WATT_HOUR,
            "constant_ratio": round(float(constant[0]), 4),
            "estimated_dose_ug": {
                "no_motor": float(course.dose(np.ones_like(constant)).sum()),
                "constant": float(course.dose(constant).sum()),
                "plan": float(course.dose(self.ratios).sum()),
            },
            "expected_saving": dict(self.expected_saving),
            "notes": [*self.route.notes, *self._remarks()],
        }

    def columns(self) -> dict[str, np.ndarray]:
        """A row for each stretch. With its positions and air, the table is a route as well."""
        course, route = self.course, self.route
        starts, motor = course.edges[:-1], course.motor_power(self.ratios)
        columns = {
            "distance_m": starts,
            "target_ratio": self.ratios.round(4),
            "length_m": np.diff(course.edges).round(2),
            "rider_wheel_w": (course.demand - motor).round(1),
            "motor_wheel_w": motor.round(1),
            "battery_used_wh": (np.cumsum(course.energy(self.ratios)) / WATT_HOUR).round(3),
        }
        for name in route.pollutants:
            columns[f"{name}_ugm3"] = route.mean_concentration(name, course.edges).round(2)
        if route.points is not None:
            columns["lat"], columns["lon"] = np.round(route.positions(starts), 7)
        if route.altitude is not None:
            columns["altitude_m"] = np.interp(starts, route.distance, route.altitude).round(2)
        return columns

    def _remarks(self) -> list[str]:
        course, remarks = self.course, []
        limits, pollutant = course.assumptions.limits, course.assumptions.pollutant
        if (unknown := 1 - self.route.coverage(pollutant)) > 0.005:
            what = f"{LABELS[pollutant]} is not known along {unknown:.0%} of the route"
            remarks.append(f"{what}; the mean of the rest stands in for it.")
        if course.taper < 1:
            effect = f"only {course.taper:.0%} of the help" if course.taper else "no help"
            limit = f"the limit is {limits.speed_limit_kmh:g} km/h"
            remarks.append(f"There is {effect} at this speed: {limit}. See --profile.")
        most, least = (course.energy(r).sum() for r in (course.lowest, course.highest))
        if not self.budget:
            remarks.append("The budget is zero, so the motor stays off: m* is 1 throughout.")
        elif self.budget > most:
            remarks.append(
                f"The budget is more than can be used: the most help takes {most / WATT_HOUR:.1f} "
                f"Wh, and {(self.budget - most) / WATT_HOUR:.1f} Wh are left over."
            )
        if over := np.diff(course.edges)[course.over_threshold(self.ratios)].sum():
            remedy = "ride slower there"
            if self.budget < least:
                remedy += f", or allow {least / WATT_HOUR:.1f} Wh"
            remarks.append(f"For {over:,.0f} m this speed takes the rider past P_T; {remedy}.")
        return remarks


def course_of(route: Route, configuration: Configuration) -> Course:
    settings = configuration.get(PlannerSettings)
    route.check_pollutant(settings.pollutant)
    assumptions = Assumptions(
        settings.route_speed_kmh,
        route.choose_pollutant(settings.pollutant),
        configuration.get(SupervisorSettings),
        configuration.get(FilterSettings),
        configuration.get(LoopSettings),
        configuration.get(ExposureSettings),
    )
    return Course(route, assumptions)


def make_plan(route: Route, configuration: Configuration) -> Plan:
    """The plan that the `route` policy sets out with under the same configuration."""
    course = course_of(route, configuration)
    budget = configuration.get(PlannerSettings).battery_wh * WATT_HOUR
    ladder = finish(build_ladder(course))
    return Plan(route, course, budget, ladder.plan(budget), ladder)
