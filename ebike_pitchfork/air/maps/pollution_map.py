"""A map of measured points and segments. The air at a place is that of the nearest one."""

from collections.abc import Mapping
from math import nan
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.maps import columns as known
from ebike_pitchfork.air.maps.geojson import parse_geojson
from ebike_pitchfork.air.maps.geometry import SegmentTree, to_points
from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.table import LATITUDE, LONGITUDE, Column, parse_table
from ebike_pitchfork.files.units import DEGREES

START = "start_{0} {0}_start from_{0} {0}_from {0}1"
END = "end_{0} {0}_end to_{0} {0}_to {0}2"
NORTH, EAST = ("lat", "latitude"), ("lon", "lng", "long", "longitude")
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
    """

    def __init__(
        self,
        segments: np.ndarray,
        air: Mapping[str, np.ndarray],
        radius: float,
        notes: tuple[str, ...] = (),
    ) -> None:
        self.notes = notes
        self.pollutants = tuple(air)
        self._radius = radius
        places, place = np.unique(segments, axis=0, return_inverse=True)
        place = place.ravel()
        starts, ends = to_points(*places.T[:2]), to_points(*places.T[2:])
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
        point, air = to_points(latitude, longitude), {}
        for tree, layer in self._layers:
            if (nearest := tree.nearest(point, self._radius)) is not None:
                air.update({name: float(values[nearest]) for name, values in layer.items()})
        return AirQuality(**air)


def read_map(path: str | Path, radius: float) -> PollutionMap:
    """From CSV or GeoJSON, told apart by what the file holds."""
    path, notes = Path(path).expanduser(), list[str]()
    with known.opened(path) as (kind, stream):
        if kind == "XML":
            raise UserError(f"{path} is XML, and a map is CSV or GeoJSON")
        if kind == "JSON":
            columns = parse_geojson(stream.read().strip("\ufeff\0\x1a"), path, notes)
            places, place = columns["feature"].astype(int), "feature"
        else:
            table = parse_table(stream, path, COLUMNS)
            columns, places, place = dict(table.columns), table.lines, "line"
            notes += table.notes
    if not ("latitude" in columns and "longitude" in columns):
        raise UserError(f"{path}: a map needs the columns lat and lon")

    starts = np.stack([columns["latitude"], columns["longitude"]])
    ends = _ends(starts, columns)
    placed = known.check_positions(starts[0], starts[1], path, places, place)
    ends = np.where(known.check_positions(ends[0], ends[1], path, places, place), ends, starts)
    if not placed.any():
        raise UserError(f"{path}: no measurement has a position")
    if not placed.all():
        notes.append(f"Measurements with no position were left out ({(~placed).sum():,}).")
    air = known.concentrations({name: values[placed] for name, values in columns.items()}, notes)
    if not air:
        raise UserError(" ".join([f"{path} has no values named no2, pm25 or pm10.", *notes]))
    return PollutionMap(np.vstack([starts, ends]).T[placed], air, radius, tuple(notes))


def _ends(starts: np.ndarray, columns: Mapping[str, np.ndarray]) -> np.ndarray:
    if "end_latitude" in columns and "end_longitude" in columns:
        return np.stack([columns["end_latitude"], columns["end_longitude"]])
    if "distance" in columns and "length" in columns:  # a route: each row runs on to the next
        joined = abs(np.diff(columns["distance"], append=nan) - columns["length"]) < 1.0
        return np.where(joined, np.roll(starts, -1, axis=1), starts)
    return starts
