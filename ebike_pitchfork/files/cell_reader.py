"""Turns the cells of one column into numbers."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import nan
from operator import itemgetter

import numpy as np

from ebike_pitchfork.files.cells import Clock, decimal_marks, parse_number, split_unit
from ebike_pitchfork.files.header import Match

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?Z?", re.ASCII)
_FEWEST_MINUTES = 3
"""So many times that nearly all differ show a log of a row a minute, which needs no seconds."""


class TableError(Exception):
    """The part of a message that follows the file's name."""


class ColumnReader:
    """Turns the cells of one column into numbers in SI, a batch at a time.

    `cell` gives its cell from a row, where other columns have a part in that.
    """

    def __init__(
        self,
        heading: str,
        place: int,
        match: Match,
        sample: Sequence[str],
        cell: Callable[[Sequence[str]], str] | None = None,
    ) -> None:
        self.place, self.heading, self.match = place, heading, match
        self.cell = cell or itemgetter(place)
        self._column = column = match.column
        first = next((cell.strip() for cell in sample if any(map(str.isdigit, cell))), "")
        beside = split_unit(first)[1]
        self.unit = match.unit or (beside if beside in column.units else "")
        self._clock = None
        if column.clock and ":" in first:
            self._clock = Clock(len(set(sample)) >= max(_FEWEST_MINUTES, 0.8 * len(sample)))
            self.unit = "s"
        self._size = column.units.get(self.unit, column.assumed)
        self._units = {name: size / self._size for name, size in column.units.items()}
        self.marks = set() if column.decode or self._clock else decimal_marks(sample)
        self.decimal_mark = ""

    def read(self, cells: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        clock, decode = self._clock, self._column.decode
        if self.decimal_mark == "." and not (clock or decode) and "_" not in "".join(cells):
            try:
                values = np.array(
                    list(map(float, cells if all(cells) else (c or "nan" for c in cells)))
                )
                return np.where(np.abs(values) < 1e100, values, nan) * self._size
            except ValueError:
                pass
        if clock and all(map(_ISO.fullmatch, cells)):
            with suppress(ValueError):  # the slow way names the line
                return (
                    np.array([c.rstrip("Z") for c in cells], "datetime64[us]").astype(float) / 1e6
                )
        convert = decode or (clock.seconds if clock else self._number)
        numbers = []
        for line, cell in zip(lines, cells, strict=True):
            try:
                numbers.append(convert(cell))
            except ValueError as error:
                if not self._column.optional:
                    where = f", line {line}: {cell.strip()[:40]!r} under '{self.heading}'"
                    raise TableError(f"{where} {error}") from None
                numbers.append(nan)
        return np.array(numbers, float) * self._size

    def _number(self, cell: str) -> float:
        return parse_number(cell, self.decimal_mark, self._units)
