"""What a ride tells of the air: its positions and readings, cleaned, a sample a second."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ebike_pitchfork.air.maps.geometry import are_positions, leaps, to_points
from ebike_pitchfork.air.samples import HIGHEST_CONCENTRATION, POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.ride import Ride

WARM_UP = 30.0
"""Seconds for which a sensor that has just begun to read is not believed."""
MOST_HOURS = 1000
DATED = 1e8
"""A clock that reads more seconds than this tells the date."""
COARSEST = 120.0
"""Seconds between readings, past which even a coarse map would tell nothing of streets."""
_PAUSE = 300.0
"""After this many seconds without a sample, the sensor and the background may both be new."""
_LONGEST_GAP = 20.0
"""Fixes and readings up to this many seconds apart are joined by a line."""
_MOST_LEAPS = 0.1
"""Where more of the steps than this are too long for a bike, they are not one sensor's."""
_PUFF_WINDOW = 11
"""In s. A running median of this length drops whatever lasts less than half of it."""
_STRAY = 30.0
"""A fix this many metres further from its neighbours than they are from each other is wrong."""
_SLOWEST, _FASTEST = 1.2, 25.0
"""In m/s. Below is a standing bike's wandering fix, and above is a jump of it, or a train."""


@dataclass(frozen=True, eq=False)
class Outing:
    """A part of a ride with no long pause. Arrays have a row for each second."""

    points: np.ndarray
    """In space (see `geometry`)."""
    moving: np.ndarray
    """True where the position is known and the bike is under way."""
    air: Mapping[str, np.ndarray]
    """By pollutant, in µg/m³ or NaN: as the sensor read it then, less warm-up and short puffs."""
    start: float = nan
    """In s since 1970, where the ride tells its date."""
    interval: float = 1.0
    """The usual seconds between its positions or its readings, whichever are the rarer."""

    @property
    def coarse(self) -> bool:
        """Whether a reading stands for more than a street."""
        return self.interval > _LONGEST_GAP

    def __len__(self) -> int:
        return len(self.moving)


def outings_of(
    ride: Ride, warm_up: float = WARM_UP, longest_interval: float = _LONGEST_GAP
) -> list[Outing]:
    """At least one. Else UserError says what the ride lacks, in words that follow its name.

    `longest_interval`, in s, may be raised to COARSEST to allow coarse outings.
    """
    placed = are_positions(ride["latitude"], ride["longitude"])
    air = {name: ride[name] for name in POLLUTANTS if (ride[name] > 0).any()}
    if not placed.any():
        raise UserError("has no positions" + ("" if air else " and no air readings"))
    if not air:
        zero = any(ride.has(name) for name in POLLUTANTS)
        raise UserError("reads 0 µg/m³ throughout" if zero else "has no pm25, pm10 or no2 readings")
    time = ride["time"]
    fixes, rates = _interval(time[placed]), {n: _interval(time[v >= 0]) for n, v in air.items()}
    if (interval := max(fixes, min(rates.values()))) > longest_interval:
        raise UserError(
            f"has a position and a reading only every {interval:.0f} s, and a map needs one every "
            f"{longest_interval:g} s; plan --map takes a file that holds both as it is"
        )
    # A pollutant that is read rarely beside one that is read often stays a set of points.
    gaps = {name: _gap(min(rate, interval)) for name, rate in rates.items()}
    steps = np.diff(time)
    if steps[steps <= _PAUSE].sum() > MOST_HOURS * 3600:
        raise UserError(f"lasts longer than the limit of {MOST_HOURS:,} hours")

    points = np.where(placed[:, None], to_points(ride["latitude"], ride["longitude"]), np.nan)
    _check_one_sensor(time[placed], points[placed])
    speed, outings = ride["speed"], []
    for rows in np.split(np.arange(len(ride)), np.flatnonzero(steps > _PAUSE) + 1):
        if placed[rows].sum() < 2:
            continue
        seconds = time[rows] - time[rows[0]]
        track, moving = _track(seconds, points[rows], speed[rows], _gap(fixes))
        readings = {n: _readings(seconds, v[rows], warm_up, gaps[n]) for n, v in air.items()}
        if readings := {n: v for n, v in readings.items() if np.isfinite(v[moving]).any()}:
            start = ride.start + time[rows[0]] if ride.start > DATED else nan
            outings.append(Outing(track, moving, readings, start, interval))
    if not outings:
        raise UserError(f"has no readings on the move after the sensor's {warm_up:g} s of warm-up")
    return outings


def _interval(time: np.ndarray) -> float:
    steps = np.diff(np.unique(time))
    return float(np.median(steps)) if len(steps) else 0.0


def _gap(interval: float) -> float:
    """The longest silence to bridge, in a log that is usually written at this interval."""
    return _LONGEST_GAP if interval <= _LONGEST_GAP else 1.5 * interval


def _check_one_sensor(time: np.ndarray, points: np.ndarray) -> None:
    leaping = leaps(time, points)
    steps = np.diff(points, axis=0)[leaping]
    back_again = (steps[1:] * steps[:-1]).sum(axis=1) < 0  # a train leaps too, but on and on
    if back_again.sum() > _MOST_LEAPS * len(time):
        raise UserError(
            "has positions that leap to and fro, as those of several sensors do; "
            "name each row's sensor in a column sensor_id"
        )


def _track(
    time: np.ndarray, points: np.ndarray, speed: np.ndarray, gap: float
) -> tuple[np.ndarray, ...]:
    count = round(time[-1]) + 1
    fixed = np.isfinite(points[:, 0])
    seconds, fixes = _by_second(time[fixed], points[fixed])
    if len(fixes) > 2:
        step = np.median(np.linalg.norm(np.diff(fixes, axis=0), axis=1))
        aside = np.linalg.norm(fixes - median_filter(fixes, (7, 1), mode="mirror"), axis=1)
        if (sound := aside < _STRAY + 2 * step).any():
            seconds, fixes = seconds[sound], fixes[sound]
    track, known = _joined(seconds, fixes, count, gap)
    if gap > _LONGEST_GAP:  # far from a fix, the straight line between two may leave the street
        known &= _joined(seconds, fixes, count, 0.0, _LONGEST_GAP / 2)[1]
    track = uniform_filter1d(track, 5, axis=0, mode="nearest")

    def pace(reach: int) -> np.ndarray:
        ahead, behind = (np.clip(np.arange(count) + s, 0, count - 1) for s in (reach, -reach))
        return np.linalg.norm(track[ahead] - track[behind], axis=1) / np.maximum(ahead - behind, 1)

    moving = known & (pace(5) > _SLOWEST) & (pace(1) < _FASTEST)
    # Indoors a fix wanders as fast as a bike rides. A wheel that is seen to turn knows better.
    if (speed > _SLOWEST).any():
        wheel, measured = _joined(*_by_second(time[speed >= 0], speed[speed >= 0, None]), count)
        moving &= ~measured | (wheel[:, 0] > _SLOWEST / 2)
    return track, moving


def _readings(time: np.ndarray, values: np.ndarray, warm_up: float, gap: float) -> np.ndarray:
    count = round(time[-1]) + 1
    read = (values >= 0) & (values <= HIGHEST_CONCENTRATION)
    # A recorder that pauses at a light leaves the sensor on. One that records nothing does not.
    rows = np.flatnonzero(read)
    restarts = np.flatnonzero((np.diff(time[rows]) > gap) & (np.diff(rows) > 2)) + 1
    for run in np.split(rows, restarts):
        awake = time[run][values[run] > 0]  # many read zero until their fan is up to speed
        read[run] = time[run] >= awake[0] + warm_up if len(awake) else False
    if not read.any():
        return np.full(count, np.nan)
    seconds, readings = _by_second(time[read], values[read, None])
    series, known = _joined(seconds, readings, count, gap)
    smooth = np.full(count, np.nan)
    smooth[known] = median_filter(series[known, 0], _PUFF_WINDOW, mode="mirror")
    return smooth


def _by_second(time: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean time and row of each second that has any."""
    _, first, counts = np.unique(np.floor(time + 0.5), return_index=True, return_counts=True)
    return np.add.reduceat(time, first) / counts, np.add.reduceat(columns, first) / counts[:, None]


def _joined(
    time: np.ndarray, columns: np.ndarray, count: int, gap: float = _LONGEST_GAP, reach: float = 0.5
) -> tuple[np.ndarray, np.ndarray]:
    """The rows at whole seconds, and which lie in no longer gap or within reach of a sample."""
    grid = np.arange(count)
    bounds = np.concatenate([[-np.inf], time, [np.inf]])
    after = bounds.searchsorted(grid)
    before, later = grid - bounds[after - 1], bounds[after] - grid
    known = (before + later <= gap) | (np.minimum(before, later) <= reach)
    return np.column_stack([np.interp(grid, time, column) for column in columns.T]), known
