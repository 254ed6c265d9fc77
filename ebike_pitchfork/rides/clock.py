"""Puts a recording's samples in the order of time, and makes one sample of each moment."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ebike_pitchfork.errors import UserError

JITTER = 5.0
"""Seconds by which a time can be out of order before the clock counts as set back."""
LONGEST_PAUSE = 7 * 86400.0
_OFTEN = 0.25
"""The share of samples past which a fault is the recorder's way of writing, and not a slip."""
_LONGEST_HOLE = 10.0
_SUMMED = (
    *("human_power", "cadence", "speed", "pedal_torque", "battery_voltage", "battery_current"),
    *("ventilation", "pm25", "pm10", "no2"),
)
"""What is summed over time. Merged, these take the mean, and other columns the last value."""

Columns = dict[str, np.ndarray]


def in_order(path: Path, columns: Mapping[str, np.ndarray], notes: list[str]) -> Columns:
    """The samples that have a time, with times that never decrease."""
    rows = np.flatnonzero(np.isfinite(columns["time"]))
    if not len(rows):
        raise UserError(f"{path} has no samples with a time, so it is not a recorded ride")
    if untimed := len(columns["time"]) - len(rows):
        notes.append(f"Samples with no time, left out: {untimed:,}.")
    intervals = np.diff(columns["time"][rows])
    if (intervals < 0).sum() > 9 * (intervals > 0).sum():
        rows = rows[::-1]
        notes.append("The newest sample came first, so the order was reversed.")
    if _is_unsorted(columns["time"][rows], path):
        rows = rows[np.argsort(columns["time"][rows], kind="stable")]
        notes.append("The samples were out of order, and were sorted by time.")
    kept = {name: values[rows] for name, values in columns.items()}
    return kept | {"time": _forwards(kept["time"], notes)}


def _is_unsorted(time: np.ndarray, path: Path) -> bool:
    """Whether the rows are at fault. Sorting would shuffle two runs of a clock that was reset."""
    intervals = np.diff(time)
    if not (backwards := (intervals < 0).sum()):
        return False
    neat = np.diff(np.sort(time))
    if _regular(neat) > _regular(intervals):
        return True
    if backwards < max(3, _OFTEN * np.count_nonzero(intervals)):
        return False
    if np.count_nonzero(neat) < _OFTEN * np.count_nonzero(intervals):
        raise UserError(f"{path}: its times are in no order and repeat, so they are not a clock's")
    return True


def _regular(intervals: np.ndarray) -> int:
    if not (intervals > 0).any():
        return 0
    return int((abs(intervals / np.median(intervals[intervals > 0]) - 1) <= 0.25).sum())


def _forwards(time: np.ndarray, notes: list[str]) -> np.ndarray:
    """Times that never decrease. Every sample keeps its place."""
    time = time.copy()
    before, here, after = time[:-2], time[1:-1], time[2:]
    strays = (before <= after) & ((here < before - JITTER) | (here > after + JITTER))
    here[strays] = (before[strays] + after[strays]) / 2
    intervals = np.diff(time)
    jumps = (intervals < -JITTER) | (intervals > LONGEST_PAUSE)
    if jumps.any():
        steady = intervals[(intervals > 0) & ~jumps]
        usual = np.median(steady) if len(steady) else 1.0
        time[1:] += np.cumsum(np.where(jumps, usual - intervals, 0.0))
        notes.append(f"Jumps of the clock, closed up: {jumps.sum():,}.")
    latest = np.maximum.accumulate(time)
    if moved := strays.sum() + (latest > time).sum():
        notes.append(f"Times out of order, moved to fit their neighbours: {moved:,}.")
    return latest


def one_a_moment(columns: Columns, spread: bool, notes: list[str]) -> Columns:
    """Merges the records that share a time and each hold some of the fields.

    Whole records that often share one are merged too or, with `spread`, set evenly apart.
    """
    repeats = np.diff(columns["time"]) == 0
    if not repeats.any():
        return columns
    moment = np.append(0, np.cumsum(~repeats))
    differs = np.any([np.diff(np.isnan(values)) for values in columns.values()], axis=0)
    joined = repeats & np.isin(moment[1:], moment[1:][repeats & differs])
    often = (repeats & ~joined).sum() > _OFTEN * (len(moment) - joined.sum())
    if often and not spread:
        joined = repeats
    if joined.any():
        notes.append(f"Records that share their time with another, merged: {joined.sum():,}.")
        firsts = np.flatnonzero(np.append(True, ~joined))
        columns = {name: _merged(name, values, firsts) for name, values in columns.items()}
    if often and spread and moment[-1]:
        columns = columns | {"time": _spread(columns["time"], notes)}
    return columns


def _merged(name: str, values: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    counts = np.add.reduceat(known.astype(int), firsts)
    if name in _SUMMED:
        merged = np.add.reduceat(np.where(known, values, 0.0), firsts) / np.maximum(counts, 1)
    else:
        merged = values[np.maximum.reduceat(np.where(known, np.arange(len(values)), 0), firsts)]
    return np.where(counts > 0, merged, np.nan)


def _spread(time: np.ndarray, notes: list[str]) -> np.ndarray:
    ticks, firsts, tick, counts = np.unique(
        time, return_index=True, return_inverse=True, return_counts=True
    )
    usual = np.median(np.diff(ticks))
    room = np.minimum(np.diff(ticks, append=np.inf), usual)
    what = f"About {np.median(counts):.0f} rows share each time"
    notes.append(f"{what}, and were spread evenly over its {usual:.3g} s.")
    return time + (np.arange(len(time)) - firsts[tick]) * (room / counts)[tick]


def without_holes(columns: Columns, notes: list[str]) -> Columns:
    """Where sensors write by turns, each one's value lasts through the rows of the others."""
    time, filled = columns["time"], {}
    many = max(10, 0.1 * len(time))
    for name in _SUMMED:
        known = np.isfinite(columns.get(name, time))
        if (~known).sum() <= many or known.sum() < 2:
            continue
        times = time[known]
        spans = np.diff(times, prepend=-np.inf, append=np.inf)[times.searchsorted(time)]
        longest = min(_LONGEST_HOLE, 3 * np.median(np.diff(times)))
        if (holes := ~known & (spans <= longest)).sum() > many:
            between = np.interp(time, times, columns[name][known])
            filled[name] = np.where(holes, between, columns[name])
    if filled:
        names = ", ".join(name.replace("_", " ") for name in filled)
        notes.append(f"Written in only some rows, and filled in between them: {names}.")
    return columns | filled
