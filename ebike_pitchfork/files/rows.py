"""The rows of data under a header, up to the header of another table."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf
from statistics import median

from ebike_pitchfork.files.cell_reader import TableError
from ebike_pitchfork.files.cells import split_unit
from ebike_pitchfork.files.header import Column, Header, find_header, split
from ebike_pitchfork.files.units import plain

NOT_DATA = re.compile(r"\s*(#( |$)|```|(grand )?(totals?|sum|average|avg|mean)\b)", re.IGNORECASE)
_NUMERIC = re.compile(r"\s*[-+'.,]*\d")
_FEWEST_ROWS = 10
"""Fewer rows under a header of their own, above the main one, are a summary."""
_COMPARED = 200
"""Rows whose cells show what a column's values are like."""
_MOST_SIZES = 5
"""Lengths of row that are looked into, so that a sparse table is quick."""
_CLEARLY = 3.0
"""How many times better one reading of a short row must fit than the other."""
_ALIKE, _UNLIKE = 0.1, 0.3
"""Bounds on the difference of two values over their sum."""

Row = tuple[int, list[str]]
"""A line number, and the cells."""


class Rows:
    """Rows as they were written, none wider than the header. `next_header` is what ended them."""

    def __init__(
        self, header: Header, lines: Iterator[str], columns: Sequence[Column], notes: list[str]
    ) -> None:
        self._header, self._lines, self._columns, self._notes = header, lines, columns, notes
        self._last = ""
        self.next_header: Header | None = None

    def __iter__(self) -> Iterator[Row]:
        header, read_to, begun = self._header, 0, False
        width, reader = len(header.cells), split(self._remembered(), header.separator)
        try:
            for cells in reader:
                line, read_to = header.line + 2 + read_to, reader.line_num
                text = "".join(cells)
                if not text.strip() or cells == header.cells:
                    continue
                if "\n" in text and text.count(header.separator) >= width - 1:
                    raise TableError(f", line {line}: a quotation mark is not closed")
                if begun and not any(map(_NUMERIC.match, cells)):
                    other = find_header([self._last], self._columns)
                    if other and _is_sibling(other, header):
                        self.next_header = replace(other, line=line - 1)
                        return
                if NOT_DATA.match(" ".join(cells[:3])):  # a header too may begin with "Mean"
                    continue
                begun = True
                if "".join(cells[width:]).strip():
                    hint = "; decimal commas need semicolons between columns"
                    count = f"{len(cells)} cells under {width} headings"
                    raise TableError(f", line {line}: {count}{hint * (header.separator == ',')}")
                if len(cells) < width and not self._last.endswith("\n"):
                    torn = f"The file ends in the middle of line {line}, which was left out."
                    self._notes.append(torn)
                else:
                    yield line, cells if len(cells) <= width else cells[:width]
        except csv.Error:
            line = header.line + 2 + read_to
            raise TableError(f", line {line}: a quotation mark is not closed") from None

    def _remembered(self) -> Iterator[str]:
        for text in self._lines:
            self._last = text
            yield text


def _is_sibling(other: Header, header: Header) -> bool:
    """Whether both head rows that each have a time or a position."""
    ours, theirs = (
        {m.column.name for m in each.matches.values() if is_key(m.column)}
        for each in (header, other)
    )
    return other.separator == header.separator and len(other.cells) > 1 and bool(ours & theirs)


def is_key(column: Column) -> bool:
    """Whether it tells when or where, and not what was measured."""
    return column.clock or column.name in ("latitude", "longitude")


def first_header(best: Header, top: Sequence[str], columns: Sequence[Column]) -> Header:
    """The header that names the most columns may be that of a later table in the file."""
    above = find_header(top[: best.line], columns)
    if above is None or not _is_sibling(above, best):
        return best
    under = split(top[above.line + 1 : best.line], above.separator)
    rows = sum(len(c) == len(above.cells) and any(map(_NUMERIC.match, c)) for c in under)
    shared = {plain(above.cells[place]) for place in above.matches} & set(map(plain, best.cells))
    return first_header(above, top, columns) if shared and rows >= _FEWEST_ROWS else best


def whole_rows(
    batches: Iterable[list[Row]], header: Header, notes: list[str]
) -> Iterator[list[Row]]:
    """Each row as wide as the header. One that may have lost cells in its middle is left out.

    Read as it stands, the later values of such a row would fall under the wrong headings.
    """
    width, widest, lost = len(header.cells), list[list[str]](), list[int]()
    for batch in batches:
        by_size: dict[int, list[list[str]]] = {}
        for _, cells in batch:
            by_size.setdefault(len(cells), []).append(cells)
        if by_size and (not widest or max(by_size) >= len(widest[0])):
            widest = by_size[max(by_size)][:_COMPARED]
        sound = {size for size, rows in by_size.items() if _lacks_only_its_end(rows, widest)}
        if by_size.keys() != {width}:
            lost += [line for line, cells in batch if len(cells) not in sound]
            batch = [(n, (c + [""] * width)[:width]) for n, c in batch if len(c) in sound]
        if shifted := _shifted_and_padded(batch):
            lost += shifted
            batch = [row for row in batch if row[0] not in shifted]
        if batch:
            yield batch
    if lost:
        what = "Rows with fewer cells than the rest, left out"
        notes.append(f"{what}: {len(lost):,}, the first at line {min(lost)}.")
    if widest and any(place >= len(widest[0]) for place in header.matches):
        what = f"No row has more than {len(widest[0])} cells, under {width} headings"
        notes.append(f"{what}. The last columns were taken to be the missing ones.")


def _lacks_only_its_end(rows: Sequence[list[str]], widest: Sequence[list[str]]) -> bool:
    """Whether the rows' last cells are like those of their own column, and unlike the last's."""
    size = len(rows[0])
    if size == len(widest[0]):
        return True
    filled = [place for place in range(len(widest[0])) if any(r[place].strip() for r in widest)]
    own = _typical(rows[:_COMPARED], size - 1)
    if size > filled[-1]:
        return bool(own != "")  # only separators are missing, unless these rows end in one too
    here, at_the_end = (_apart(own, _typical(widest, place)) for place in (size - 1, filled[-1]))
    return _CLEARLY * here < at_the_end and size > 1


def _shifted_and_padded(batch: Sequence[Row]) -> set[int]:
    """The lines of short rows that a spreadsheet has since filled up with empty cells.

    Their last two values are like those that end the fullest rows, and unlike their own columns'.
    """
    by_size: dict[int, list[Row]] = {}
    for row in batch:
        size = len(cells := row[1])
        while size and not cells[size - 1]:
            size -= 1
        by_size.setdefault(size, []).append(row)
    full, shifted = max(by_size, default=0), set[int]()

    def typical(size: int, place: int) -> float | str:
        return _typical([cells for _, cells in by_size[size][:_COMPARED]], place)

    def has_moved(size: int, back: int) -> bool:
        own = typical(size, size - back)
        at_the_end = bool(own) and _apart(own, typical(full, full - back)) < _ALIKE
        here = typical(full, size - back) if at_the_end else ""
        return here != "" and _apart(own, here) > _UNLIKE

    for size in sorted(by_size, key=lambda size: -len(by_size[size]))[:_MOST_SIZES]:
        if 2 < size < full and has_moved(size, 1) and has_moved(size, 2):
            shifted |= {line for line, _ in by_size[size]}
    return shifted


def _typical(rows: Sequence[list[str]], place: int) -> float | str:
    """The median of a column of numbers, and else one of its cells."""
    cells = [row[place].strip() for row in rows if row[place].strip()]
    digits = [split_unit(cell)[0].replace(",", ".") for cell in cells]
    numbers = [float(each) for each in digits if re.fullmatch(r"[-+]?\d*\.?\d+", each)]
    return median(numbers) if len(numbers) > len(cells) / 2 else "".join(cells[:1])


def _apart(one: float | str, other: float | str) -> float:
    if isinstance(one, str) or isinstance(other, str):
        return 0.0 if type(one) is type(other) and bool(one) == bool(other) else inf
    return abs(one - other) / (abs(one) + abs(other) or 1.0)
