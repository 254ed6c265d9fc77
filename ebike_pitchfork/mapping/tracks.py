"""Gives an air log with no positions those of the tracks that were recorded at the same time."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.maps.geometry import are_positions, to_points
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.mapping.outings import DATED
from ebike_pitchfork.rides.ride import Ride

_HOUR = 3600.0
_ZONES = sorted(range(-12, 15), key=abs)
_NEAR = 60.0
"""A reading was taken on a track if that has a fix within this many seconds."""
_BETTER = 1.3
"""A clock is in doubt where another time zone puts this many times the readings on a track."""
_APART = 200.0
"""Metres between two tracks at the same time, past which they are not of one rider."""
_EPOCH = datetime(1970, 1, 1)


def half_of(ride: Ride) -> Ride | None:
    """What a map needs of a ride that has either positions or air. None for both, or neither."""
    placed = are_positions(ride["latitude"], ride["longitude"])
    air = [name for name in POLLUTANTS if ride.has(name)]
    if placed.any() == bool(air):
        return None
    names = air or ["latitude", "longitude", "speed"]
    rows = slice(None) if air else placed
    columns = {name: ride[name][rows] for name in ("time", *names)}
    return Ride(ride.name, ride.format, columns, start=ride.start)


def is_track(half: Ride) -> bool:
    return "latitude" in half.columns


def placed_by(
    log: Ride, tracks: Sequence[Ride], utc_offset: float | None, warm_up: float
) -> list[tuple[int, Ride]]:
    """For each track that has readings of the log along it: its number, and the two as one ride.

    `utc_offset` is the hours by which the log's clock is ahead of the tracks'. UserError says why
    there is none, in words that follow the log's name.
    """
    dated = [number for number, track in enumerate(tracks) if track.start > DATED]
    if log.start < DATED or not dated:
        raise UserError("has no positions, and needs dates on its times and a track's to take any")
    # Where several rode at once, the names of the files tell whose track is whose.
    namesakes = [n for n in dated if Path(tracks[n].name).stem == Path(log.name).stem]
    fixes = {number: _clock(tracks[number]) for number in namesakes or dated}
    log = _on_the_tracks_clock(log, np.sort(np.concatenate(list(fixes.values()))), utc_offset)
    readings = _clock(log)
    along = {number: _near(readings, times, _NEAR) for number, times in fixes.items()}
    taken: list[int] = []
    for number in sorted(along, key=lambda n: -along[n].sum()):
        if not along[number].any():
            break
        rivals = [n for n in taken if (along[n] & along[number]).sum() > along[number].sum() / 2]
        for rival in rivals:
            _check_same_way(tracks[rival], tracks[number], readings[along[rival] & along[number]])
        taken += [number] * (not rivals)
    return [(number, _as_one(log, tracks[number], warm_up)) for number in sorted(taken)]


def _clock(ride: Ride) -> np.ndarray:
    return ride.start + ride["time"]


def _near(times: np.ndarray, others: np.ndarray, reach: float) -> np.ndarray:
    """Which of the times have one of the others, which are sorted, within reach."""
    return others.searchsorted(times + reach, "right") > others.searchsorted(times - reach)


def _on_the_tracks_clock(log: Ride, fixes: np.ndarray, utc_offset: float | None) -> Ride:
    """A log in local time is never moved on a guess: the wrong hour would give the wrong street."""
    hint = "give --utc-offset, the hours by which its clock is ahead"
    starts = [start - _HOUR * (utc_offset or 0) for start in _readings_of_the_date(log.start)]
    zones = _ZONES if utc_offset is None else [0]
    for start in starts:
        counts = [_near(start + log["time"] - _HOUR * zone, fixes, _NEAR).sum() for zone in zones]
        if max(counts) > _BETTER * counts[0]:
            zone = zones[int(np.argmax(counts))]
            raise UserError(
                f"has no positions, and fits a track best if its clock is {zone:+d} h from the "
                f"track's. If it is in local time, give --utc-offset {zone}; if not, --utc-offset 0"
            )
        if counts[0]:
            return replace(log, start=start)
    span = f"{_told(starts[0])} to {_told(starts[0] + log.duration)}"
    raise UserError(
        f"has no positions, and no track is of its time, {span}. In local time? Then {hint}"
    )


def _readings_of_the_date(start: float) -> list[float]:
    """As it was read, and with day and month changed round, since 03/04/2025 may be either."""
    moment = _moment(start)
    if moment.day > 12 or moment.day == moment.month:
        return [start]
    return [start, (moment.replace(month=moment.day, day=moment.month) - _EPOCH).total_seconds()]


def _moment(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=min(seconds, 2e11))  # the year 9999 is the last


def _told(seconds: float) -> str:
    return f"{_moment(seconds):%Y-%m-%d %H:%M}"


def _check_same_way(one: Ride, other: Ride, times: np.ndarray) -> None:
    ours, theirs = (
        to_points(*(np.interp(times, _clock(t), t[name]) for name in ("latitude", "longitude")))
        for t in (one, other)
    )
    if np.median(np.linalg.norm(ours - theirs, axis=1)) > _APART:
        raise UserError(
            f"has no positions, and {one.name} and {other.name} are in different places at its "
            "time; give its own track the same name as it, but for the ending"
        )


def _as_one(log: Ride, track: Ride, warm_up: float) -> Ride:
    """With the readings from just before the track too, in which the sensor warmed up."""
    rows = _near(_clock(log), _clock(track), warm_up + 2 * _NEAR)
    time = np.append(_clock(track), _clock(log)[rows])
    order, names = np.argsort(time, kind="stable"), {*log.columns, *track.columns}
    columns = {name: np.append(track[name], log[name][rows])[order] for name in sorted(names)}
    start = float(time.min())
    return Ride(log.name, log.format, columns | {"time": time[order] - start}, start=start)
