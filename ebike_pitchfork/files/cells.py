"""Numbers and times as spreadsheets, devices and people write them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date
from math import isfinite, nan

from ebike_pitchfork.files.units import plain

MISSING = frozenset(
    (
        *("", "na", "nan", "nat", "null", "none", "nil", "nd", "inf", "infinity", "missing"),
        *("nodata", "unavailable", "unknown", "undefined", "invalid"),
    )
)
TRUTHS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
NUMBER = re.compile(r"'?([-+]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?) *([^\d\s.,:+-].{0,15})?")
EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""`1,234` is a little over one in Paris, and over a thousand in Dublin."""
GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_WORD = r"[^\W\d_]{3,9}\.?"
CLOCK = re.compile(
    rf"(?:(?:{_WORD},? )??(?P<date>\d{{1,4}}[-/.]\w{{1,9}}[-/.]\d{{1,4}}"
    rf"|\d\d?(?:\.|st|nd|rd|th)? {_WORD},? \d{{2,4}}"
    rf"|{_WORD} +\d\d?(?:st|nd|rd|th)?(?:,? \d{{4}})?)(?:[T ,_]+| at ))?"
    r"(?P<sign>-)?(?:(?P<hours>\d{1,3}):)?(?P<minutes>\d{1,4}):"
    r"(?P<seconds>(?:[0-6]\d|(?(hours)\d|(?!)))(?:[.,]\d+|(?(hours):\d{3}|(?!)))?)"
    r" *(?P<half>[AP]M)? *(?:Z|UTC|[A-Z]{2,3}T)? *(?:(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?"
    r"(?: \d{4})?",
    re.IGNORECASE,
)
_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = dict(zip(_ENGLISH, range(1, 13), strict=True))
_MONTHS |= {"fev": 2, "mrz": 3, "avr": 4, "mai": 5, "aou": 8, "okt": 10, "dez": 12}
DAY = 86400


def split_unit(cell: str) -> tuple[str, str]:
    """`12,5 km/h` is (`12,5`, `kmh`). Both are empty where the cell holds no number."""
    match = NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).replace("−", "-").strip())
    return (match[1].strip(), plain(match[2] or "")) if match else ("", "")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = set()
    for cell in set(cells):
        digits = split_unit(cell)[0] if "." in cell or "," in cell else ""
        found = re.findall("[.,]", digits)
        if found and found.count(found[-1]) == 1 and not EITHER.fullmatch(digits):
            marks.add(found[-1])
    return marks


def parse_number(cell: str, decimal_mark: str, units: Mapping[str, float]) -> float:
    """NaN for a missing value. Raises ValueError, whose text completes "this cell …".

    `decimal_mark` settles `1,234`, and is empty where it is not known. A unit beside the number
    multiplies it by its entry in `units`.
    """
    digits, unit = split_unit(cell)
    if not digits:
        word = plain(cell)
        if word in MISSING or cell.lstrip().startswith("#"):  # as in #DIV/0!
            return nan
        if word in TRUTHS:
            return TRUTHS[word]
        raise ValueError("is not a number")
    if unit and unit not in units:
        raise ValueError("is not a number in a known unit")
    either = EITHER.fullmatch(digits)
    if either and not decimal_mark:
        raise ValueError("may have decimals or thousands; save it with no thousands separator")
    grouped = GROUPED.fullmatch(digits)
    if grouped and not (either and decimal_mark in digits):
        digits = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        raise ValueError("is not a number") from None
    return value * units.get(unit, 1.0) if isfinite(value) else nan


class Clock:
    """Reads a column of times, in order: ISO 8601, a local date and time, h:mm:ss or m:ss.

    Only differences matter, so `01/02/2024` is read in whichever order puts it nearer to the date
    before it. `by_the_minute` allows a date and a time with no seconds.
    """

    def __init__(self, by_the_minute: bool = False) -> None:
        self._by_the_minute = by_the_minute
        self._date: str | None = None
        self._day = 0
        self._readings: dict[str, int] = {}
        self._last = nan

    def seconds(self, cell: str) -> float:
        """NaN for a missing value. Raises ValueError, as `parse_number` does."""
        match = CLOCK.fullmatch(cell.replace("\u202f", " ").strip())
        if not match:
            if plain(cell) in MISSING:
                return nan
            raise ValueError("is not a time such as 2024-05-01T09:30:00Z or 9:30:00")
        if not match["hours"] and (match["date"] or match["half"]):
            if not (self._by_the_minute and match["seconds"].isdigit()):
                raise ValueError("has no seconds; a spreadsheet may have dropped them on saving")
            text, end = match.string, match.end("seconds")
            return self.seconds(f"{text[:end]}:00{text[end:]}")
        hours = int(match["hours"] or 0)
        if match["half"]:
            hours = hours % 12 + (12 if match["half"].upper() == "PM" else 0)
        seconds = hours * 3600 + int(match["minutes"]) * 60
        if match["date"] != self._date:
            self._date, self._day = match["date"], self._day_of(match["date"] or "")
        elif not self._date and self._last - seconds > DAY / 2:  # past midnight
            self._day += 1
        self._last = seconds
        if zone := match["zone"]:
            seconds -= int(zone) * 3600 + int(zone[0] + (match["zone_minutes"] or "0")) * 60
        exact = seconds + float(match["seconds"].replace(",", ".").replace(":", "."))
        return self._day * DAY + (-exact if match["sign"] else exact)

    def _day_of(self, text: str) -> int:
        before, self._readings = self._readings, _readings(text)
        if "ymd" in self._readings:
            return self._readings["ymd"]
        steps = [day - before[order] for order, day in self._readings.items() if order in before]
        if steps:
            return self._day + min(steps, key=abs)
        return self._day + 1 if self._day else next(iter(self._readings.values()), 1)


def _readings(text: str) -> dict[str, int]:
    """Days since 1970, for each order of day and month in which the text is a date."""
    numbers = [int(digits) for digits in re.findall(r"\d+", text)]
    named = [_MONTHS.get(plain(word)[:3]) for word in re.findall(_WORD, text)]
    year_first = bool(re.match(r"\d{4}", text))
    orders = {}
    if named and named[0] and len(numbers) == 2:
        day, year = numbers[::-1] if year_first else numbers
        orders = {"named": (year, named[0], day)}
    elif len(numbers) == 3:
        a, b, c = numbers
        orders = {"ymd": (a, b, c)} if year_first else {"dmy": (c, b, a), "mdy": (c, a, b)}
    days = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError):
            days[order] = (date(year + 2000 * (year < 100), month, day) - date(1970, 1, 1)).days
    if "ymd" in orders and not days:
        raise ValueError("is not a date")
    return days
