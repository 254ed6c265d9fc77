"""Cycle Analyst logs, from a serial terminal or the Analogger. They hold no times and no units."""

import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from operator import attrgetter
from pathlib import Path

import numpy as np

from ebike_pitchfork.devices.cycle_analyst import KM_PER_MILE, LONGEST_ROW, V2_ROW, parse_row
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.table import MOST_ROWS
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import BikeState

NAMES = [field.name for field in fields(BikeState)]
RATES = (1.0, 5.0, 10.0)
"""The samples a second that the device can be set to."""
HEADER = re.compile(rb"Ah\tV\tA\tS\tD\b", re.IGNORECASE)
_EXPONENT = re.compile(rb"\d+(\.\d+)?[eE][-+]\d\d?")


def is_analyst_log(top: Iterable[str]) -> bool:
    """Whether the first lines of a file hold the device's header, or else mostly its rows."""
    rows = [row for row in map(_as_sent, top) if row and not row.startswith(b"$")]
    if any(map(HEADER.match, rows)):
        return True
    if any(re.search(rb"[A-Za-z]{2}.*\t.*[A-Za-z]{2}.*\t", row) for row in rows[:3]):
        return False  # another table's header
    return sum(bool(_parsed(row, False) or V2_ROW.fullmatch(row)) for row in rows) > len(rows) / 2


def parse_analyst_log(
    lines: Iterable[str], path: Path, log_rate: float | None, speed_unit: str | None
) -> Ride:
    if speed_unit == "m/s":
        raise UserError(f"{path} is a Cycle Analyst log, whose speed is in km/h or mph, not m/s")
    miles = speed_unit == "mph"
    slots, columns, notes = _rows(lines, path, miles)
    if not speed_unit:
        notes.append("Speed was taken as km/h, and distance as km. If not, give --speed-unit mph.")
    rate = log_rate or _inferred_rate(slots, columns, miles, path, notes)
    return Ride(path.name, "cycle_analyst", {"time": slots / rate, **columns}, tuple(notes))


def _as_sent(line: str) -> bytes:
    """A row with its tabs back, after a spreadsheet or a terminal has had it."""
    line = unicodedata.normalize("NFKC", line).strip()
    if '"' in line or " " in line or "\t" not in line:
        separator = next((mark for mark in "\t;," if mark in line), None)
        line = "\t".join(cell.strip('" ') for cell in line.split(separator))
    return line.replace(",", ".").encode("ascii", "replace")[:LONGEST_ROW]


def _parsed(row: bytes, miles: bool) -> BikeState | None:
    try:
        return parse_row(row, miles)
    except ValueError:
        # A spreadsheet may write 1.5E-03, and give the flags a point. The device does neither.
        row = _EXPONENT.sub(lambda number: b"%.4f" % float(number[0]), row)
    with suppress(ValueError):
        return parse_row(re.sub(rb"(\t\d)\.0+\s*$", rb"\1", row), miles)
    return None


def _rows(
    lines: Iterable[str], path: Path, miles: bool
) -> tuple[np.ndarray, dict[str, np.ndarray], list[str]]:
    """Each good row's place in the stream, in which a torn row keeps its turn, and the columns."""
    values_of = attrgetter(*NAMES)
    numbers, slot, restarts, older = array("d"), 0, 0, 0
    for row in map(_as_sent, lines):
        if HEADER.match(row):
            restarts += bool(numbers)
            slot = slot if numbers else 0  # what stands above the header is a title
        elif row.strip(b"\t`") and not row.startswith(b"$"):  # a GPS sentence takes no turn
            if state := _parsed(row, miles):
                numbers.extend((slot, row.rstrip().count(b"\t"), *values_of(state)))
            else:
                older += bool(V2_ROW.fullmatch(row))
            slot += 1
            if slot > MOST_ROWS:
                raise UserError(f"{path} has more than the limit of {MOST_ROWS:,} rows")
    if not numbers:
        if older:
            raise UserError(f"{path} has no rider power: a Cycle Analyst V2 does not measure it")
        raise UserError(f"{path} has a Cycle Analyst's header, and no row of 13 to 15 values")
    table = np.frombuffer(numbers).reshape(-1, 2 + len(NAMES))
    # A row that begins in the middle can pass for one of a shorter layout.
    table = table[table[:, 1] == Counter(table[::-1, 1].tolist()).most_common(1)[0][0]]
    notes = []
    if torn := slot - len(table):
        notes.append(f"Lines that are torn or are not rows, left out: {torn:,}.")
    if restarts:
        notes.append(f"Restarts of the device, each of unknown length and closed up: {restarts}.")
    return table[:, 0] - table[0, 0], dict(zip(NAMES, table[:, 2:].T, strict=True)), notes


def _inferred_rate(
    slots: np.ndarray, columns: dict[str, np.ndarray], miles: bool, path: Path, notes: list[str]
) -> float:
    """The device sums speed into distance and current into charge, so each tells the time."""
    unit = 1000 * (KM_PER_MILE if miles else 1)
    clocks = {
        "distance against speed": _rate(slots, columns["distance"] / unit, columns["speed"] / unit),
        "Ah against A": _rate(
            slots, columns["charge_used"] / 3600, columns["battery_current"] / 3600
        ),
    }
    measured = {source: rate for source, rate in clocks.items() if rate}
    if not measured:
        notes.append("Too little happens to time the rows: 1 a second was assumed. See --log-rate.")
        return RATES[0]
    for source, rate in measured.items():
        for setting in RATES:
            if abs(rate / setting - 1) < 0.12:
                notes.append(f"The log has no times; {source} gives {setting:g} Hz.")
                return setting
    rates = list(measured.values())
    if not 0.1 <= min(rates) <= max(rates) <= min(1.25 * min(rates), 50):
        found = " and ".join(f"{source} gives {rate:.3g} Hz" for source, rate in measured.items())
        raise UserError(f"{path} has no times, and {found}; give its rate with --log-rate")
    notes.append(f"The log has no times; {next(iter(measured))} gives {rates[0]:.3g} Hz.")
    return rates[0]


def _rate(slots: np.ndarray, total: np.ndarray, per_second: np.ndarray) -> float | None:
    """Rows a second; None where the total moves too little against its last printed digit."""
    digit = next((d for d in (0.1, 0.01, 0.001) if _all_multiples(total, d)), 0.0001)
    rises, expected = np.diff(total), (per_second[1:] + per_second[:-1]) / 2 * np.diff(slots)
    steady = np.abs(rises) <= 10 * np.abs(expected) + 2 * digit  # not a reset of the trip
    rise, expected_rise = rises[steady].sum(), expected[steady].sum()
    return expected_rise / rise if abs(rise) >= 10 * digit and rise * expected_rise > 0 else None


def _all_multiples(values: np.ndarray, digit: float) -> bool:
    return bool(np.allclose(values / digit, np.round(values / digit), rtol=0, atol=1e-4))
