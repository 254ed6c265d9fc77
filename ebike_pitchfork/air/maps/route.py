"""A route: its line, its grades and the air along it, each by distance from the start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import nan
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.air.maps import columns as known
from ebike_pitchfork.air.maps.geometry import path_distances, to_degrees, to_points
from ebike_pitchfork.air.maps.pollution_map import PollutionMap
from ebike_pitchfork.air.samples import LABELS, POLLUTANTS, AirQuality
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import LATITUDE, LONGITUDE, MOST_ROWS, Column, parse_table
from ebike_pitchfork.files.xml_file import parse_points

SHORTEST, LONGEST = 1.0, 1_000_000.0
GRADE_SPAN = 100.0
"""Grades are taken over this many metres, since recorded altitudes are rough."""
STEEPEST = 0.25
MAP_SPACING, MOST_MAP_SAMPLES = 20.0, 5000
ALTITUDE = Column("altitude", "alt elevation ele elev height", units.LENGTH)
COLUMNS = (known.DISTANCE, LATITUDE, LONGITUDE, *known.CONCENTRATIONS, known.LENGTH, ALTITUDE)
POINT_NAMES = (("lat", "latitudedegrees"), ("lon", "longitudedegrees"), ("ele", "altitudemeters"))


@dataclass(frozen=True, eq=False)
class Route:
    distance: np.ndarray
    """Of each corner, in m: from 0, and never decreasing."""
    points: np.ndarray | None = None
    """The corners in space (see `geometry`), where the route has positions."""
    altitude: np.ndarray | None = None
    air_starts: np.ndarray = field(default_factory=lambda: np.zeros(1))
    air: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By pollutant, in µg/m³ or NaN: from each of `air_starts` to the next."""
    notes: tuple[str, ...] = ()

    @cached_property
    def length(self) -> float:
        return float(self.distance[-1])

    @property
    def pollutants(self) -> tuple[str, ...]:
        return tuple(self.air)

    def positions(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Latitudes and longitudes; NaN where the route has none."""
        if self.points is None:
            return distances * nan, distances * nan
        after = np.clip(self.distance.searchsorted(distances), 1, len(self.distance) - 1)
        start, end = self.distance[after - 1], self.distance[after]
        along = np.clip((distances - start) / np.maximum(end - start, 1e-9), 0.0, 1.0)[:, None]
        return to_degrees((1 - along) * self.points[after - 1] + along * self.points[after])

    def position_at(self, distance: float) -> tuple[float, float]:
        latitude, longitude = self.positions(np.array([distance]))
        return float(latitude[0]), float(longitude[0])

    def grades(self, distances: np.ndarray) -> np.ndarray:
        """Rise over run."""
        if self.altitude is None:
            return np.zeros_like(distances)
        middle = np.clip(distances, 0.0, self.length)
        ends = np.clip([middle - GRADE_SPAN / 2, middle + GRADE_SPAN / 2], 0.0, self.length)
        behind, ahead = np.interp(ends, self.distance, self.altitude)
        return np.clip((ahead - behind) / (ends[1] - ends[0]), -STEEPEST, STEEPEST)

    def grade_at(self, distance: float) -> float:
        grades = self._grade_table
        return grades[min(max(round(distance / 2), 0), len(grades) - 1)]

    def air_at(self, distance: float) -> AirQuality:
        i = max(int(self.air_starts.searchsorted(distance, "right")) - 1, 0)
        return AirQuality(**{name: float(values[i]) for name, values in self.air.items()})

    def mean_concentration(self, pollutant: str, edges: np.ndarray) -> np.ndarray:
        """Between each edge and the next. Where it is not known, the route's mean stands in."""
        bounds, integral = self._integrals[pollutant]
        return np.maximum(np.diff(np.interp(edges, bounds, integral)) / np.diff(edges), 0.0)

    def coverage(self, pollutant: str) -> float:
        """The share of the length along which it is known."""
        lengths = np.diff(self.air_starts, append=self.length)
        return float(lengths[np.isfinite(self.air[pollutant])].sum() / self.length)

    def check_pollutant(self, pollutant: str) -> None:
        """Raise UserError unless a plan can be made for it, or for `auto`."""
        if not self.air:
            raise UserError(
                "nothing is known of the air along the route; it needs a column no2, pm25 or "
                "pm10, or a pollution map that covers it"
            )
        if pollutant not in ("auto", *self.air):
            has = " and ".join(self.air)
            raise UserError(f"the route has no {LABELS[pollutant]} values; it has {has}")

    def choose_pollutant(self, pollutant: str) -> str:
        """That one where the route has it. Else NO₂ first, which differs most between streets."""
        return next(name for name in (pollutant, "no2", "pm25", "pm10") if name in self.air)

    def with_map(self, pollution: PollutionMap) -> "Route":
        """A copy in which the map fills in what the route does not say of the air."""
        if self.points is None:
            raise UserError("the route has no positions, so a map cannot be laid along it")
        spacing = MAP_SPACING * np.ceil(self.length / MAP_SPACING / MOST_MAP_SAMPLES)
        samples = np.arange(0.0, self.length, spacing)
        latitudes, longitudes = self.positions((samples + np.append(samples[1:], self.length)) / 2)
        mapped = list(map(pollution.air_at, latitudes.tolist(), longitudes.tolist()))
        starts = np.union1d(self.air_starts, samples)
        own, theirs = (
            each.searchsorted(starts, "right") - 1 for each in (self.air_starts, samples)
        )
        air = {}
        for name in POLLUTANTS:
            values = np.array([getattr(sample, name) for sample in mapped])[theirs]
            if name in self.air:
                values = np.where(np.isnan(self.air[name][own]), values, self.air[name][own])
            if np.isfinite(values).any():
                air[name] = values
        return replace(self, air_starts=starts, air=air)

    @cached_property
    def _grade_table(self) -> list[float]:
        return self.grades(np.arange(0.0, self.length + 2, 2.0)).tolist()

    @cached_property
    def _integrals(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Of each concentration over distance. Kept, so that replanning a long route is quick."""
        bounds, integrals = np.append(self.air_starts, self.length), {}
        lengths = np.diff(bounds)
        for name, values in self.air.items():
            measured = np.isfinite(values)
            mean = np.average(values[measured], weights=lengths[measured] + 1e-9)
            filled = np.where(measured, values, mean)
            integrals[name] = bounds, np.append(0.0, np.cumsum(filled * lengths))
        return integrals


def read_route(path: str | Path, pollution: PollutionMap | None = None) -> Route:
    """From CSV, GPX or TCX, told apart by what the file holds."""
    path = Path(path).expanduser()
    with known.opened(path) as (kind, stream):
        if kind == "JSON":
            raise UserError(f"{path} is JSON, and a route is CSV, GPX or TCX")
        if kind == "XML":
            route = _route(*_track(stream, path), path, "point", [])
        else:
            table = parse_table(stream, path, COLUMNS)
            route = _route(table.columns, table.lines, path, "line", list(table.notes))
    return route.with_map(pollution) if pollution else route


def _track(stream: TextIO, path: Path) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The track, or where there is none the route, whose points are often only its turns."""
    track: list[list[float]] = []
    turns: list[list[float]] = []
    for point in parse_points(stream, path, ("trkpt", "rtept", "trackpoint")):
        (turns if point.tag == "rtept" else track).append([point.number(*n) for n in POINT_NAMES])
        if len(track) + len(turns) > MOST_ROWS:
            raise UserError(f"{path} has more than the limit of {MOST_ROWS:,} points")
    if not (rows := track or turns):
        raise UserError(f"{path} has no track or route points")
    columns = dict(zip(("latitude", "longitude", "altitude"), np.array(rows).T, strict=True))
    return columns, np.arange(1, len(rows) + 1)


def _route(
    columns: Mapping[str, np.ndarray], places: np.ndarray, path: Path, place: str, notes: list[str]
) -> Route:
    missing = np.full(len(places), nan)
    names = ("latitude", "longitude", "distance", "length", "altitude")
    latitude, longitude, starts, lengths, altitude = (columns.get(n, missing) for n in names)
    placed = known.check_positions(latitude, longitude, path, places, place)
    points = to_points(latitude[placed], longitude[placed])
    if (lengths < 0).any():
        raise UserError(f"{path}, {place} {places[lengths < 0][0]}: the length is negative")
    if np.isnan(starts).all():
        if np.isfinite(lengths).all():
            starts = np.cumsum(lengths) - lengths
        elif placed.any():
            starts = missing.copy()
            starts[placed] = path_distances(points)
        else:
            raise UserError(f"{path}: a route needs a column distance_m, or lat and lon")

    kept = np.isfinite(starts)
    if not kept.all():
        notes.append(f"Rows with no distance or position were left out ({(~kept).sum():,}).")
    if (backwards := np.diff(starts[kept]) < 0).any():
        where = f"{path}, {place} {places[kept][1:][backwards][0]}"
        raise UserError(f"{where}: the distance is less than the one before; sort the rows")
    if first := starts[kept][0]:
        notes.append(f"Distances count from the first row, which the file puts at {first:g} m.")
    starts = starts - first
    length = starts[kept][-1] + np.nan_to_num(lengths[kept][-1])
    if not SHORTEST <= length <= LONGEST:
        limits = f"{SHORTEST:g} m to {LONGEST / 1000:,.0f} km"
        raise UserError(f"{path}: the route is {length:,.0f} m long, and {limits} can be planned")

    distance = np.append(starts[kept], length)
    known_altitude = kept & np.isfinite(altitude)
    if known_altitude.any():
        altitude = _along(distance, starts[known_altitude], altitude[known_altitude])
    corners = None
    if (placed & kept).sum() >= 2:
        axes = points[kept[placed]].T
        corners = np.array([_along(distance, starts[placed & kept], axis) for axis in axes]).T
    air = known.concentrations({name: values[kept] for name, values in columns.items()}, notes)
    heights = altitude if known_altitude.any() else None
    return Route(distance, corners, heights, starts[kept], air, tuple(notes))


def _along(distance: np.ndarray, known_at: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolated. A row gives only its start, so the last runs on like the one before it."""
    result = np.interp(distance, known_at, values)
    if len(values) > 1 and known_at[-1] == distance[-2] and known_at[-1] - known_at[-2] >= 1:
        slope = (values[-1] - values[-2]) / (known_at[-1] - known_at[-2])
        result[-1] += slope * (distance[-1] - distance[-2])
    return result
