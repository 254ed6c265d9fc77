"""A route: its line, its grades and the air along it, each by distance from the start."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import nan
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.maps import columns as known
from ebike_pitchfork.air.maps.geometry import are_positions, to_degrees, to_points
from ebike_pitchfork.air.maps.plausible import checked_air, checked_altitude, levelled
from ebike_pitchfork.air.maps.pollution_map import PollutionMap
from ebike_pitchfork.air.maps.route_formats import Rows, read_rows
from ebike_pitchfork.air.maps.way import distances_along, longest_way, without_strays
from ebike_pitchfork.air.samples import LABELS, POLLUTANTS, AirQuality
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import readable

SHORTEST, LONGEST = 1.0, 1_000_000.0
GRADE_SPAN = 100.0
"""Grades are taken over this many metres, since recorded altitudes are rough."""
STEEPEST = 0.25
MAP_SPACING, MOST_MAP_SAMPLES = 20.0, 5000


@dataclass(frozen=True, eq=False)
class Route:
    """A checked route that never changes. `notes` says what was assumed in reading it."""

    distance: np.ndarray
    """Of each corner, in m: from 0, and never decreasing."""
    points: np.ndarray | None = None
    """The corners in space (see `geometry`), where the route has positions."""
    altitude: np.ndarray | None = None
    air_starts: np.ndarray = field(default_factory=lambda: np.zeros(1))
    air: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By pollutant, in µg/m³ or NaN: from each of `air_starts` to the next."""
    notes: tuple[str, ...] = ()
    name: str = ""
    """Of its file, fit to show."""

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

    def known(self, pollutant: str, edges: np.ndarray) -> np.ndarray:
        """Between each edge and the next, whether it is known along most of the way."""
        bounds = np.append(self.air_starts, self.length)
        metres = np.append(0.0, np.cumsum(np.diff(bounds) * np.isfinite(self.air[pollutant])))
        return np.diff(np.interp(edges, bounds, metres)) > np.diff(edges) / 2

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
        covered = any(sample.known for sample in mapped)
        notes = () if covered else (_far_from(pollution, latitudes, longitudes),)
        return replace(self, air_starts=starts, air=air, notes=self.notes + notes)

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


def _far_from(pollution: PollutionMap, latitudes: np.ndarray, longitudes: np.ndarray) -> str:
    away = pollution.distance_from(latitudes, longitudes)
    if away < 1000:
        return "No measurement of the map lies within map_radius of the route."
    swapped = pollution.distance_from(longitudes, latitudes) < away / 10
    hint = " Are lat and lon swapped in one of them?" * swapped
    return f"The map lies far from the route, about {away / 1000:,.0f} km away.{hint}"


def read_route(path: str | Path, pollution: PollutionMap | None = None) -> Route:
    """From CSV, GPX, TCX, GeoJSON or FIT, told apart by what the file holds."""
    path, notes = Path(path).expanduser(), list[str]()
    route = _route(read_rows(path, notes), path, notes)
    return route.with_map(pollution) if pollution else route


def _route(rows: Rows, path: Path, notes: list[str]) -> Route:
    missing, place = np.full(len(rows.places), nan), rows.place
    names = ("latitude", "longitude", "length", "altitude")
    columns = dict.fromkeys(names, missing) | rows.columns
    known.check_positions(columns["latitude"], columns["longitude"], path, rows.places, place)
    if (negative := columns["length"] < 0).any():
        raise UserError(f"{path}, {place} {rows.places[negative][0]}: the length is negative")
    columns = without_strays(columns, notes)
    way = longest_way(columns, notes)
    columns, places = {name: values[way] for name, values in columns.items()}, rows.places[way]
    starts, lengths = distances_along(columns, rows.unit_known, path, notes)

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
    columns, starts = {name: values[kept] for name, values in columns.items()}, starts[kept]
    altitude, heights, corners = checked_altitude(columns["altitude"], starts, notes), None, None
    if (high := np.isfinite(altitude)).any():
        heights = _along(distance, starts[high], levelled(altitude[high], starts[high], notes))
    if (placed := are_positions(columns["latitude"], columns["longitude"])).sum() >= 2:
        axes = to_points(columns["latitude"][placed], columns["longitude"][placed]).T
        corners = np.array([_along(distance, starts[placed], axis) for axis in axes]).T
    air = checked_air(columns, notes)
    return Route(distance, corners, heights, starts, air, tuple(notes), readable(path.name))


def _along(distance: np.ndarray, known_at: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolated. A row gives only its start, so the last runs on like the one before it."""
    result = np.interp(distance, known_at, values)
    if len(values) > 1 and known_at[-1] == distance[-2] and known_at[-1] - known_at[-2] >= 1:
        slope = (values[-1] - values[-2]) / (known_at[-1] - known_at[-2])
        result[-1] += slope * (distance[-1] - distance[-2])
    return result
