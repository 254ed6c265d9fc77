"""The measured points and lines of a GeoJSON file, as the columns of a table of segments."""

import json
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from ebike_pitchfork.air.maps.columns import CONCENTRATIONS
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.cells import parse_number
from ebike_pitchfork.files.header import BRACKETED, Column
from ebike_pitchfork.files.table import MOST_ROWS
from ebike_pitchfork.files.units import plain

NAMES = ("feature", "longitude", "latitude", "end_longitude", "end_latitude", *POLLUTANTS)


def parse_geojson(text: str, path: Path, notes: list[str]) -> dict[str, np.ndarray]:
    """Columns by NAMES. Features are counted from 1."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise UserError(f"{path}, line {error.lineno}: broken JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise UserError(f"{path}: its JSON is nested too deep or holds too long a number") from None
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise UserError(f"{path} is no GeoJSON: expected a FeatureCollection")
    rows: list[tuple[float, ...]] = []
    shapeless = 0
    for number, feature in enumerate(features, start=1):
        before = len(rows)
        try:
            air = _air(feature.get("properties") or {})
            rows += [(number, *ends, *air) for ends in _segments(feature["geometry"])]
        except UserError as error:
            raise UserError(f"{path}, feature {number}: {error}") from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            problem = "expected a GeoJSON Feature, with a geometry of [longitude, latitude] pairs"
            raise UserError(f"{path}, feature {number}: {problem}") from None
        shapeless += len(rows) == before
        if len(rows) > MOST_ROWS:
            raise UserError(f"{path} has more than the limit of {MOST_ROWS:,} points and segments")
    if not rows:
        raise UserError(f"{path} has no Point or LineString features")
    if shapeless:
        notes.append(f"Features that are neither points nor lines were left out ({shapeless:,}).")
    return dict(zip(NAMES, np.array(rows).T, strict=True))


def _segments(geometry: Any) -> Iterator[tuple[float, ...]]:
    kind = geometry["type"].lower() if geometry else ""
    if kind == "geometrycollection":
        for part in geometry["geometries"]:
            yield from _segments(part)
    elif kind in ("point", "multipoint", "linestring", "multilinestring"):
        for part in geometry["coordinates"] if "multi" in kind else [geometry["coordinates"]]:
            line = [(float(x), float(y)) for x, y, *_ in ([part] if "point" in kind else part)]
            for start, end in pairwise(line if len(line) > 1 else line * 2):
                yield *start, *end


def _air(properties: dict[str, Any]) -> list[float]:
    air = dict.fromkeys(POLLUTANTS, nan)
    for key, column, size in _known(tuple(properties)):
        value = properties[key]
        if isinstance(value, str):
            sizes = {unit: own / size for unit, own in column.units.items()}
            try:
                value = parse_number(value, "." if "." in value else "", sizes)
            except ValueError as error:
                raise UserError(f"{value[:40]!r} for {key} {error}") from None
        if isinstance(value, bool | list | dict):
            raise UserError(f"{key} is not a number")
        if value is not None and value == value:
            air[column.name] = value * size
    return list(air.values())


@lru_cache(maxsize=256)
def _known(keys: tuple[str, ...]) -> list[tuple[str, Column, float]]:
    """The keys that name a concentration, each with the size of its unit. The best come last."""
    headings, found = _headings(), []
    for key in keys:
        if match := headings.get(plain(key)):
            rank, column, unit = match
            found.append((rank, key, column, column.units.get(unit, column.assumed)))
        elif (parts := BRACKETED.fullmatch(key[:100])) and plain(parts[1]) in headings:
            raise UserError(f"the unit of '{key}' is not known; give µg/m³, or ppb for NO₂")
    return [match[1:] for match in sorted(found, key=lambda match: -match[0])]


@cache
def _headings() -> dict[str, tuple[int, Column, str]]:
    return {
        heading: (rank, column, unit)
        for column in CONCENTRATIONS
        for rank, (heading, unit) in enumerate(column.headings())
    }
