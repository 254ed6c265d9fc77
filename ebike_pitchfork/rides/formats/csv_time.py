"""The seconds of a table's rows, from a column of times in whatever form, or from their rate."""

from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.cells import DAY
from ebike_pitchfork.files.table import Table

_SERIAL_OF_1970 = 25569
"""Spreadsheets count days from the end of 1899."""


def seconds_of(table: Table, path: Path, log_rate: float | None, notes: list[str]) -> np.ndarray:
    time = table.columns.get("time", np.empty(0))
    known = time[np.isfinite(time)]
    intervals = np.diff(np.unique(known))
    if not len(intervals):
        if log_rate:
            return np.arange(len(table)) / log_rate
        if len(known) == len(table) == 1:
            return time
        why = " ".join(note for note in table.notes if "its unit" in note or "a time" in note)
        lack = "no time column (time, secs, minutes, timestamp…)"
        if "time" in table.columns:
            lack = f"no times that advance under '{table.headings['time']}'"
        raise UserError(
            f"{path} has {lack}; add one, or give its sample rate with --log-rate. {why}".strip(
                ". "
            )
        )
    if table.units["time"] not in ("", "utc"):
        return time
    if (digits := _from_digits(time, known)) is not None:
        notes.append("Time was read as the digits of a clock, hhmmss.")
        return digits
    for least, per_second in ((1e17, 1e9), (1e14, 1e6), (1e11, 1e3), (1e9, 1)):  # since 1970
        if np.median(known) > least:
            return time / per_second
    usual = _usual_step(known, intervals)
    if 0.009 <= usual * DAY < 70 and known.max() < 80_000:
        notes.append("Time was read as a spreadsheet's serial numbers, which count days.")
        return np.round((time - _SERIAL_OF_1970 * (known.min() > _SERIAL_OF_1970)) * DAY, 3)
    if not 0.001 <= round(usual, 6) <= 60:
        raise UserError(
            f"{path}: its time has no unit, and steps of {usual:.3g} are unlikely to be seconds; "
            "name the column time_s, time_ms or time_min"
        )
    if not 0.04 <= usual <= 15:
        notes.append(f"Time has no unit; its steps of {usual:.3g} were taken as seconds.")
    return time


def _usual_step(known: np.ndarray, sorted_steps: np.ndarray) -> float:
    """From row to row, since a clock may have been reset; in sorted order where rows are not."""
    steps = np.diff(known)
    steps = steps[steps != 0]
    return float(np.median(abs(steps) if abs(np.sign(steps).mean()) > 0.5 else sorted_steps))


def _from_digits(time: np.ndarray, known: np.ndarray) -> np.ndarray | None:
    """093015 as a GPS receiver writes it, which shows when a minute ends; or 20240501093015."""
    dated = known.min() > 1.99e13 and known.max() < 2.1e13
    clock = known % 1e6 if dated else known
    if not ((clock >= 0) & (clock < 240_000) & (clock % 100 < 60) & (clock % 1e4 < 6000)).all():
        return None

    def seconds(digits: np.ndarray) -> np.ndarray:
        return digits % 1e6 // 1e4 * 3600 + digits % 1e4 // 100 * 60 + digits % 100

    if not dated:
        steps, ends = np.diff(seconds(known)), np.diff(known // 100) > 0
        smooth = ends.any() and len(known) > 10 and np.median(steps[ends]) <= 2 * np.median(steps)
        return seconds(time) if smooth and 0 < np.median(steps) <= 15 else None
    midnights = np.full(len(time), np.nan)
    for day in np.unique(known // 1e6):
        try:
            midnight = datetime.strptime(f"{day:.0f}", "%Y%m%d").replace(tzinfo=timezone.utc)
        except ValueError:
            return None
        midnights[time // 1e6 == day] = midnight.timestamp()
    return midnights + seconds(time)
