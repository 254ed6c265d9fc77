"""What a ride tells of the air: its positions and readings, cleaned, a sample a second."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ebike_pitchfork.air.maps.geometry import are_positions, to_points
from ebike_pitchfork.air.samples import HIGHEST_CONCENTRATION, POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.ride import Ride

WARM_UP = 30.0
"""Seconds for which a sensor that has just begun to read is not believed."""
MOST_HOURS = 1000
_PAUSE = 300.0
"""After this many seconds without a sample, the sensor and the background may both be new."""
_LONGEST_GAP = 20.0
"""Fixes and readings up to this many seconds apart are joined by a line."""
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

    def __len__(self) -> int:
        return len(self.moving)


def outings_of(ride: Ride, warm_up: float = WARM_UP) -> list[Outing]:
    """At least one. Else UserError says what the ride lacks, in words that follow its name."""
    placed = are_positions(ride["latitude"], ride["longitude"])
    air = {name: ride[name] for name in POLLUTANTS if (ride[name] > 0).any()}
    if not placed.any():
        raise UserError("has no positions" + ("" if air else " and no air readings"))
    if not air:
        zero = any(ride.has(name) for name in POLLUTANTS)
        raise UserError("reads 0 µg/m³ throughout" if zero else "has no pm25, pm10 or no2 readings")
    time = ride["time"]
    interval = max(_interval(time[placed]), min(_interval(time[v >= 0]) for v in air.values()))
    if interval > _LONGEST_GAP:
        limit = f"a street needs one every {_LONGEST_GAP:g} s"
        raise UserError(f"has a position and a reading only every {interval:.0f} s, and {limit}")
    steps = np.diff(time)
    if steps[steps <= _PAUSE].sum() > MOST_HOURS * 3600:
        raise UserError(f"lasts longer than the limit of {MOST_HOURS:,} hours")

    points = np.where(placed[:, None], to_points(ride["latitude"], ride["longitude"]), np.nan)
    speed, outings = ride["speed"], []
    for rows in np.split(np.arange(len(ride)), np.flatnonzero(steps > _PAUSE) + 1):
        if placed[rows].sum() < 2:
            continue
        seconds = time[rows] - time[rows[0]]
        track, moving = _track(seconds, points[rows], speed[rows])
        readings = {name: _readings(seconds, v[rows], warm_up) for name, v in air.items()}
        if readings := {n: v for n, v in readings.items() if np.isfinite(v[moving]).any()}:
            outings.append(Outing(track, moving, readings))
    if not outings:
        raise UserError(f"has no readings on the move after the sensor's {warm_up:g} s of warm-up")
    return outings


def _interval(time: np.ndarray) -> float:
    steps = np.diff(np.unique(time))
    return float(np.median(steps)) if len(steps) else 0.0


def _track(time: np.ndarray, points: np.ndarray, speed: np.ndarray) -> tuple[np.ndarray, ...]:
    count = round(time[-1]) + 1
    fixed = np.isfinite(points[:, 0])
    seconds, fixes = _by_second(time[fixed], points[fixed])
    if len(fixes) > 2:
        step = np.median(np.linalg.norm(np.diff(fixes, axis=0), axis=1))
        aside = np.linalg.norm(fixes - median_filter(fixes, (7, 1), mode="mirror"), axis=1)
        if (sound := aside < _STRAY + 2 * step).any():
            seconds, fixes = seconds[sound], fixes[sound]
    track, known = _joined(seconds, fixes, count)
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


def _readings(time: np.ndarray, values: np.ndarray, warm_up: float) -> np.ndarray:
    count = round(time[-1]) + 1
    read = (values >= 0) & (values <= HIGHEST_CONCENTRATION)
    # A recorder that pauses at a light leaves the sensor on. One that records nothing does not.
    rows = np.flatnonzero(read)
    restarts = np.flatnonzero((np.diff(time[rows]) > _LONGEST_GAP) & (np.diff(rows) > 2)) + 1
    for run in np.split(rows, restarts):
        awake = time[run][values[run] > 0]  # many read zero until their fan is up to speed
        read[run] = time[run] >= awake[0] + warm_up if len(awake) else False
    if not read.any():
        return np.full(count, np.nan)
    seconds, readings = _by_second(time[read], values[read, None])
    series, known = _joined(seconds, readings, count)
    smooth = np.full(count, np.nan)
    smooth[known] = median_filter(series[known, 0], _PUFF_WINDOW, mode="mirror")
    return smooth


def _by_second(time: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean time and row of each second that has any."""
    _, first, counts = np.unique(np.floor(time + 0.5), return_index=True, return_counts=True)
    return np.add.reduceat(time, first) / counts, np.add.reduceat(columns, first) / counts[:, None]


def _joined(time: np.ndarray, columns: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows at whole seconds, and which of them do not lie in a gap."""
    grid = np.arange(count)
    bounds = np.concatenate([[-np.inf], time, [np.inf]])
    after = bounds.searchsorted(grid)
    before, later = grid - bounds[after - 1], bounds[after] - grid
    known = (before + later <= _LONGEST_GAP) | (np.minimum(before, later) <= 0.5)
    return np.column_stack([np.interp(grid, time, column) for column in columns.T]), known
