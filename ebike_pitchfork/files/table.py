"""Tables of numbers in text files, however they were saved."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.column_reader import TableError, choose_readers
from ebike_pitchfork.files.header import LATITUDE, LONGITUDE, Column, Header, find_header, split
from ebike_pitchfork.files.text import lines_of
from ebike_pitchfork.files.units import plain

__all__ = ["LATITUDE", "LONGITUDE", "Column", "Table", "header_of", "parse_table", "write_table"]

MOST_ROWS = 2_000_000
HEADER_WITHIN = 200
"""Lines."""
BATCH = 5000
"""Rows held as text at a time, so that memory goes to the numbers alone."""
_BATCH_BYTES, _CELL_BYTES = 30_000_000, 60
_MOST_NUMBERS = 100_000_000
NOT_DATA = re.compile(r"\s*(#( |$)|```|(grand )?(totals?|sum|average|avg|mean)\b)", re.IGNORECASE)

Row = tuple[int, list[str]]
"""A line number, and the cells."""


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were asked for, all of one length, with notes on what was assumed."""

    columns: Mapping[str, np.ndarray]
    """Those that were found, by `Column.name`: in SI, with NaN for a missing value."""
    units: Mapping[str, str]
    """The unit that the file gave for each; empty where `Column.assumed` was used."""
    lines: np.ndarray
    """The line of each row, for messages."""
    first_row: Mapping[str, str]
    """The text under every heading, known or not."""
    notes: tuple[str, ...]
    headings: Mapping[str, str] = field(default_factory=dict)
    """What the file calls each column."""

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
        return _table(header, chain(top[header.line + 1 :], lines), columns, most_rows)
    except TableError as problem:
        raise UserError(f"{path}{problem}") from None


def header_of(stream: TextIO, path: str | Path, columns: Sequence[Column]) -> Header | None:
    """A look at the header, for a caller whose columns depend on it. The stream is rewound."""
    header = find_header(list(islice(lines_of(stream, path), HEADER_WITHIN)), columns)
    stream.seek(0)
    return header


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


def _table(
    header: Header, lines: Iterable[str], columns: Sequence[Column], most_rows: int
) -> Table:
    notes = [header.note] if header.note else []
    batches = _batches(_rows(header, lines, notes), len(header.cells))
    first = next(batches, [])
    units = _units_row(header, first[0]) if first else {}
    first = first[1:] if units else first
    if not first:
        raise TableError(" has a header and no rows")
    first_row = dict(zip(header.cells, first[0][1], strict=False))
    choices: list[str] = []
    readers = choose_readers(header, units, [cells for _, cells in first], columns, choices)
    parts: dict[str, list[np.ndarray]] = {name: [] for name in readers}
    numbers, count = [], 0
    for batch in chain([first], batches):
        count += len(batch)
        if count > most_rows:
            raise TableError(f" has more than the limit of {most_rows:,} rows")
        if count * len(readers) > _MOST_NUMBERS:
            raise TableError(f" has more than the limit of {_MOST_NUMBERS:,} numbers")
        line_numbers, cells = zip(*batch, strict=True)
        for name, reader in readers.items():
            column = list(map(itemgetter(reader.place), cells))
            parts[name].append(reader.read(column, line_numbers))
        numbers.append(np.array(line_numbers))
    notes += [
        f"The column '{header.cells[place]}' was left out: its unit is none of {_listed(column)}."
        for place, column in header.unknown_units.items()
        if column.name not in readers
    ]
    return Table(
        {name: np.concatenate(parts.pop(name)) for name in readers},
        {name: reader.unit for name, reader in readers.items()},
        np.concatenate(numbers),
        first_row,
        (*notes, *choices),
        {name: reader.heading for name, reader in readers.items()},
    )


def _listed(column: Column) -> str:
    """One spelling of each of its units."""
    names = {size: name for name, size in reversed(list(column.units.items()))}
    return ", ".join(reversed(names.values())) or "those known"


def _batches(rows: Iterable[Row], width: int) -> Iterator[list[Row]]:
    """BATCH rows at a time, and fewer where rows are long."""
    batch, size = [], 0
    for row in rows:
        batch.append(row)
        size += _CELL_BYTES * width + len("".join(row[1]))
        if len(batch) == BATCH or size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _rows(header: Header, lines: Iterable[str], notes: list[str]) -> Iterator[Row]:
    """The rows of data, each as wide as the header."""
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
                raise TableError(f", line {line}: a quotation mark is not closed")
            if "".join(cells[width:]).strip():
                hint = "; decimal commas need semicolons between columns" * (
                    header.separator == ","
                )
                raise TableError(f", line {line}: {len(cells)} cells under {width} headings{hint}")
            if len(cells) < width and not last.endswith("\n"):
                notes.append(f"The file ends in the middle of line {line}, which was left out.")
            else:
                yield line, cells if len(cells) == width else (cells + [""] * width)[:width]
    except csv.Error:
        line = header.line + 2 + read_to
        raise TableError(f", line {line}: a quotation mark is not closed") from None


def _units_row(header: Header, row: Row) -> dict[int, str]:
    """The units by place, where `row` holds them in place of numbers."""
    line, cells = row
    words = {place: plain(cells[place]) for place in header.matches}
    units = {p: word for p, word in words.items() if word in header.matches[p].column.units}
    if not units or any(word.isdigit() for word in words.values()):
        return {}
    for place, match in header.matches.items():
        stated = words[place] not in ("", "na", "none", "unit", "units")
        stated &= words[place] not in dict(match.column.headings())  # a second row of names
        if stated and match.column.units and not match.unit and place not in units:
            unit, heading = cells[place].strip()[:40], header.cells[place]
            raise TableError(f", line {line}: {unit!r} is not a known unit for '{heading}'")
    return units
