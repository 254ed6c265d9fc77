"""Columns that complete another: a date beside a time of day, a hemisphere beside degrees.

Each function gives what makes one cell of them, or None where a column stands alone.
"""

import re
from collections.abc import Callable, Sequence

from ebike_pitchfork.files.cells import CLOCK, DAY
from ebike_pitchfork.files.units import plain

Rows = Sequence[Sequence[str]]
_Cell = Callable[[Sequence[str]], str]
"""Gives a cell from its row."""

UPLOAD = re.compile(
    r"receiv|upload|insert|ingest|server|arriv|import|export|updat|modif|sync|publish|stored|sent"
)
"""In a heading spelt plainly: the time is when the row was handled, and not measured."""
_DATE_WORD = re.compile(r"date|datum|day|fecha|data|dato|jour|dag|tag")
_PARTS = {
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon"),
    "day": ("day", "dd"),
    "hour": ("hour", "hours", "hh", "hr", "h"),
    "minute": ("minute", "minutes", "min", "mm"),
    "second": ("second", "seconds", "sec", "ss", "s"),
}
_MIDNIGHT = re.compile(r"[T ]+(0?0:00(:00(\.0+)?)?Z?|12:00(:00)? AM)$")
_DIGITS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d+)?)")
_SECONDS = re.compile(r"\d{1,5}(\.\d+)?")
_HOURS_AND_MINUTES = re.compile(r"(?!0?0:00)([01]?\d|2[0-3]):[0-5]\d( *[AP]M)?", re.IGNORECASE)
_LATE_START = 3600
"""Seconds that begin above this count from midnight, and not from the start of the ride."""
_SIDES = {
    "latitude": ({"n", "north", "nord"}, {"s", "south", "sud"}),
    "longitude": ({"e", "east", "o", "ost"}, {"w", "west"}),
}
_ABOUT_SIDES = re.compile(r"lat|lon|lng|hemi|^(gps)?(ns|ew|northsouth|eastwest)")
_ABOUT_COMPASS = re.compile(r"wind|heading|course|bearing|compass")
_LETTERED = re.compile(r"([NSEW]?) *([\d.,]+) *°? *([NSEW]?)", re.IGNORECASE)


def split_time(headings: Sequence[str], rows: Rows) -> tuple[int, _Cell] | None:
    """Of columns for the hour, the minute and the second: the place of the last, and the time."""
    places = _places(headings, rows, "hour", "minute", "second")
    if places is None:
        return None

    def time(row: Sequence[str]) -> str:
        hour, minute, second = (row[place].strip() for place in places)
        return f"{hour}:{minute}:{second}" if hour and minute and second else ""

    if not all(CLOCK.fullmatch(time(row)) for row in rows[:20]):
        return None
    return places[-1], time


def with_date(headings: Sequence[str], rows: Rows, time: _Cell) -> _Cell | None:
    """For a time of day, where the table has a date too."""
    times = [cell for row in rows if (cell := time(row).strip())]
    as_clock = _as_clock(times) if times else None
    date = _date(headings, rows) if as_clock else None
    if as_clock is None or date is None:
        return None
    last = next(filter(None, map(date, rows)))

    def dated(row: Sequence[str]) -> str:
        nonlocal last
        last = date(row) or last  # some write it only where it changes
        cell = time(row).strip()
        return f"{last} {as_clock(cell)}" if cell[:1].isdigit() else cell

    return dated


def _as_clock(times: Sequence[str]) -> Callable[[str], str] | None:
    """What writes these times of day with colons. None where they are no times of day."""
    if match := CLOCK.fullmatch(times[0]):
        of_day = match["hours"] or all(map(_HOURS_AND_MINUTES.fullmatch, times))
        return str if of_day and not match["date"] else None
    if all(map(_DIGITS.fullmatch, times)) and float(times[0]) // 100 != float(times[-1]) // 100:
        return lambda cell: _DIGITS.sub(r"\1:\2:\3", cell.zfill(6))
    if all(map(_SECONDS.fullmatch, times)) and _LATE_START < float(times[0]) < DAY:
        return _from_seconds
    return None


def _from_seconds(cell: str) -> str:
    if not _SECONDS.fullmatch(cell):
        return cell
    minutes, seconds = divmod(float(cell), 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"


def _date(headings: Sequence[str], rows: Rows) -> _Cell | None:
    if parts := _places(headings, rows, "year", "month", "day"):
        return lambda row: _date_of_parts(*(row[place].strip() for place in parts))
    words = list(map(plain, headings))
    for place in sorted(range(len(words)), key=lambda p: not _DATE_WORD.search(words[p])):
        first = next((row[place].strip() for row in rows[:20] if row[place].strip()), "")
        named = bool(_DATE_WORD.search(words[place]))
        # Without a word for it or a whole year, 1.2.3 is more likely a version.
        likely = named or (re.search(r"\d{4}", first) and not first.isdigit())
        match = CLOCK.fullmatch(f"{_as_date(first)} 0:00:00") if likely else None
        if match and match["date"] and not UPLOAD.search(words[place]):
            return lambda row: _as_date(row[place].strip())
    return None


def _date_of_parts(year: str, month: str, day: str) -> str:
    return f"{'20' * (len(year) == 2)}{year}-{month}-{day}" if year else ""


def _as_date(cell: str) -> str:
    """With marks between its digits, and without the midnight that a spreadsheet adds."""
    if cell.isdigit() and len(cell) == 8:
        return f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"
    if cell.isdigit() and len(cell) == 6:  # a GPS receiver's ddmmyy
        return f"{cell[:2]}.{cell[2:4]}.{cell[4:]}"
    return _MIDNIGHT.sub("", cell)


def _places(headings: Sequence[str], rows: Rows, *parts: str) -> list[int] | None:
    """Of these parts of a date or a time, where the table has them all, as numbers."""
    words = [plain(heading).removeprefix("gps") for heading in headings]
    places = [next((words.index(w) for w in _PARTS[part] if w in words), -1) for part in parts]
    whole = -1 not in places and all(rows[0][place].strip()[:1].isdigit() for place in places)
    return places if whole else None


def with_hemisphere(name: str, place: int, headings: Sequence[str], rows: Rows) -> _Cell | None:
    """For a latitude or a longitude whose side is a letter, in its own cell or in another."""
    if name not in _SIDES:
        return None
    positive, negative = _SIDES[name]

    def gives_sides(other: int) -> bool:
        word = plain(headings[other])
        if not (other == place + 1 or _ABOUT_SIDES.search(word)) or _ABOUT_COMPASS.search(word):
            return False
        cells = {cell for cell in {row[other] for row in rows} if cell.strip()[:1].isalpha()}
        return bool(set(map(plain, cells)) & (positive | negative))

    beside = next((other for other in range(len(headings)) if gives_sides(other)), None)
    first = next((row[place].strip() for row in rows if row[place].strip()[1:]), "")
    own = _LETTERED.fullmatch(first)
    if beside is None and not (own and own[1] + own[3]):
        return None

    def signed(row: Sequence[str]) -> str:
        number, side = row[place].strip(), "" if beside is None else row[beside]
        if match := _LETTERED.fullmatch(number):
            number, side = match[2], match[1] + match[3] or side
        unsigned = number.lstrip("'+")
        # One that is negative already, or missing, does not begin with a digit.
        return f"-{unsigned}" if plain(side) in negative and unsigned[:1].isdigit() else number

    return signed
