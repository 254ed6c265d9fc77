"""The features of a GeoJSON file, and the records that OpenAQ and sensor.community serve."""

import json
import re
from array import array
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import islice
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from ebike_pitchfork.air.maps.columns import CONCENTRATIONS
from ebike_pitchfork.air.maps.long_form import INDOOR_COLUMNS, LONG_COLUMNS, UNIT_COLUMNS, widened
from ebike_pitchfork.air.maps.shapes import MALFORMED, Shapes, TooManyPointsError, lines_in
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.cells import parse_number
from ebike_pitchfork.files.dialects import respelt
from ebike_pitchfork.files.header import BRACKETED, Column
from ebike_pitchfork.files.table import MOST_ROWS
from ebike_pitchfork.files.units import plain
from ebike_pitchfork.files.wordy import wordy_pollutants

NAMES = ("feature", "longitude", "latitude", "end_longitude", "end_latitude", *POLLUTANTS)
_COLUMNS = (*CONCENTRATIONS, *LONG_COLUMNS, *UNIT_COLUMNS, *INDOOR_COLUMNS)
_POSITION = re.compile(r"\[\s*[-\d]")
_BETWEEN = re.compile(r"[\s\x1e]*")


def parse_geojson(text: str, path: Path, notes: list[str]) -> dict[str, np.ndarray]:
    """Columns by NAMES, and the `area` of `Shapes`. Features are counted from 1."""
    shapes, numbers, properties = Shapes(), array("q"), _Properties()
    for number, feature in _features(text, path):
        try:
            properties.add(feature.get("properties") or {})
            shapes.add(feature["geometry"])
        except MALFORMED as error:
            raise _refusal(error, path, number) from None
        numbers.append(number)
    shape, columns = shapes.segments()
    if not len(shape):
        raise UserError(f"{path} has no Point or LineString features, and no Polygon")
    if shapeless := len(numbers) - len(np.unique(shape)):
        notes.append(f"Features with no geometry were left out ({shapeless:,}).")
    air = properties.air(notes)
    columns |= {name: air.get(name, np.full(len(numbers), nan))[shape] for name in POLLUTANTS}
    return columns | {"feature": np.array(numbers, float)[shape]}


def parse_way(text: str, path: Path, notes: list[str]) -> dict[str, np.ndarray]:
    """The lines as a route's columns, or where there are none the points. `part` counts lines."""
    ways, properties = {"linestring": array("d"), "point": array("d")}, _Properties()
    part = 0
    for index, (number, feature) in enumerate(_features(text, path)):
        try:
            properties.add(feature.get("properties") or {})
            for kind, line in lines_in(feature["geometry"]):
                part += kind == "linestring"
                if (way := ways.get(kind)) is None:
                    continue
                if len(way) // 5 + len(line) > MOST_ROWS:
                    raise TooManyPointsError
                for x, y, *rest in line:
                    z = rest[0] if rest and rest[0] is not None else nan
                    way.extend((index, part, float(x), float(y), float(z)))
        except MALFORMED as error:
            raise _refusal(error, path, number) from None
    if not (way := ways["linestring"] or ways["point"]):
        raise UserError(f"{path} has no LineString to take as the route")
    indices, *table = np.frombuffer(way).reshape(-1, 5).T
    columns = dict(zip(("part", "longitude", "latitude", "altitude"), table, strict=True))
    air = properties.air(notes)
    return columns | {name: air[name][indices.astype(int)] for name in POLLUTANTS if name in air}


def _refusal(error: Exception, path: Path, number: int) -> UserError:
    if isinstance(error, TooManyPointsError):
        return UserError(f"{path} {error}")
    problem = "expected a GeoJSON Feature, with a geometry of [longitude, latitude] pairs"
    return UserError(
        f"{path}, feature {number}: {error if isinstance(error, UserError) else problem}"
    )


def _features(text: str, path: Path) -> Iterator[tuple[int, Any]]:
    number = 0
    for document in _documents(text, path):
        records = document
        if isinstance(document, dict):
            records = document.get("features", document.get("results", [document]))
        if not isinstance(records, list):
            raise UserError(f"{path} is no GeoJSON: expected a FeatureCollection")
        for record in records:
            number += 1
            try:
                features = [record] if "geometry" in record else _as_features(record)
            except MALFORMED as error:
                raise _refusal(error, path, number) from None
            for feature in features:
                yield number, feature


def _documents(text: str, path: Path) -> Iterator[Any]:
    """The one document, or one for each line. What could not be held is refused unparsed."""
    most = 2 * MOST_ROWS  # a segment has two positions
    if text.count("[") > most and next(islice(_POSITION.finditer(text), most, None), None):
        raise UserError(f"{path} {TooManyPointsError()}")
    if text.count("[") + text.count("{") > 4 * MOST_ROWS:
        raise UserError(f"{path} has more than the limit of {4 * MOST_ROWS:,} lists and objects")
    decoder, place = json.JSONDecoder(), 0
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        try:
            document, place = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            # In some Asian code pages, the second byte of a letter is a backslash.
            hint = "; is it saved as UTF-8?" * ("escape" in error.msg and not text.isascii())
            raise UserError(
                f"{path}, line {error.lineno}: broken JSON ({error.msg}){hint}"
            ) from None
        except (RecursionError, ValueError):
            problem = "its JSON is nested too deep or holds too long a number"
            raise UserError(f"{path}: {problem}") from None
        yield document


def _as_features(record: Any) -> list[dict[str, Any]]:
    """A bare geometry, or a record that gives its position by name."""
    if "type" in record and isinstance(record.get("coordinates", record.get("geometries")), list):
        return [{"geometry": record}]
    places = (record.get("coordinates"), record.get("location"), record)
    place = [p for p in places if isinstance(p, dict) and p.keys() & {"latitude", "lat"}]
    if not place and "parameter" not in record:
        raise LookupError("geometry")
    north, east = (
        next((place[0][key] for key in keys if place and key in place[0]), None)
        for keys in (("latitude", "lat"), ("longitude", "lon", "lng"))
    )
    point = {"type": "Point", "coordinates": [east, north]} if north and east is not None else None
    if isinstance(parameter := record.get("parameter"), dict):
        record = record | {"parameter": parameter.get("name"), "unit": parameter.get("units")}
    readings = record.get("sensordatavalues", [record])
    # What is said of the place, such as that it is indoors, holds for each of its readings.
    said = place[0] if place else {}
    return [{"geometry": point, "properties": said | reading} for reading in readings]


class _Properties:
    """Collects what each feature says of the air."""

    def __init__(self) -> None:
        self._count = 0
        self._columns: dict[str, tuple[array[int], array[float]]] = {}
        self._with_unit: set[str] = set()
        self._notes: set[str] = set()

    def add(self, properties: dict[str, Any]) -> None:
        known, note = _known(tuple(properties))
        self._notes.add(note)
        for key, column, unit in known:
            value = _value(key, properties[key], column, column.units.get(unit, column.assumed))
            if value == value:
                if column.name not in self._columns:
                    self._columns[column.name] = array("q"), array("d")
                features, values = self._columns[column.name]
                features.append(self._count)
                values.append(value)
                if unit:
                    self._with_unit.add(column.name)
        self._count += 1

    def air(self, notes: list[str]) -> dict[str, np.ndarray]:
        notes += sorted(filter(None, self._notes))
        columns = {name: np.full(self._count, nan) for name in self._columns}
        for name, (features, values) in self._columns.items():
            columns[name][np.array(features)] = values
        return widened(columns, self._with_unit, notes)


def _value(key: str, value: Any, column: Column, size: float) -> float:
    if column.decode:
        return column.decode(str(value)) if isinstance(value, (str, int, float)) else nan
    try:
        if isinstance(value, str):
            sizes = {unit: own / size for unit, own in column.units.items()}
            return parse_number(value, "." if "." in value else "", sizes) * size
        if isinstance(value, (bool, list, dict)):
            raise ValueError("is not a number")
    except ValueError as error:
        if column.optional:
            return nan
        raise UserError(f"{str(value)[:40]!r} for {key} {error}") from None
    return nan if value is None else value * size


@lru_cache(maxsize=256)
def _known(keys: tuple[str, ...]) -> tuple[list[tuple[str, Column, str]], str]:
    """The keys that tell of the air, each with its unit, the best last; and a note on them."""
    headings, found = _headings(), []
    names, note = respelt([key[:100] for key in keys])
    unknown = {}
    for key, name in zip(keys, names, strict=True):
        if match := headings.get(plain(name)):
            rank, column, unit = match
            found.append((rank, key, column, unit))
        elif (parts := BRACKETED.fullmatch(name)) and (match := headings.get(plain(parts[1]))):
            unknown[match[1].name] = key
    for name in unknown.keys() & set(POLLUTANTS) - {column.name for _, _, column, _ in found}:
        raise UserError(f"the unit of '{unknown[name]}' is not known; give µg/m³, or ppb for NO₂")
    taken = {column.name for _, _, column, _ in found}
    lacking = {column.name: column for column in CONCENTRATIONS if column.name not in taken}
    wordy, said = wordy_pollutants(names, {name: own.units for name, own in lacking.items()})
    found += [(0, keys[place], lacking[name], unit) for place, (name, unit) in wordy.items()]
    best_last = sorted(found, key=lambda match: -match[0])
    return [match[1:] for match in best_last], f"{note} {said}".strip()


@cache
def _headings() -> dict[str, tuple[int, Column, str]]:
    return {
        heading: (rank, column, unit)
        for column in _COLUMNS
        for rank, (heading, unit) in enumerate(column.headings())
    }
