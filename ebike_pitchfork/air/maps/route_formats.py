"""The columns of a route, from each kind of file that can hold one."""

from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from ebike_pitchfork.air.maps import columns as known
from ebike_pitchfork.air.maps.geojson import parse_way
from ebike_pitchfork.air.maps.long_form import INDOOR_COLUMNS, UNIT_COLUMNS
from ebike_pitchfork.air.maps.meanings import settled
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import LATITUDE, LONGITUDE, MOST_ROWS, Column, parse_table
from ebike_pitchfork.files.text import LIMITS, check_size, is_fit
from ebike_pitchfork.files.xml_file import parse_points

ALTITUDE = Column("altitude", "alt elevation ele elev height", units.LENGTH)
COLUMNS = (known.DISTANCE, LATITUDE, LONGITUDE, *known.CONCENTRATIONS, known.LENGTH, ALTITUDE)
POINT_NAMES = (("lat", "latitudedegrees"), ("lon", "longitudedegrees"), ("ele", "altitudemeters"))


@dataclass(frozen=True, eq=False)
class Rows:
    columns: dict[str, np.ndarray]
    """Named as COLUMNS. `part` and `track`, where a format has them, change where one begins.

    `turn` is there where the file says that its points are only the turns of the way.
    """
    places: np.ndarray
    place: str
    """What `places` counts, for messages."""
    unit_known: bool = True
    """Whether the file says in what its distances are."""


def read_rows(path: Path, notes: list[str]) -> Rows:
    with known.opened_bytes(path) as (stream, size):
        if is_fit(stream):
            check_size(size, "FIT", LIMITS, path)
            return _points(_course(stream, path, notes))
        with known.as_kind(stream, size, path) as (kind, text):
            if kind == "JSON":
                return _points(parse_way(known.json_text(text), path, notes))
            if kind == "XML":
                return _points(_track(text, path))
            table = parse_table(text, path, (*COLUMNS, *UNIT_COLUMNS, *INDOOR_COLUMNS))
    notes += table.notes
    columns = settled(table, notes)
    unit = table.units.get("distance", table.units.get("length"))
    return Rows(columns, table.lines, "line", bool(unit))


def _points(columns: dict[str, np.ndarray]) -> Rows:
    return Rows(columns, np.arange(1, len(columns["latitude"]) + 1), "point")


def _track(stream: TextIO, path: Path) -> dict[str, np.ndarray]:
    """The track, or where there is none the route, whose points are often only its turns."""
    track, turns = array("d"), array("d")
    names = ("part", "track", "latitude", "longitude", "altitude")
    for point in parse_points(stream, path, ("trkpt", "rtept", "trackpoint")):
        numbers = [point.part, point.track, *(point.number(*n) for n in POINT_NAMES)]
        (turns if point.tag == "rtept" else track).extend(numbers)
        if len(track) + len(turns) > MOST_ROWS * len(names):
            raise UserError(f"{path} has more than the limit of {MOST_ROWS:,} points")
    if not (track or turns):
        raise UserError(f"{path} has no track or route points")
    table = np.frombuffer(track or turns).reshape(-1, len(names))
    return dict(zip(names, table.T, strict=True)) | ({} if track else {"turn": np.ones(len(table))})


def _course(stream: BinaryIO, path: Path, notes: list[str]) -> dict[str, np.ndarray]:
    """A course, or a recorded ride. Its positions give the distances."""
    try:
        from ebike_pitchfork.files.fit_file import read_records
    except ModuleNotFoundError:  # rosdep does not install it on the bike
        raise UserError(f"{path} is a FIT file, which needs: pip install fitdecode") from None
    records = read_records(stream, path)
    notes += records.notes
    columns = records.columns
    placed = np.isfinite(columns["latitude"] + columns["longitude"])
    if not placed.any():
        raise UserError(f"{path} has no positions, so it is not a route")
    altitude = columns["altitude"]
    if (high := np.flatnonzero(np.isfinite(altitude))).size and np.isnan(altitude[placed]).all():
        altitude = altitude[high[high.searchsorted(np.arange(len(placed))).clip(0, len(high) - 1)]]
    found = {name: columns[name][placed] for name in ("latitude", "longitude")}
    return found | {"altitude": altitude[placed]}
