"""Plans for several routes on the same battery, side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.air.planning.plan import Plan
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import readable

MOST_ROUTES = 8
_WELL_KNOWN = 0.8
"""Where the air is known along less of a route than this, its dose is much of a guess."""
_SAME_PLACE = 500.0
"""Ends that are further apart than this many metres are those of another journey."""
_SAME_DOSE = 0.005
"""A smaller share of a dose is no difference."""
_ORDER = ("no2", "pm25", "pm10")


def shared_pollutant(routes: Sequence[Route], wanted: str) -> str:
    """Doses of different pollutants cannot be compared, so `auto` is the first that all have."""
    choices = _ORDER if wanted == "auto" else (wanted,)
    for name in choices:
        if all(name in route.air for route in routes):
            return name
    have = "; ".join(" and ".join(route.pollutants) for route in routes)
    raise UserError(
        f"the routes have no pollutant in common ({have}); give a --map that covers all"
    )


def other_pollutants(routes: Sequence[Route], chosen: str) -> list[str]:
    """Those that all the routes have besides. The best route for one may be worst for another."""
    return [name for name in _ORDER if name != chosen and all(name in r.air for r in routes)]


class Comparison:
    """Of plans that were made under one configuration. Lists are in the order given.

    Each of `others` is the routes' plans for another pollutant.
    """

    def __init__(
        self, paths: Sequence[Path], plans: Sequence[Plan], others: Sequence[Sequence[Plan]] = ()
    ) -> None:
        self.plans = plans
        self.pollutant = plans[0].course.assumptions.pollutant
        distinct = len({path.name for path in paths}) == len(paths)
        self.names = [readable(path.name if distinct else str(path)) for path in paths]
        self.doses = [float(plan.course.dose(plan.ratios).sum()) for plan in plans]
        self.best = int(np.argmin(self.doses))
        self.others = [Comparison(paths, each) for each in others]

    def figures(self) -> dict[str, Any]:
        """Each of `routes` has all the figures that its plan has alone."""
        routes = [
            {
                "name": name,
                **plan.figures(),
                "coverage": plan.route.coverage(self.pollutant),
                "mean_concentration_ugm3": float(
                    np.average(plan.course.concentration, weights=plan.course.durations)
                ),
            }
            for name, plan in zip(self.names, self.plans, strict=True)
        ]
        return {
            **{name: routes[0][name] for name in ("pollutant", "budget_wh", "speed_kmh")},
            "routes": routes,
            "least_dose": self.names[self.best],
            "verdict": self.verdict(),
            "pollutants": {
                each.pollutant: {"dose_ug": each.doses, "least_dose": each.names[each.best]}
                for each in (self, *self.others)
            },
            "pollutants_agree": all(self._saved_of(each)[0] > -_SAME_DOSE for each in self.others),
            "notes": self._cautions(),
        }

    def verdict(self) -> str:
        """The best route against the next best, and then what it gives of each other pollutant."""
        return " ".join([self._main_verdict(), *map(self._verdict_on, self.others)])

    def _saved_of(self, other: "Comparison") -> tuple[float, int]:
        """The share of the other pollutant that our best route saves, and against which rival."""
        rivals = (number for number in range(len(self.plans)) if number != self.best)
        rival = min(rivals, key=other.doses.__getitem__)
        return 1 - other.doses[self.best] / other.doses[rival] if other.doses[rival] else 0.0, rival

    def _verdict_on(self, other: "Comparison") -> str:
        saved, rival = self._saved_of(other)
        best, label, name = self.names[self.best], LABELS[other.pollutant], self.names[rival]
        if abs(saved) < _SAME_DOSE:
            return f"{best} gives the same {label} as {name}."
        if saved > 0:
            return f"{best} gives {saved:.0%} less {label} than {name}."
        return f"But the pollutants disagree: {best} gives {-saved:.0%} MORE {label} than {name}."

    def _main_verdict(self) -> str:
        best, second = np.argsort(self.doses, kind="stable")[:2]
        one, other, label = self.names[best], self.names[second], LABELS[self.pollutant]
        saved = 1 - self.doses[best] / self.doses[second] if self.doses[second] else 0.0
        if saved < _SAME_DOSE:
            return f"On {one} and {other} the rider inhales the same {label}."
        ours, theirs = (self.plans[i].course.durations.sum() for i in (best, second))
        minutes = (ours - theirs) / 60
        time = f"{abs(minutes):.1f} min {'more' if minutes > 0 else 'less'}"
        time = "the same time" if abs(minutes) < 0.05 else time
        return f"On {one} the rider inhales {saved:.0%} less {label} than on {other}, in {time}."

    def _cautions(self) -> list[str]:
        cautions, first = [], self.plans[0].route
        for name, plan in zip(self.names, self.plans, strict=True):
            route = plan.route
            if (known := route.coverage(self.pollutant)) < _WELL_KNOWN:
                cautions.append(
                    f"Do not rely on that: the air of {name} is only {known:.0%} known."
                )
            for other in self.others:
                if (share := route.coverage(other.pollutant)) < _WELL_KNOWN <= known:
                    what = f"Do not rely on the figure for {LABELS[other.pollutant]}"
                    cautions.append(f"{what}: along {name} it is only {share:.0%} known.")
            if route.altitude is None and any(p.route.altitude is not None for p in self.plans):
                cautions.append(f"{name} has no altitudes, so it is taken as flat, unlike another.")
            if first.points is not None and route.points is not None:
                ours, theirs = first.points[[0, -1]], route.points[[0, -1]]
                gap = min(np.linalg.norm(ours - e, axis=1).max() for e in (theirs, theirs[::-1]))
                if gap > _SAME_PLACE:
                    ends = f"{gap / 1000:,.1f} km from where {self.names[0]} does"
                    cautions.append(f"{name} starts or ends {ends}.")
        return cautions
