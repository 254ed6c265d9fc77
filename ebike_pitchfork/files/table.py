"""Tables of numbers in text files, however they were saved."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.column_reader import TableError, choose_readers
from ebike_pitchfork.files.header import LATITUDE, LONGITUDE, Column, Header, find_header
from ebike_pitchfork.files.rows import Row, Rows, first_header, is_key, whole_rows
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
_FOOTNOTE = 0.1
"""A table with less than this share of another's rows, and no column more, is a summary of it."""


class NoHeaderError(UserError):
    """No line names any of the columns."""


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
        raise NoHeaderError(f"{path}: found no header row that names columns such as {wanted}")
    header = first_header(header, top, columns)
    rest, tables = chain(top[header.line + 1 :], lines), list[Table]()
    try:
        while header:
            notes = [header.note] if header.note else []
            rows = Rows(header, rest, columns, notes)
            counted = sum(map(len, tables))
            if table := _table(header, rows, columns, notes, counted, most_rows):
                tables.append(table)
            header = rows.next_header
        if not tables:
            raise TableError(" has a header and no rows")
        return tables[0] if len(tables) == 1 else _joined(tables, columns)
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
    header: Header,
    under: Iterable[Row],
    columns: Sequence[Column],
    notes: list[str],
    count: int,
    most_rows: int,
) -> Table | None:
    """None where it has no rows. `count` is that of the rows in earlier tables of the file."""
    rows = iter(under)
    top = list(islice(rows, 1))
    units = _units_row(header, top[0]) if top else {}
    batches = _batches(chain([] if units else top, rows), len(header.cells))
    batches = whole_rows(batches, header, notes)
    if not (first := next(batches, [])):
        return None
    first_row = dict(zip(header.cells, first[0][1], strict=False))
    choices: list[str] = []
    readers = choose_readers(header, units, [cells for _, cells in first], columns, choices)
    parts: dict[str, list[np.ndarray]] = {name: [] for name in readers}
    numbers = []
    for batch in chain([first], batches):
        count += len(batch)
        if count > most_rows:
            raise TableError(f" has more than the limit of {most_rows:,} rows")
        if count * len(readers) > _MOST_NUMBERS:
            raise TableError(f" has more than the limit of {_MOST_NUMBERS:,} numbers")
        line_numbers, cells = zip(*batch, strict=True)
        for name, reader in readers.items():
            parts[name].append(reader.read(list(map(reader.cell, cells)), line_numbers))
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


def _joined(tables: Sequence[Table], columns: Sequence[Column]) -> Table:
    """One table of several that stand under each other: one for each sensor, or for each day."""
    keys = {column.name for column in columns if is_key(column)}

    def adds_nothing(table: Table, other: Table) -> bool:
        bare = table.columns.keys() <= keys and table.columns.keys() != other.columns.keys()
        brief = len(table) < _FOOTNOTE * len(other)
        return (bare or brief) and table.columns.keys() < other.columns.keys()

    longest = max(tables, key=lambda table: (len(table.columns), len(table)))
    kept = [table for table in tables if not adds_nothing(table, longest)]
    units, headings = dict[str, str](), dict[str, str]()
    for table in kept:
        headings = {**table.headings, **headings}
        for name, unit in table.units.items():
            if bool(units.setdefault(name, unit)) != bool(unit):
                where = f", line {table.lines[0]}: '{table.headings[name]}'"
                raise TableError(f"{where} has a unit in only some of the tables; split the file")
    joined = {
        name: np.concatenate([t.columns.get(name, np.full(len(t), np.nan)) for t in kept])
        for name in units
    }
    # Tables of different sensors run side by side in time. Those of different days follow on.
    side_by_side = not set.intersection(*(set(table.columns) - keys for table in kept))
    clock = next((c.name for c in columns if c.clock and c.name in joined and side_by_side), None)
    order = np.argsort(joined[clock], kind="stable") if clock else slice(None)
    note = (
        f"The file holds {len(tables):,} tables, one under another. Read together: {len(kept):,}."
    )
    notes = dict.fromkeys([note, *(each for table in kept for each in table.notes)])
    lines = np.concatenate([table.lines for table in kept])[order]
    joined = {name: values[order] for name, values in joined.items()}
    return Table(joined, units, lines, kept[0].first_row, tuple(notes), headings)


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


def _units_row(header: Header, row: Row) -> dict[int, str]:
    """The units by place, where `row` holds them in place of numbers."""
    line, cells = row[0], row[1] + [""] * len(header.cells)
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
