"""Geometries in GeoJSON or WKT, as the rows of a table of segments."""

import json
import re
from array import array
from collections.abc import Iterator
from itertools import pairwise
from math import nan
from typing import Any

import numpy as np

from ebike_pitchfork.files.cells import MISSING
from ebike_pitchfork.files.table import MOST_ROWS
from ebike_pitchfork.files.units import plain

MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
"""What a geometry of the wrong form raises."""
_WKT = re.compile(
    r"((?:MULTI)?(?:POINT|LINESTRING|POLYGON)) *(?:ZM?|M)? *(\([-+.,()\dE\s]*|EMPTY)", re.IGNORECASE
)
_WKT_POSITION = re.compile(r"[^(),\s][^(),]*")
_PAIR = re.compile(r"(-?\d+\.\d+) *, *(-?\d+\.\d+)")
"""Latitude first, as open-data portals write a point."""
_BRACKETS = str.maketrans("()", "[]")


class TooManyPointsError(ValueError):
    def __init__(self) -> None:
        super().__init__(f"has more than the limit of {MOST_ROWS:,} points and segments")


def lines_in(geometry: Any) -> Iterator[tuple[str, list[Any]]]:
    """Each `point`, `linestring` or ring of a `polygon`, with its positions."""
    kind = geometry["type"].lower() if geometry else ""
    single = kind.removeprefix("multi")
    if kind == "geometrycollection":
        for part in geometry["geometries"]:
            yield from lines_in(part)
    elif single in ("point", "linestring", "polygon"):
        for part in geometry["coordinates"] if kind != single else [geometry["coordinates"]]:
            lines = part if single == "polygon" else [[part] if single == "point" else part]
            for line in lines:
                if line and line != [[]]:
                    yield single, line


class Shapes:
    """Collects the segments of each shape. A point is a segment of no length."""

    def __init__(self) -> None:
        self._numbers = array("d")
        self._count = 0

    def add(self, geometry: Any) -> int:
        """The shape's number, from 0."""
        for kind, line in lines_in(geometry):
            if len(self._numbers) // 6 + len(line) - 1 > MOST_ROWS:
                raise TooManyPointsError
            area = self._count if kind == "polygon" else nan
            if len(line) == 1 or (kind == "polygon" and line[0] != line[-1]):
                line = [*line, line[0]]
            for start, end in pairwise(line):
                ends = float(start[0]), float(start[1]), float(end[0]), float(end[1])
                self._numbers.extend((self._count, area, *ends))
        self._count += 1
        return self._count - 1

    def add_text(self, cell: str) -> float:
        """As `add`, for a table's cell. The ValueError that it raises completes "this cell …"."""
        try:
            return self.add(_parsed(cell.strip()))
        except TooManyPointsError:
            raise
        except MALFORMED:
            raise ValueError("is not WKT, such as LINESTRING (5.1 52.1, 5.2 52.1)") from None

    def segments(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """The shape of each segment, and its columns. `area` is that shape, if it is a polygon."""
        shape, *columns = np.frombuffer(self._numbers).reshape(-1, 6).T
        names = ("area", "longitude", "latitude", "end_longitude", "end_latitude")
        return shape.astype(int), dict(zip(names, columns, strict=True))


def _parsed(cell: str) -> Any:
    if cell.startswith("{"):
        return json.loads(cell)
    if pair := _PAIR.fullmatch(cell):
        return {"type": "point", "coordinates": [pair[2], pair[1]]}
    parts = []
    for kind, text in _WKT.findall(cell):
        if text.upper() != "EMPTY":
            lists = _WKT_POSITION.sub(lambda m: str([*map(float, m[0].split())]), text)
            nested = json.JSONDecoder().raw_decode(lists.translate(_BRACKETS))[0]
            if kind.upper().endswith("POINT"):  # with or without brackets around each
                kind, nested = "multipoint", [p[0] if isinstance(p[0], list) else p for p in nested]
            parts.append({"type": kind, "coordinates": nested})
    if not parts and plain(cell) not in MISSING and not cell.upper().endswith("EMPTY"):
        raise ValueError(cell)
    return {"type": "geometrycollection", "geometries": parts}
