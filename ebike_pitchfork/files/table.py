"""Tables of numbers in text files, however they were saved."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.cells import Clock, decimal_marks, parse_number, split_unit
from ebike_pitchfork.files.header import LATITUDE, LONGITUDE, Column, Header, find_header, split
from ebike_pitchfork.files.text import lines_of
from ebike_pitchfork.files.units import plain

__all__ = ["LATITUDE", "LONGITUDE", "Column", "Table", "parse_table", "write_table"]

MOST_ROWS = 2_000_000
HEADER_WITHIN = 200
"""Lines."""
BATCH = 5000
"""Rows held as text at a time, so that memory goes to the numbers alone."""
NOT_DATA = re.compile(r"\s*(#( |$)|```|(grand )?(totals?|sum|average|avg|mean)\b)", re.IGNORECASE)

Row = tuple[int, list[str]]
"""A line number, and the cells."""


@dataclass(frozen=True, eq=False)
class Table:
    columns: Mapping[str, np.ndarray]
    """Those that were found, by `Column.name`: in SI, with NaN for a missing value."""
    units: Mapping[str, str]
    """The unit that the file gave for each; empty where `Column.assumed` was used."""
    lines: np.ndarray
    """The line of each row, for messages."""
    first_row: Mapping[str, str]
    """The text under every heading, known or not."""
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.lines)


def parse_table(
    stream: TextIO, path: str | Path, columns: Sequence[Column], most_rows: int = MOST_ROWS
) -> Table:
    """Whichever of `columns` the file has, in at least one row. The caller checks for its own."""
    lines = lines_of(stream, path)
    top = list(islice(lines, HEADER_WITHIN))
    if not any(map(str.strip, top)):
        raise UserError(f"{path} is empty")
    header = find_header(top, columns)
    if header is None:
        wanted = ", ".join(column.name for column in columns[:4])
        raise UserError(f"{path}: found no header row that names columns such as {wanted}")
    try:
        return _table(header, chain(top[header.line + 1 :], lines), most_rows)
    except _Problem as problem:
        raise UserError(f"{path}{problem}") from None


def write_table(stream: TextIO, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Plain CSV. Numbers keep every digit, NaN is empty, and text is never a formula."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows([_written(cell) for cell in row] for row in chain([header], rows))


def _written(cell: object) -> object:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0") if cell == cell else ""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return cell


class _Problem(Exception):
    """The part of a message that follows the file's name."""


class _Reader:
    """Turns the cells of one column into numbers, a batch at a time."""

    def __init__(self, header: Header, place: int, unit: str, sample: Sequence[str]) -> None:
        self.place, self.heading = place, header.cells[place]
        self.column = column = header.matches[place].column
        first = next((cell.strip() for cell in sample if any(map(str.isdigit, cell))), "")
        beside = split_unit(first)[1]
        self.unit = unit or (beside if beside in column.units else "")
        self._clock = Clock() if column.clock and ":" in first else None
        if self._clock:
            self.unit = "s"
        self._size = column.units.get(self.unit, column.assumed)
        self._units = {name: size / self._size for name, size in column.units.items()}
        self.marks = decimal_marks(sample)
        self.decimal_mark = ""
        self.parts: list[np.ndarray] = []

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        self.parts.append(self._values(cells, lines) * self._size)

    def _values(self, cells: Sequence[str], lines: Sequence[int]) -> np.ndarray:
        if self.decimal_mark == "." and not self._clock and "_" not in "".join(cells):
            try:
                values = np.array([float(cell or "nan") for cell in cells])
                return np.where(np.abs(values) < 1e100, values, np.nan)
            except ValueError:
                pass
        numbers = []
        for line, cell in zip(lines, cells, strict=True):
            try:
                if self._clock:
                    numbers.append(self._clock.seconds(cell))
                else:
                    numbers.append(parse_number(cell, self.decimal_mark, self._units))
            except ValueError as error:
                where = f", line {line}: {cell.strip()[:40]!r} under '{self.heading}'"
                raise _Problem(f"{where} {error}") from None
        return np.array(numbers)


def _table(header: Header, lines: Iterable[str], most_rows: int) -> Table:
    notes: list[str] = []
    rows = _rows(header, lines, notes)
    batch = list(islice(rows, BATCH))
    units = _units_row(header, batch[0]) if batch else {}
    batch = batch[1:] if units else batch
    if not batch:
        raise _Problem(" has a header and no rows")
    first_row = dict(zip(header.cells, batch[0][1], strict=False))
    readers = _readers(header, units, batch)
    numbers, count = [], 0
    while batch:
        count += len(batch)
        if count > most_rows:
            raise _Problem(f" has more than the limit of {most_rows:,} rows")
        line_numbers, cells = zip(*batch, strict=True)
        by_place = list(zip(*cells, strict=False))
        for reader in readers.values():
            reader.add(by_place[reader.place], line_numbers)
        numbers.append(np.array(line_numbers))
        batch = list(islice(rows, BATCH))
    notes += [
        f"The column '{header.cells[place]}' was left out: its unit is none of "
        f"{', '.join(column.units) or 'those known'}."
        for place, column in header.unknown_units.items()
        if column.name not in readers
    ]
    for place, match in header.matches.items():
        chosen = readers[match.column.name]
        if match.rank < header.matches[chosen.place].rank:
            notes.append(f"'{header.cells[place]}' starts empty, so '{chosen.heading}' was read.")
    found = {name: reader.unit for name, reader in readers.items()}
    columns = {name: np.concatenate(readers.pop(name).parts) for name in found}
    return Table(columns, found, np.concatenate(numbers), first_row, tuple(notes))


def _rows(header: Header, lines: Iterable[str], notes: list[str]) -> Iterator[Row]:
    """The rows of data, each at least as wide as the header."""
    width, last, read_to = len(header.cells), "", 0

    def remembered() -> Iterator[str]:
        nonlocal last
        for text in lines:
            last = text
            yield text

    reader = split(remembered(), header.separator)
    try:
        for cells in reader:
            line, read_to = header.line + 2 + read_to, reader.line_num
            text = "".join(cells)
            if not text.strip() or NOT_DATA.match(" ".join(cells[:3])) or cells == header.cells:
                continue
            if "\n" in text and text.count(header.separator) >= width - 1:
                raise _Problem(f", line {line}: a quotation mark is not closed")
            if "".join(cells[width:]).strip():
                hint = "; decimal commas need semicolons between columns" * (
                    header.separator == ","
                )
                raise _Problem(f", line {line}: {len(cells)} cells under {width} headings{hint}")
            if len(cells) < width and not last.endswith("\n"):
                notes.append(f"The file ends in the middle of line {line}, which was left out.")
            else:
                yield line, cells + [""] * (width - len(cells))
    except csv.Error:
        line = header.line + 2 + read_to
        raise _Problem(f", line {line}: a quotation mark is not closed") from None


def _units_row(header: Header, row: Row) -> dict[int, str]:
    """The units by place, where `row` holds them in place of numbers."""
    line, cells = row
    words = {place: plain(cells[place]) for place in header.matches}
    units = {p: word for p, word in words.items() if word in header.matches[p].column.units}
    if not units or any(word.isdigit() for word in words.values()):
        return {}
    for place, match in header.matches.items():
        stated = words[place] not in ("", "na", "none", "unit", "units")
        if stated and match.column.units and not match.unit and place not in units:
            unit, heading = cells[place].strip()[:40], header.cells[place]
            raise _Problem(f", line {line}: {unit!r} is not a known unit for '{heading}'")
    return units


def _readers(header: Header, units: Mapping[int, str], batch: Sequence[Row]) -> dict[str, _Reader]:
    """For each quantity, a reader of the best-named column that has values."""
    samples = {place: [cells[place] for _, cells in batch] for place in header.matches}
    readers: dict[str, _Reader] = {}
    for place, match in sorted(
        header.matches.items(), key=lambda item: (not any(samples[item[0]]), item[1].rank)
    ):
        unit = match.unit or units.get(place, "")
        if not (chosen := readers.get(match.column.name)):
            readers[match.column.name] = _Reader(header, place, unit, samples[place])
        elif (
            header.matches[chosen.place] == match
            and any(samples[place])
            and samples[place] != samples[chosen.place]
        ):
            raise _Problem(f": two columns are named '{chosen.heading}'; rename or remove one")

    everywhere = set().union(*(reader.marks for reader in readers.values()))
    for reader in readers.values():
        marks = reader.marks or everywhere or _likely_marks(header, samples[reader.place])
        reader.decimal_mark = next(iter(marks)) if len(marks) == 1 else ""
    return readers


def _likely_marks(header: Header, cells: Sequence[str]) -> set[str]:
    """With no number to tell by, a point is a decimal point unless it could well be thousands."""
    if "," in "".join(cells):
        return set()
    whole = any(cell.strip().isdigit() and cell.strip() != "0" for cell in cells)
    return set() if header.separator == ";" and whole else {"."}
