"""Finds a table's header among titles and notes, and works out what its columns hold."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from ebike_pitchfork.files.dialects import respelt
from ebike_pitchfork.files.units import DEGREES, plain
from ebike_pitchfork.files.wordy import wordy_pollutants

SEPARATORS = "\t;,| "
BRACKETED = re.compile(r"(.+?)\s*[(\[](.+)[)\]]")
_WORD = re.compile(r"(?<![\d.])[^\W\d_]")
"""A letter, unless it is part of a number or a time, as in 1e3 and 01T09:00Z."""
_ENOUGH_TEXT = 300_000
"""Characters after which the search for a better header ends, so that wide tables are quick."""
_WORDY = 10**9
"""The rank of a heading that only holds a name among other words."""
_MOTORS = re.compile("mot|batt|akku", re.IGNORECASE)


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
    optional: bool = False
    """Whether a cell that cannot be read is missing, where it would stop the reading."""
    decode: Callable[[str], float] | None = None
    """For a column of text: gives the number that stands for a cell, or raises ValueError."""

    def headings(self) -> Iterator[tuple[str, str]]:
        """Each heading, spelt plainly, with the unit that it names. The best come first."""
        for name in map(plain, (self.name, *self.aliases.split())):
            for unit in self.units:
                yield name + unit, unit
                yield f"{name}in{unit}", unit
            yield name, name if name in self.units else ""


LATITUDE = Column(
    "latitude",
    "lat position_lat gps_lat gps_latitude gnss_lat location_lat location_latitude "
    "coordinates_latitude breitengrad",
    DEGREES,
)
LONGITUDE = Column(
    "longitude",
    "lon lng long position_long gps_lon gps_lng gps_long gps_longitude gnss_lon location_lon "
    "location_longitude coordinates_longitude längengrad",
    DEGREES,
)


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
    note: str = ""


_Known = Callable[[str], Match | None]


def split(lines: Iterable[str], separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find_header(lines: Sequence[str], columns: Sequence[Column]) -> Header | None:
    """The first of the lines that names the most columns, under any separator.

    A row of units under a header may name more (`sec`, `watts`, `km/h`), and is passed over.
    """
    spellings = _spellings(tuple((c.name, c.aliases, tuple(c.units)) for c in columns))

    def known(heading: str) -> Match | None:
        found = spellings.get(plain(heading))
        return Match(columns[found[0]], *found[1:]) if found else None

    headers: dict[tuple[int, str], Header] = {}
    looked_at = 0
    for number, line in enumerate(lines):
        if looked_at > _ENOUGH_TEXT and headers:
            break
        looked_at += len(line)
        separators = [mark for mark in SEPARATORS[:-1] if mark in line] or ["\t", " "]
        for separator in separators if _WORD.search(line) else ():
            cells = _cells(line, separator)
            over = headers.get((number - 1, separator))
            if over and _gives_units(cells, over, columns):
                headers[number - 1, separator] = _helped_by(cells, over, known)
            else:
                above = (_cells(text, separator) for text in lines[max(number - 12, 0) : number])
                header = _header(number, separator, cells, above, known, columns)
                if _merit(header)[0]:
                    headers[number, separator] = header
    return max(headers.values(), key=_merit, default=None)


@lru_cache(maxsize=16)
def _spellings(
    columns: tuple[tuple[str, str, tuple[str, ...]], ...],
) -> dict[str, tuple[int, str, int]]:
    """Each heading's column, unit and rank. There are thousands, so they are kept between files."""
    spellings: dict[str, tuple[int, str, int]] = {}
    for number, (name, aliases, units) in enumerate(columns):
        for heading, unit in Column(name, aliases, dict.fromkeys(units, 1.0)).headings():
            spellings.setdefault(heading, (number, unit, len(spellings)))
    return spellings


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(split([line.strip("\n")], separator), [])]


def _gives_units(cells: Sequence[str], header: Header, columns: Sequence[Column]) -> bool:
    if abs(len(cells) - len(header.cells)) > 1 or any(c[:1].isdigit() for c in header.cells):
        return False
    under = [(plain(cells[p]), m.column) for p, m in header.matches.items() if p < len(cells)]
    fitting = sum(word in column.units for word, column in under)
    if not fitting or fitting < sum(bool(word) for word, _ in under) / 2:
        return False
    words = [word for word in map(plain, cells) if word]
    units = sum(any(word in column.units for column in columns) for word in words)
    return fitting > 1 or units > len(words) / 2


def _helped_by(cells: Sequence[str], header: Header, known: _Known) -> Header:
    """Under a heading that is not known, `watts` or `rpm` still tells what the column holds."""
    matches, notes = dict(header.matches), [header.note]
    for place, (heading, cell) in enumerate(zip(header.cells, cells, strict=False)):
        match = known(cell) if len(cell) > 1 and place not in matches else None
        taken = {found.column.name for found in matches.values()}
        if match and match.column.name not in taken and not _MOTORS.search(heading):
            matches[place] = match
            quantity = match.column.name.replace("_", " ")
            notes.append(f"'{heading}' was read as {quantity}, by the '{cell}' under it.")
    return replace(header, matches=matches, note=" ".join(notes).strip())


def _merit(header: Header) -> tuple[float, bool]:
    # A title may speak of pollutants too.
    worths = {m.column.name: 0.5 if m.rank == _WORDY else 1.0 for m in header.matches.values()}
    found = sum(worths.values()) + len(header.unknown_units)
    # The words of a title can pass for a header that is set apart by spaces.
    if header.separator == " " and found <= len(header.cells) / 2:
        found = 0
    return found, header.separator != " "


def _header(
    line: int,
    separator: str,
    cells: list[str],
    above: Iterable[Sequence[str]],
    known: _Known,
    columns: Sequence[Column],
) -> Header:
    matches, unknown_units = {}, {}
    names, note = respelt([cell[:100] if _WORD.search(cell) else "" for cell in cells], above)
    for place, name in enumerate(names):
        if not name:
            continue
        if match := known(name):
            matches[place] = match
        elif (parts := BRACKETED.fullmatch(name)) and (match := known(parts[1])):
            unknown_units[place] = match.column
    taken = {match.column.name for match in matches.values()}
    lacking = {column.name: column for column in columns if column.name not in taken}
    free = ["" if p in matches or p in unknown_units else name for p, name in enumerate(names)]
    wordy, said = wordy_pollutants(free, {name: own.units for name, own in lacking.items()})
    matches |= {p: Match(lacking[name], unit, _WORDY) for p, (name, unit) in wordy.items()}
    return Header(line, separator, cells, matches, unknown_units, f"{note} {said}".strip())
