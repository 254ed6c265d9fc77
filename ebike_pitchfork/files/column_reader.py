"""Chooses the column that holds each quantity."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ebike_pitchfork.files.cell_reader import ColumnReader, TableError
from ebike_pitchfork.files.companions import with_hemisphere
from ebike_pitchfork.files.header import Column, Header
from ebike_pitchfork.files.time_column import choose_clock

__all__ = ["ColumnReader", "TableError", "choose_readers"]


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
            cell = with_hemisphere(match.column.name, place, header.cells, rows)
            sample = list(map(cell, rows)) if cell else sample
            readers[match.column.name] = ColumnReader(heading, place, stated, sample, cell)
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
            named = readers.get(column.name)
            if clock := choose_clock(column, header, units, rows, named, notes):
                readers[column.name] = clock
            elif named:
                del readers[column.name]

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
