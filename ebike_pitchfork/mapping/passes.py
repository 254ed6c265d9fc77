"""Each time that the bike went by a place, however long it took."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ebike_pitchfork.mapping.outings import Outing
from ebike_pitchfork.mapping.places import SPACING, find_places, means

LONGEST_LAG = 45
"""In s."""
_AWAY = 3 * SPACING
"""A return to a place is a new pass only from further than this many metres."""
_TOGETHER = 10.0
"""Riders who reach a place within this many seconds of the one before are a group, in one air."""
_DAY = 16 * 3600.0
"""Outings that begin within this many seconds of a day's first share its weather and traffic."""


class Passes:
    """`place`, `outing`, `time` (s into the outing) and `forwards` have a value for each pass.

    So have `group`, which is the same for those who passed a place together, and `day`.
    `centres` and `axes`, the street's direction, have a row for each place.
    """

    def __init__(self, outings: Sequence[Outing]) -> None:
        self._outings = outings
        seconds = [np.flatnonzero(outing.moving) for outing in outings]
        points = np.concatenate([o.points[o.moving] for o in outings])
        steps = np.concatenate([np.gradient(o.points, axis=0)[o.moving] for o in outings])
        outing = np.repeat(np.arange(len(outings)), [len(each) for each in seconds])
        second = np.concatenate(seconds)
        starts = np.cumsum([0, *(len(each) + LONGEST_LAG + 1 for each in outings)])
        self._rows = starts[outing] + second

        self.centres = find_places(points)
        place = KDTree(self.centres).query(points)[1]
        self.axes = _axes(place, steps, len(self.centres))

        order = np.argsort(place, kind="stable")
        before, after = order[:-1], order[1:]
        between = points[(before + after) // 2]
        left = np.linalg.norm(between - points[after], axis=1) > _AWAY
        new = (place[before] != place[after]) | (outing[before] != outing[after]) | left
        self._pass = np.empty(len(order), np.intp)
        self._pass[order] = np.cumsum(np.append(0, new))
        first = order[np.append(True, new)]
        self.place, self.outing, self.time = place[first], outing[first], second[first]
        self.forwards = np.bincount(self._pass, (steps * self.axes[place]).sum(axis=1)) > 0
        self._metres = np.linalg.norm(steps, axis=1) + 1e-3
        began = np.array([each.start for each in outings])
        self.group = _groups(self.place, self.outing, began[self.outing] + self.time)
        # With no date to tell by, each pass is taken to be of a day of its own.
        day = _days(began)[self.outing]
        self.day = np.where(day < 0, len(outings) + np.arange(len(day)), day)

    def series(self, pollutant: str) -> np.ndarray:
        """All outings' readings end to end, with so much NaN between that no lag spans two."""
        parts = []
        for outing in self._outings:
            own = outing.air.get(pollutant, np.full(len(outing), np.nan))
            parts += [own, np.full(LONGEST_LAG + 1, np.nan)]
        return np.concatenate(parts)

    def values(self, series: np.ndarray, lag: float) -> np.ndarray:
        """Each pass's mean, by distance, of what the sensor read `lag` seconds later; or NaN."""
        readings = series[self._rows + int(lag)]
        if fraction := lag % 1:
            readings += fraction * (series[self._rows + int(lag) + 1] - readings)
        read = np.isfinite(readings)
        sums = np.bincount(self._pass, np.where(read, readings, 0.0) * self._metres)
        metres = np.bincount(self._pass, read * self._metres)
        return sums / np.where(metres > 0, metres, np.nan)


def _groups(place: np.ndarray, outing: np.ndarray, moment: np.ndarray) -> np.ndarray:
    order = np.lexsort((moment, place))
    follows = (np.diff(moment[order]) <= _TOGETHER) & (np.diff(outing[order]) != 0)
    group = np.empty(len(order), np.intp)
    group[order] = np.cumsum(np.append(0, ~follows | (np.diff(place[order]) != 0)))
    return group


def _days(starts: np.ndarray) -> np.ndarray:
    """A number for the day of each start, in any time zone; -1 for NaN."""
    days, day, dawn = np.full(len(starts), -1), -1, -np.inf
    for number in np.argsort(starts)[: np.isfinite(starts).sum()]:
        if starts[number] > dawn + _DAY:
            day, dawn = day + 1, starts[number]
        days[number] = day
    return days


def _axes(place: np.ndarray, steps: np.ndarray, count: int) -> np.ndarray:
    """The principal direction of the steps, to which riding either way adds alike."""
    spread = np.stack([means(place, steps * steps[:, [i]], count) for i in range(3)], axis=1)
    return np.linalg.eigh(spread)[1][..., -1]
