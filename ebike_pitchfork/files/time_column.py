"""Chooses the column that tells when each row was measured.

Times go by too many names to list, but a column shows by its values whether it is one.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from ebike_pitchfork.files.cell_reader import ColumnReader
from ebike_pitchfork.files.companions import UPLOAD, Rows, split_time, with_date
from ebike_pitchfork.files.header import BRACKETED, Column, Header, Match
from ebike_pitchfork.files.units import plain

_TIME_WORD = re.compile(r"time|epoch|clock|date|unix|elapsed|zeit|local|gmt")
_MEASURING = re.compile(r"record|measur|sampl|observ|captur|taken|device|sensor")
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-zµ]+")
_TRIED = 500
"""Rows that show whether a column behaves as a clock."""
_STAMP = 1e9
"""A time above this, in whatever unit, counts from 1970."""
_SERIALS = (36_526, 73_051)
"""The years 2000 to 2100, in the days that a spreadsheet counts."""


@dataclass(frozen=True)
class _Candidate:
    heading: str
    place: int
    match: Match
    rises: float
    falls: float
    """The shares of rows at which it does."""
    distinct: float
    """The share of rows with a time of their own."""
    stamps: bool
    """Whether it tells the date."""

    @property
    def runs(self) -> bool:
        """One way, and often. A table may have its newest row first."""
        most, least = max(self.rises, self.falls), min(self.rises, self.falls)
        return most >= 0.08 and least <= 0.05 * most

    @property
    def is_clock(self) -> bool:
        """The rows of several sensors need not be in order of time."""
        return self.runs or (self.stamps and self.distinct > 0.08)

    @property
    def of_upload(self) -> bool:
        return bool(UPLOAD.search(plain(self.heading)))

    @property
    def of_measuring(self) -> bool:
        return self.stamps and not self.of_upload and bool(_MEASURING.search(plain(self.heading)))


def choose_clock(
    column: Column,
    header: Header,
    units: Mapping[int, str],
    rows: Rows,
    named: ColumnReader | None,
    notes: list[str],
) -> ColumnReader | None:
    """`named` reads the column with the best name for a time, if there is one."""
    if split := split_time(header.cells, rows):
        (place, cell), match = split, Match(column, "", 0)
    elif chosen := _best(column, header, rows, named, notes):
        place, cell = chosen.place, itemgetter(chosen.place)
        match = replace(chosen.match, unit=chosen.match.unit or units.get(place, ""))
    else:
        return None
    in_seconds = column.units.get(match.unit, 1) == 1
    cell = (in_seconds and with_date(header.cells, rows, cell)) or cell
    return ColumnReader(header.cells[place], place, match, list(map(cell, rows)), cell)


def _best(
    column: Column, header: Header, rows: Rows, named: ColumnReader | None, notes: list[str]
) -> _Candidate | None:
    known = sorted((m.rank, p, m) for p, m in header.matches.items() if m.column is column)
    others = [
        (0, place, Match(column, unit, 0))
        for place, heading in enumerate(header.cells)
        if place not in header.matches
        if (unit := _time_unit(column, heading, rows[0][place])) is not None
    ]
    tried = [_tried(header.cells[p], p, match, rows) for _, p, match in [*known, *others[:20]]]
    own = next((each for each in tried if named and each.place == named.place), None)
    if own and len(plain(own.heading)) == 1 and len(rows) > 1 and not own.runs:
        notes.append(f"'{own.heading}' does not run as a time does, so it was left out.")
        own = None
    clocks = sorted(
        (each for each in tried if each.is_clock),
        key=lambda each: (each.of_upload, not each.of_measuring, not each.runs),
    )
    if own and (own.rises or own.falls or len(rows) == 1):
        # A server's plain `timestamp` stands still through each batch that it was sent.
        batched = clocks and clocks[0].of_measuring and clocks[0].distinct > 1.5 * own.distinct
        days = (
            own.distinct < 0.08
            and clocks
            and not clocks[0].of_upload
            and "date" in plain(own.heading)
        )
        if not (batched or days):
            return own
    if not clocks:
        return own
    best = clocks[0]
    if best.of_upload and best.distinct < 0.5:
        notes.append(f"'{best.heading}' is a time of upload, and not of measuring.")
        return own
    doubt = ", though it may be that of upload" * best.of_upload
    notes.append(f"'{best.heading}' was read as the time{doubt}.")
    return best


def _time_unit(column: Column, heading: str, cell: str) -> str | None:
    """The unit, or none, of a column that may be a time. None where nothing suggests that it is."""
    if cell.count(":") >= 2:
        return ""
    *words, last = map(plain, _WORDS.findall(heading[:100]) or [""])
    timely = bool(_TIME_WORD.search(plain(heading))) or (last in ("at", "ts") and len(cell) > 9)
    units = [last] * (last != "h") + [word for word in words if timely and len(word) > 1]
    if "/" not in heading and ":" not in cell:
        for unit in units:
            if unit in column.units:
                return unit
    # What stands in brackets may be a unit that is not known.
    bracketed = BRACKETED.fullmatch(heading[:100])
    unknown = bracketed and ":" not in cell and not _TIME_WORD.search(plain(bracketed[2]))
    return "" if timely and not unknown else None


def _tried(heading: str, place: int, match: Match, rows: Rows) -> _Candidate:
    cells = [row[place] for row in rows[:_TRIED]]
    trial = ColumnReader("", place, Match(replace(match.column, optional=True), "", 0), cells)
    trial.decimal_mark = "," if "," in "".join(cells) else "."
    values = trial.read(cells, range(len(cells)))
    values = values[np.isfinite(values)]
    if len(values) < 2:
        return _Candidate(heading, place, match, 0.0, 0.0, 0.0, False)
    steps, distinct = np.diff(values), len(np.unique(values)) / len(values)
    distinct *= distinct > 1 / len(values)  # one that stands still tells nothing
    serials = _SERIALS[0] < values.min() and values.max() < _SERIALS[1] and (values % 1).any()
    stamps = bool(
        np.median(values) > _STAMP or (serials and not match.unit and ":" not in cells[0])
    )
    return _Candidate(
        heading, place, match, np.mean(steps > 0), np.mean(steps < 0), distinct, stamps
    )
