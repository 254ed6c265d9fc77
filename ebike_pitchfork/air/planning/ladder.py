"""Plans for one course at every budget, from no help to all that can be used.

A rider who has used more or less than was planned moves to another rung, which costs microseconds.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from ebike_pitchfork.air.planning.course import Course
from ebike_pitchfork.air.planning.optimiser import Work, best_shares

EASING_TIME = 12.0
"""The optimum jumps between all help and none. It is averaged over this many seconds either way,
which breathing, being much slower, hardly notices."""
CLIMB_RUNGS = 16


@dataclass(frozen=True, eq=False)
class Ladder:
    """Gives the plan for any energy, from any place on the course, without optimising again."""

    course: Course
    ratios: np.ndarray
    """m*, by stretch and rung."""
    to_come: np.ndarray
    """Battery energy in J from each edge to the end, by edge and rung. It rises with the rung."""

    def plan(self, energy: float) -> np.ndarray:
        """The m* of each stretch, for the whole course on `energy`."""
        rung, fraction = _bracket(self.to_come[0], energy)
        less, more = self.ratios[:, rung : rung + 2].T
        return more if fraction == 1 else self.course.blend(less, more, energy)

    def ratio_at(self, distance: float, ahead: float, energy: float) -> float:
        """The m* for `ahead` metres on, of the plan that takes `energy` from `distance` on."""
        stretch, last = self.course.stretch, len(self.ratios) - 1
        i = min(int(distance / stretch), last)
        start, end = self.course.edges[i : i + 2].tolist()
        before, after = self.to_come[i : i + 2]
        to_come = after + (before - after) * max((end - distance) / (end - start), 0.0)
        rung, fraction = _bracket(to_come, energy)

        place = min(max((distance + ahead) / stretch - 0.5, 0.0), last)
        rows = self.ratios[int(place) : int(place) + 2, rung : rung + 2].tolist()
        here, there = (less + fraction * (more - less) for less, more in (rows[0], rows[-1]))
        return here + place % 1 * (there - here)


def _bracket(energies: np.ndarray, energy: float) -> tuple[int, float]:
    """The rung below `energy`, and how far it is from there to the next."""
    rung = min(max(int(energies.searchsorted(energy)) - 1, 0), len(energies) - 2)
    less, more = energies[rung : rung + 2].tolist()
    if energy <= less:
        return rung, 0.0
    return rung, 1.0 if energy >= more else (energy - less) / (more - less)


def build_ladder(course: Course) -> Work[Ladder]:
    shares = yield from best_shares(course)
    rungs = _climbs_only(course)
    yield
    for number, column in enumerate(shares.T):
        rungs.append(np.clip(course.ratio(_ease(course, column)), course.lowest, course.highest))
        if number % 4 == 0:
            yield
    rungs.append(course.lowest)

    ratios = np.empty((len(course.demand), len(rungs)))
    to_come = np.zeros((len(course.edges), len(rungs)))
    energy = np.zeros(len(course.demand))
    for number, rung in enumerate(rungs):
        energy = np.maximum(np.cumsum(course.energy(rung)[::-1])[::-1], energy)
        ratios[:, number], to_come[:-1, number] = rung, energy
        if number % 8 == 0:
            yield
    return Ladder(course, ratios, to_come)


def _ease(course: Course, shares: np.ndarray) -> np.ndarray:
    """A moving average of the help beyond what P_T needs, weighted so that it keeps the energy."""
    highest = course.share(course.highest)
    step = course.durations[0] / EASING_TIME
    reach = ceil(1 / step) - 1
    window = 1 - step * abs(np.arange(-reach, reach + 1))
    weights = course.demand + 1.0
    total, weight = (
        np.convolve(values, window) for values in ((highest - shares) * weights, weights)
    )
    return highest - (total / weight)[reach : reach + len(shares)]


def _climbs_only(course: Course) -> list[np.ndarray]:
    """From no help to just enough to keep the rider under P_T, the dirtiest climbs first."""
    needed = course.energy(course.highest)
    if not needed.any():
        return [np.ones_like(needed)]
    hard = course.highest < 1
    climb = np.cumsum(np.diff(hard, prepend=hard[0]))
    dirt = np.bincount(climb, course.concentration) / np.bincount(climb)
    order = np.argsort(-dirt[climb], kind="stable")
    spent = np.empty_like(needed)
    spent[order] = np.cumsum(needed[order])
    partial = np.linspace(0.0, spent.max(), CLIMB_RUNGS + 1)[1:]
    return [np.ones_like(needed), *(np.where(spent <= e, course.highest, 1.0) for e in partial)]
