"""Chooses the column that holds each quantity, and turns its cells into numbers."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import nan

import numpy as np

from ebike_pitchfork.files.cells import Clock, decimal_marks, parse_number, split_unit
from ebike_pitchfork.files.header import BRACKETED, Column, Header, Match
from ebike_pitchfork.files.units import plain

_TIME_WORD = re.compile(r"time|epoch|clock|date|unix|elapsed|zeit|local|gmt")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-zµ]+")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,6})?Z?", re.ASCII)
_TRIED = 500
"""Rows that show whether a column behaves as a clock."""


class TableError(Exception):
    """The part of a message that follows the file's name."""


class ColumnReader:
    """Turns the cells of one column into numbers in SI, a batch at a time."""

    def __init__(self, heading: str, place: int, match: Match, sample: Sequence[str]) -> None:
        self.place, self.heading, self.match = place, heading, match
        self._column = column = match.column
        first = next((cell.strip() for cell in sample if any(map(str.isdigit, cell))), "")
        beside = split_unit(first)[1]
        self.unit = match.unit or (beside if beside in column.units else "")
        self._clock = Clock() if column.clock and ":" in first else None
        if self._clock:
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


def choose_readers(
    header: Header,
    units: Mapping[int, str],
    rows: Sequence[Sequence[str]],
    columns: Sequence[Column],
    notes: list[str],
) -> dict[str, ColumnReader]:
    """For each quantity, a reader of the best-named column that has values in these first rows.

    `units` are those of a row under the header, by place.
    """
    samples = {place: [cells[place] for cells in rows] for place in header.matches}
    readers: dict[str, ColumnReader] = {}
    for place, match in sorted(
        header.matches.items(), key=lambda item: (not any(samples[item[0]]), item[1].rank)
    ):
        heading, sample = header.cells[place], samples[place]
        if not (chosen := readers.get(match.column.name)):
            stated = replace(match, unit=match.unit or units.get(place, ""))
            readers[match.column.name] = ColumnReader(heading, place, stated, sample)
        elif match.rank < chosen.match.rank:
            notes.append(f"'{heading}' starts empty, so '{chosen.heading}' was read.")
        elif (
            match.rank == chosen.match.rank
            and (match.column.clock or not match.column.optional)
            and any(sample)
            and sample != samples[chosen.place]
        ):
            raise TableError(f": two columns are named '{chosen.heading}'; rename or remove one")
    for column in columns:
        if column.clock:
            _choose_clock(column, header, units, rows, readers, notes)

    everywhere = set().union(*(reader.marks for reader in readers.values()))
    for reader in readers.values():
        sample = [cells[reader.place] for cells in rows]
        marks = reader.marks or everywhere or _likely_marks(header, sample)
        reader.decimal_mark = next(iter(marks)) if len(marks) == 1 else ""
    return readers


def _likely_marks(header: Header, cells: Sequence[str]) -> set[str]:
    """With no number to tell by, a point is a decimal point unless it could well be thousands."""
    if "," in "".join(cells):
        return set()
    whole = any(cell.strip().isdigit() and cell.strip() != "0" for cell in cells)
    return set() if header.separator == ";" and whole else {"."}


def _choose_clock(
    column: Column,
    header: Header,
    units: Mapping[int, str],
    rows: Sequence[Sequence[str]],
    readers: dict[str, ColumnReader],
    notes: list[str],
) -> None:
    """Times go by too many names to list, but a column shows by its values whether it is one."""
    chosen = readers.get(column.name)
    if chosen:
        rises, falls = _steps(column, chosen.place, rows)
        if len(plain(chosen.heading)) == 1 and len(rows) > 1 and not _runs(rises, falls):
            notes.append(f"'{chosen.heading}' does not run as a time does, so it was left out.")
            del readers[column.name]
        elif rises or falls or len(rows) == 1:
            return
    named = [
        (match.rank, p, match) for p, match in header.matches.items() if match.column is column
    ]
    others = [
        (0, place, Match(column, unit, 0))
        for place, heading in enumerate(header.cells)
        if place not in header.matches
        if (unit := _time_unit(column, heading, rows[0][place])) is not None
    ]
    for _, place, match in [*sorted(named), *others[:20]]:
        if _runs(*_steps(column, place, rows)):
            heading, sample = header.cells[place], [cells[place] for cells in rows]
            stated = replace(match, unit=match.unit or units.get(place, ""))
            readers[column.name] = ColumnReader(heading, place, stated, sample)
            notes.append(f"'{heading}' was read as the time.")
            return


def _time_unit(column: Column, heading: str, cell: str) -> str | None:
    """The unit, or none, of a column that may be a time. None where nothing suggests that it is."""
    if cell.count(":") >= 2:
        return ""
    *words, last = map(plain, _WORDS.findall(heading[:100]) or [""])
    timely = bool(_TIME_WORD.search(plain(heading)))
    units = [last] * (last != "h") + [word for word in words if timely and len(word) > 1]
    if "/" not in heading and ":" not in cell:
        for unit in units:
            if unit in column.units:
                return unit
    # What stands in brackets may be a unit that is not known.
    bracketed = BRACKETED.fullmatch(heading[:100])
    unknown = bracketed and ":" not in cell and not _TIME_WORD.search(plain(bracketed[2]))
    return "" if timely and not unknown else None


def _steps(column: Column, place: int, rows: Sequence[Sequence[str]]) -> tuple[float, float]:
    """The shares of rows at which a column rises and falls."""
    cells = [row[place] for row in rows[:_TRIED]]
    trial = ColumnReader("", place, Match(replace(column, optional=True), "", 0), cells)
    trial.decimal_mark = "," if "," in "".join(cells) else "."
    values = trial.read(cells, range(len(cells)))
    steps = np.diff(values[np.isfinite(values)])
    return ((steps > 0).mean(), (steps < 0).mean()) if len(steps) else (0.0, 0.0)


def _runs(rises: float, falls: float) -> bool:
    """One way, and often. A table may have its newest row first."""
    return max(rises, falls) >= 0.08 and min(rises, falls) <= 0.05 * max(rises, falls)
