"""Makes one unbroken way of a route's points, and finds the distance along it."""

from collections.abc import Mapping
from math import nan
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.maps.geometry import are_positions, path_distances, to_points
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.units import LENGTH

_WIDEST_JOIN = 500.0
"""Metres between two tracks, past which they are taken for different ways."""
_LONG_LEG = 1000.0
_SHORTEST_WITHOUT_UNIT = 100.0
_VIA_LEG = 250.0
"""The usual metres between points, past which they are too few to follow the streets of a town."""


def without_strays(columns: Mapping[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """With no position for a point that lies far off between two that are close together."""
    placed, points = _placed(columns)
    if len(placed) < 5:
        return dict(columns)
    legs = np.diff(path_distances(points))
    detours = np.minimum(legs[:-1], legs[1:])
    across = np.linalg.norm(points[2:] - points[:-2], axis=1)
    far = max(_WIDEST_JOIN, 10 * _usual(legs))
    strays = placed[1:-1][(detours > far) & (across < detours / 3)]
    # A receiver's first or last fix can be from wherever it was last switched on.
    ends = placed[[0, -1]][legs[[0, -1]] > max(100 * far, 10 * legs[1:-1].sum())]
    if not len(strays := np.append(strays, ends)):
        return dict(columns)
    notes.append(
        f"Positions far off the way between their neighbours were left out ({len(strays):,})."
    )
    latitude = columns["latitude"].copy()
    latitude[strays] = nan
    return {**columns, "latitude": latitude}


def longest_way(columns: Mapping[str, np.ndarray], notes: list[str]) -> slice:
    """The rows of the longest run of tracks in which each begins near the end of the last."""
    placed, points = _placed(columns)
    if len(placed) < 2:
        return slice(None)
    along = path_distances(points)
    legs = np.diff(along)
    parts, tracks = (
        np.diff(columns[name][placed]) != 0 if name in columns else np.zeros(len(legs), bool)
        for name in ("part", "track")
    )
    breaks = np.flatnonzero(parts & (legs > _WIDEST_JOIN))
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(legs))
    lengths = along[lasts] - along[firsts]
    best = lengths.argmax()
    if len(breaks):
        notes.append(
            f"The file holds {len(lengths):,} separate tracks or segments, up to "
            f"{legs[breaks].max():,.0f} m apart. The longest was taken, and "
            f"{lengths.sum() - lengths[best]:,.0f} m of others left out."
        )
    legs, parts, tracks = (each[firsts[best] : lasts[best]] for each in (legs, parts, tracks))
    if tracks.any() or legs[parts].sum() > max(100.0, 3 * _usual(legs) * parts.sum()):
        what = f"{parts.sum() + 1:,} tracks or segments were joined"
        notes.append(f"{what}, by {legs[parts].sum():,.0f} m of straight line.")
    if len(legs) and legs.max() > max(_LONG_LEG, 10 * _usual(legs)):
        where = f"{legs.max():,.0f} m from {legs[: legs.argmax()].sum():,.0f} m on"
        notes.append(f"The route runs straight for {where}. Is a part of it missing?")
    return slice(placed[firsts[best]], placed[lasts[best]] + 1) if len(breaks) else slice(None)


def distances_along(
    columns: Mapping[str, np.ndarray], unit_known: bool, path: Path, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """In m, where each row starts and its length, NaN where not known. Positions have the say."""
    placed, points = _placed(columns)
    missing = np.full(len(next(iter(columns.values()), [])), nan)
    starts, lengths = (columns.get(name, missing) for name in ("distance", "length"))
    if np.isnan(starts).all() and len(lengths) and np.isfinite(lengths).all():
        starts = np.cumsum(lengths) - lengths
    measured = missing.copy()
    measured[placed] = path_distances(points) if len(placed) else []
    if np.isnan(starts).all():
        if not len(placed):
            raise UserError(f"{path}: a route needs a column distance_m, or lat and lon")
        if columns.keys().isdisjoint(POLLUTANTS):  # one that gives its air was laid out with care
            _check_via_points(np.diff(measured[placed]), "turn" in columns, notes)
        return measured, lengths

    both = np.isfinite(starts + measured)
    ground, stated = (np.ptp(each[both]) if both.any() else 0.0 for each in (measured, starts))
    if ground < 50:
        _check_alone(starts, lengths, unit_known, path)
        return starts, lengths
    if 0.8 * ground <= stated <= 1.5 * ground:  # positions cut the corners
        return starts, lengths
    for unit in () if unit_known else ("km", "miles", "feet"):
        if 0.9 * ground <= stated * LENGTH[unit] <= 1.3 * ground:
            notes.append(f"Distance has no unit; the positions show that it is {unit}.")
            # Lengths are in the same unit, unless they are in metres already.
            rise = np.nansum(lengths[both][:-1]) / stated
            return starts * LENGTH[unit], lengths * (LENGTH[unit] if 0.5 < rise < 2 else 1.0)
    disagreement = f"The file's distances span {stated:,.0f} m, and its positions {ground:,.0f} m"
    if ground < stated < 3 * ground:
        notes.append(f"{disagreement}. The distances were used.")
        return starts, lengths
    notes.append(f"{disagreement}. The positions were used.")
    return measured, missing


def _check_via_points(legs: np.ndarray, only_turns: bool, notes: list[str]) -> None:
    """A track of two points is taken to mean the straight line that it is."""
    if (only_turns or len(legs) > 1) and _usual(legs) > _VIA_LEG:
        notes.append(
            f"The route has only {len(legs) + 1:,} points, up to {legs.max():,.0f} m apart, and "
            "runs in straight lines between them. Export it as a track that follows the streets."
        )


def _check_alone(starts: np.ndarray, lengths: np.ndarray, unit_known: bool, path: Path) -> None:
    span = np.nanmax(starts) - np.nanmin(starts) + np.nan_to_num(lengths[-1])
    rising = (np.diff(starts[np.isfinite(starts)]) >= 0).all()
    if not unit_known and rising and 0 < span < _SHORTEST_WITHOUT_UNIT:
        raise UserError(
            f"{path}: its distances have no unit, and a route of {span:g} m is unlikely; "
            "name the column distance_km or distance_m"
        )


def _placed(columns: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The rows that have a position, and those as points in space."""
    if "latitude" not in columns or "longitude" not in columns:
        return np.empty(0, int), np.empty((0, 3))
    rows = np.flatnonzero(are_positions(columns["latitude"], columns["longitude"]))
    return rows, to_points(columns["latitude"][rows], columns["longitude"][rows])


def _usual(legs: np.ndarray) -> float:
    return float(np.median(legs[legs > 0])) if legs.any() else 0.0
