"""Finds a table's header among titles and notes, and works out what its columns hold."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ebike_pitchfork.files.units import DEGREES, plain

SEPARATORS = "\t;,| "
BRACKETED = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")


@dataclass(frozen=True)
class Column:
    """A quantity to look for. A heading matches a name, with or without a unit after it."""

    name: str
    aliases: str = ""
    """Other names, apart by spaces, the best first. One that is a unit (`kph`) gives the unit."""
    units: Mapping[str, float] = field(default_factory=dict)
    """One of the tables of files.units."""
    assumed: float = 1.0
    """The size of the unit where the file names none."""
    clock: bool = False
    """Whether cells may be dates and times, which are read as seconds."""

    def headings(self) -> Iterator[tuple[str, str]]:
        """Each heading, spelt plainly, with the unit that it names. The best come first."""
        for name in map(plain, (self.name, *self.aliases.split())):
            for unit in self.units:
                yield name + unit, unit
                yield f"{name}in{unit}", unit
            yield name, name if name in self.units else ""


LATITUDE = Column("latitude", "lat position_lat gps_lat", DEGREES)
LONGITUDE = Column("longitude", "lon lng long position_long gps_lon", DEGREES)


@dataclass(frozen=True)
class Match:
    column: Column
    unit: str
    rank: int


@dataclass(frozen=True)
class Header:
    line: int
    """Counted from 0."""
    separator: str
    cells: list[str]
    matches: dict[int, Match]
    """By the place of the cell."""
    unknown_units: dict[int, Column]
    """The cells that name a column, with something in brackets that is none of its units."""


def split(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_header(lines: Sequence[str], columns: Sequence[Column]) -> Header | None:
    """The first of the lines that names the most columns, under any separator."""
    known: dict[str, Match] = {}
    for column in columns:
        for heading, unit in column.headings():
            known.setdefault(heading, Match(column, unit, len(known)))
    headers = [
        _header(number, separator, next(split([line.strip("\n")], separator), []), known)
        for number, line in enumerate(lines)
        if any(map(str.isalpha, line))
        for separator in SEPARATORS
        if separator != " " or not any(other in line for other in SEPARATORS[:-1])
    ]
    return max((header for header in headers if _merit(header)[0]), key=_merit, default=None)


def _merit(header: Header) -> tuple[float, bool]:
    found = len({match.column.name for match in header.matches.values()})
    found += len(header.unknown_units)
    # The words of a title can pass for a header that is set apart by spaces.
    if header.separator == " " and found <= len(header.cells) / 2:
        found = 0
    return found, header.separator != " "


def _header(line: int, separator: str, cells: list[str], known: Mapping[str, Match]) -> Header:
    cells = [cell.strip() for cell in cells]
    matches, unknown_units = {}, {}
    for place, cell in enumerate(cells):
        if match := known.get(plain(cell)):
            matches[place] = match
        elif (parts := BRACKETED.fullmatch(cell[:100])) and (match := known.get(plain(parts[1]))):
            unknown_units[place] = match.column
    return Header(line, separator, cells, matches, unknown_units)
