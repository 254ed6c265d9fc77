"""Settles what the positions and the air of a table mean, for rides, routes and maps alike."""

import numpy as np

from ebike_pitchfork.air.maps.geometry import are_positions, path_distances, to_points
from ebike_pitchfork.air.maps.long_form import widened
from ebike_pitchfork.files.table import Table
from ebike_pitchfork.files.units import DEGREES, plain

_SCALES = {
    "degrees × 1,000,000": DEGREES["e6"],
    "degrees × 10,000,000": DEGREES["e7"],
    "semicircles": DEGREES["semicircles"],
}
"""In the order in which they are assumed. Read as 10⁻⁷, what fits the first lies near 0, 0."""
_PROJECTED = 2.1e7
"""No map projection counts more metres than this, so larger numbers are scaled degrees."""
_FITS = 0.05
"""The share by which the positions' length may miss the one that the table states."""
_LONGEST_STEP = 30.0
"""In s. What a speed adds up to over a longer silence is not known."""


def settled(table: Table, notes: list[str]) -> dict[str, np.ndarray]:
    """Its columns, with positions in degrees and the outdoor air in µg/m³."""
    columns = widened(table.columns, {name for name, unit in table.units.items() if unit}, notes)
    if any(table.units.get(name) != "" for name in ("latitude", "longitude")):
        return columns
    raw = np.stack([columns["latitude"], columns["longitude"]])
    placed = np.isfinite(raw).all(axis=0) & raw.any(axis=0)
    if not placed.any():
        return columns
    names = [name for name in columns if name.endswith(("latitude", "longitude"))]
    usual, heading = np.median(abs(raw[:, placed]), axis=1), plain(table.headings["latitude"])
    if heading.startswith("positionlat") and usual.max() > 1e5:  # as FIT names and counts them
        return columns | {name: columns[name] * DEGREES["semicircles"] for name in names}
    if usual.max() > _PROJECTED and (scale := _scale(raw[:, placed], usual, table, notes)):
        return columns | {name: columns[name] * scale for name in names}
    if heading != "y" and _have_minutes(raw[:, placed], usual):
        notes.append("Positions were read as degrees and minutes (ddmm.mmmm), as NMEA gives them.")
        degrees = {name: np.trunc(columns[name] / 100) for name in names}
        return columns | {
            n: whole + (columns[n] - 100 * whole) / 60 for n, whole in degrees.items()
        }
    return columns


def _have_minutes(raw: np.ndarray, usual: np.ndarray) -> bool:
    minutes = (abs(raw) % 100 < 60).all()
    return bool(minutes and 180 < usual[0] <= 9000 and usual[1] <= 18000)


def _scale(raw: np.ndarray, usual: np.ndarray, table: Table, notes: list[str]) -> float | None:
    """The degrees in one count: that which fits the table's length, or else the likeliest."""
    possible = {name: size for name, size in _SCALES.items() if are_positions(*(usual * size))}
    if not possible:
        return None
    stated = _stated_length(table)
    fitting = [
        name
        for name, size in possible.items()
        if abs(_length(raw * size) - stated) < _FITS * stated
    ]
    if len(fitting) == 1:
        notes.append(f"Positions have no unit; the other columns show that they are {fitting[0]}.")
        return possible[fitting[0]]
    name = (fitting or list(possible))[0]
    north, east = np.median(raw, axis=1) * possible[name]
    notes.append(
        f"Positions have no unit, and were taken as {name}, which puts them near {north:.2f}, "
        f"{east:.2f}. If that is wrong, end both headings in _e6, _e7 or _semicircles."
    )
    return possible[name]


def _length(degrees: np.ndarray) -> float:
    return float(path_distances(to_points(*degrees))[-1])


def _stated_length(table: Table) -> float:
    """In m, by a distance or a speed whose unit is given; 0 where there is neither."""
    if table.units.get("distance"):
        return float(np.nansum(np.diff(table.columns["distance"]).clip(0)))
    if table.units.get("speed") and "time" in table.columns:
        steps = abs(np.diff(table.columns["time"]))
        return float(np.nansum(table.columns["speed"][1:] * steps * (steps <= _LONGEST_STEP)))
    return 0.0
