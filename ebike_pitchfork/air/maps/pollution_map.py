"""A map of measured points, segments and areas. The air at a place is that of the nearest one."""

from collections.abc import Mapping
from math import nan
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.air.maps import columns as known
from ebike_pitchfork.air.maps.areas import Areas
from ebike_pitchfork.air.maps.geojson import parse_geojson
from ebike_pitchfork.air.maps.geometry import EARTH_RADIUS, SegmentTree, to_points
from ebike_pitchfork.air.maps.long_form import INDOOR_COLUMNS, LONG_COLUMNS, UNIT_COLUMNS
from ebike_pitchfork.air.maps.meanings import settled
from ebike_pitchfork.air.maps.plausible import checked_air
from ebike_pitchfork.air.maps.shapes import Shapes
from ebike_pitchfork.air.samples import POLLUTANTS, AirQuality
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.table import LATITUDE, LONGITUDE, Column, header_of, parse_table
from ebike_pitchfork.files.units import DEGREES

START = "start_{0} {0}_start from_{0} {0}_from {0}1"
END = "end_{0} {0}_end to_{0} {0}_to {0}2"
NORTH, EAST = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
_GEOMETRIES = "wkt geom the_geom geo_shape shape geo geo_point_2d geo_point coordinates"
COLUMNS = (
    Column("latitude", " ".join([*map(START.format, NORTH), LATITUDE.aliases, "y"]), DEGREES),
    Column("longitude", " ".join([*map(START.format, EAST), LONGITUDE.aliases, "x"]), DEGREES),
    *known.CONCENTRATIONS,
    Column("end_latitude", " ".join(map(END.format, NORTH)), DEGREES),
    Column("end_longitude", " ".join(map(END.format, EAST)), DEGREES),
    known.DISTANCE,
    known.LENGTH,
)


class PollutionMap:
    """`segments` has a row for each measurement: latitude and longitude of its start and its end.

    Measurements at the very same place are averaged. Each pollutant has its own nearest one.
    `area` numbers the polygon that each row is an edge of, if any; inside one, its air holds.
    """

    def __init__(
        self,
        segments: np.ndarray,
        air: Mapping[str, np.ndarray],
        radius: float,
        notes: tuple[str, ...] = (),
        area: np.ndarray | None = None,
    ) -> None:
        self.notes = notes
        self.pollutants = tuple(air)
        self._radius = radius
        places, place = np.unique(segments, axis=0, return_inverse=True)
        place = place.ravel()
        starts, ends = to_points(*places.T[:2]), to_points(*places.T[2:])
        self._sample = starts[:: len(starts) // 20_000 + 1].copy()
        self._areas = (
            Areas(segments, area) if area is not None and np.isfinite(area).any() else None
        )
        self._air = air if self._areas else {}
        # Pollutants that were measured at the same places share a tree, and one search.
        layers: dict[bytes, tuple[SegmentTree, dict[str, np.ndarray]]] = {}
        for pollutant, values in air.items():
            counts = np.bincount(place, np.isfinite(values))
            measured = counts > 0
            if (key := measured.tobytes()) not in layers:
                layers[key] = SegmentTree(starts[measured], ends[measured]), {}
            sums = np.bincount(place, np.nan_to_num(values))
            layers[key][1][pollutant] = sums[measured] / counts[measured]
        self._layers = list(layers.values())

    def air_at(self, latitude: float, longitude: float) -> AirQuality:
        """NaN for each pollutant that has no measurement within the radius."""
        point, air = to_points(latitude, longitude), self._around(latitude, longitude)
        for tree, layer in self._layers:
            if layer.keys() <= air.keys():
                continue
            if (nearest := tree.nearest(point, self._radius)) is not None:
                air = {name: float(values[nearest]) for name, values in layer.items()} | air
        return AirQuality(**air)

    def distance_from(self, latitudes: np.ndarray, longitudes: np.ndarray) -> float:
        """In m, roughly: from the nearest of these places to a sample of the measurements."""
        points = to_points(latitudes, longitudes)[:: len(latitudes) // 100 + 1]
        chord = min(np.linalg.norm(self._sample - point, axis=1).min() for point in points)
        return float(2 * EARTH_RADIUS * np.arcsin(min(chord / (2 * EARTH_RADIUS), 1.0)))

    def _around(self, latitude: float, longitude: float) -> dict[str, float]:
        """The air of the smallest polygon that holds the place."""
        if self._areas is None:
            return {}
        rows, sizes = self._areas.holding(latitude, longitude)
        air = {}
        for name, column in self._air.items():
            if (measured := np.isfinite(values := column[rows])).any():
                air[name] = float(values[measured & (sizes == sizes[measured].min())].mean())
        return air


def read_map(path: str | Path, radius: float) -> PollutionMap:
    """From CSV or GeoJSON, told apart by what the file holds."""
    path, notes = Path(path).expanduser(), list[str]()
    with known.opened(path) as (kind, stream):
        if kind == "XML":
            raise UserError(f"{path} is XML, and a map is CSV or GeoJSON")
        if kind == "JSON":
            columns = parse_geojson(known.json_text(stream), path, notes)
            return _map(columns, columns["feature"].astype(int), "feature", path, radius, notes)
        return _map(*_table(stream, path, notes), "line", path, radius, notes)


def _table(
    stream: TextIO, path: Path, notes: list[str]
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The columns, with a row for each segment of a geometry, and the line of each row."""
    shapes = Shapes()
    geometry = Column("geometry", _GEOMETRIES, decode=shapes.add_text)
    wanted = [*COLUMNS, *UNIT_COLUMNS, *LONG_COLUMNS, *INDOOR_COLUMNS]
    header = header_of(stream, path, [*wanted, geometry])
    found = {match.column.name for match in header.matches.values()} if header else set()
    if not {"latitude", "longitude"} <= found:
        wanted.append(geometry)
    table = parse_table(stream, path, wanted)
    notes += table.notes
    columns = settled(table, notes)
    if "geometry" not in columns:
        return columns, table.lines
    rows, segments = shapes.segments()
    if shapeless := len(table) - len(np.unique(rows)):
        notes.append(f"Rows with no geometry were left out ({shapeless:,}).")
    air = {name: columns[name][rows] for name in POLLUTANTS if name in columns}
    return air | segments, table.lines[rows]


def _map(
    columns: Mapping[str, np.ndarray],
    places: np.ndarray,
    place: str,
    path: Path,
    radius: float,
    notes: list[str],
) -> PollutionMap:
    if not ("latitude" in columns and "longitude" in columns):
        raise UserError(f"{path}: a map needs the columns lat and lon, or a geometry in WKT")
    starts = np.stack([columns["latitude"], columns["longitude"]])
    ends = _ends(starts, columns)
    placed = known.check_positions(starts[0], starts[1], path, places, place)
    ends = np.where(known.check_positions(ends[0], ends[1], path, places, place), ends, starts)
    if not placed.any():
        raise UserError(f"{path}: no measurement has a position")
    if not placed.all():
        notes.append(f"Measurements with no position were left out ({(~placed).sum():,}).")
    air = checked_air(
        {name: columns[name][placed] for name in POLLUTANTS if name in columns}, notes
    )
    if not air:
        raise UserError(" ".join([f"{path} has no values named no2, pm25 or pm10.", *notes]))
    area = columns["area"][placed] if "area" in columns else None
    return PollutionMap(np.vstack([starts, ends]).T[placed], air, radius, tuple(notes), area)


def _ends(starts: np.ndarray, columns: Mapping[str, np.ndarray]) -> np.ndarray:
    if "end_latitude" in columns and "end_longitude" in columns:
        return np.stack([columns["end_latitude"], columns["end_longitude"]])
    if "distance" in columns and "length" in columns:  # a route: each row runs on to the next
        joined = abs(np.diff(columns["distance"], append=nan) - columns["length"]) < 1.0
        return np.where(joined, np.roll(starts, -1, axis=1), starts)
    return starts
