"""Parts a table that holds several sensors into the recording of each."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ebike_pitchfork.air.maps.geometry import are_positions, leaps, to_points
from ebike_pitchfork.files.header import Column, Header
from ebike_pitchfork.files.units import plain
from ebike_pitchfork.rides.clock import LONGEST_PAUSE

_THINGS = (
    "sensor|device|unit|box|sensebox|kit|node|logger|monitor|instrument|tracker|entity|station"
    "|bike|bicycle|vehicle|rider|cyclist|athlete|user|participant|volunteer"
)
_SENSOR = re.compile(
    rf"({_THINGS})(id|name|number|no|nr|index|serial|uuid|mac|key|code)?"
    r"|imei|mac(address)?|serial(number|no)?|deveui|(chip|esp|dev)id"
)
_LABEL = re.compile(
    rf".*(id|name|{_THINGS}|trip|ride|track|session|source|file|label|tag)(number|no|nr|code)?"
)
"""A heading like this names sensors only if the rows show it."""
_WHEREABOUTS = ("time", "latitude", "longitude", "altitude", "speed", "distance")
_MOST_LABELS = 6
_FEWEST_ROWS = 5
"""Where the usual label has fewer, it numbers rows or messages."""
_MIXED, _UNMIXED = 0.1, 0.25
"""Rows are of several sensors where the first share of them clash, and parting leaves the second
share of those clashes."""

Columns = dict[str, np.ndarray]
Recording = tuple[str, Columns]
"""What it is called, if the table holds several, and its rows."""


class Labels:
    """The columns of a table that may name a sensor. Read `columns` with the rest of it."""

    def __init__(self, header: Header | None) -> None:
        cells = header.cells if header else []
        free = [cell for place, cell in enumerate(cells) if header and place not in header.matches]
        likely = [cell for cell in free if _SENSOR.fullmatch(plain(cell))]
        possible = [cell for cell in free if _LABEL.fullmatch(plain(cell))]
        headings = list(dict.fromkeys([*likely, *possible]))[:_MOST_LABELS]
        self._codes: dict[str, dict[str, int]] = {heading: {} for heading in headings}
        self.columns = [
            Column(heading, optional=True, decode=_numbering(codes))
            for heading, codes in self._codes.items()
        ]

    def recordings(self, columns: Columns) -> list[Recording]:
        """One for each sensor, and another after each week in which that was silent."""
        found = []
        for label, own in self._sensors(columns):
            spells = _spells(own["time"])
            for number, rows in enumerate(spells, start=1):
                words = [label] * bool(label) + [f"part {number}"] * (len(spells) > 1)
                found.append((", ".join(words), _at(own, rows)))
        return found

    def one_recording(self, columns: Columns, notes: list[str]) -> list[Recording]:
        """All the rows where sensors took turns, and else those of the one that has the most."""
        sensors = self._sensors(columns)
        if len(sensors) == 1:
            return sensors
        spans = sorted((own["time"].min(), own["time"].max()) for _, own in sensors)
        if all(end <= start for (_, end), (start, _) in pairwise(spans)):
            return [("", {name: columns[name] for name in sensors[0][1]})]
        label, own = max(sensors, key=lambda sensor: len(sensor[1]["time"]))
        what = f"The table holds {len(sensors):,} sensors that recorded at the same time"
        notes.append(f"{what}. Only {label}, which has the most rows, was read.")
        return [("", own)]

    def _sensors(self, columns: Columns) -> list[Recording]:
        data = {name: values for name, values in columns.items() if name not in self._codes}
        timed = np.flatnonzero(np.isfinite(data["time"]))
        partings = {}
        for heading, codes in self._codes.items():
            if heading in columns and 1 < len(codes) <= len(timed) / 2:
                groups = _grouped(timed, columns[heading][timed])
                if _are_sensors(data, groups, bool(_SENSOR.fullmatch(plain(heading)))):
                    partings[heading] = groups
        if not partings:
            return [("", data)]
        # One rider may carry two sensors, and then only the sensors' column parts them.
        heading = min(partings, key=lambda h: sum(_clashes(data, rows) for rows in partings[h]))
        labels = list(self._codes[heading])
        return [
            (f"{heading} {labels[int(columns[heading][rows[0]])][:40]}", _at(data, rows))
            for rows in partings[heading]
        ]


def _numbering(codes: dict[str, int]) -> Callable[[str], float]:
    """Gives each label a number. An empty cell has that of the cell above."""
    last = np.nan

    def number(cell: str) -> float:
        nonlocal last
        if label := cell.strip():
            last = codes.setdefault(label, len(codes))
        return last

    return number


def _at(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _grouped(rows: np.ndarray, keys: np.ndarray) -> list[np.ndarray]:
    """The rows of each key, in their order. Those with none are dropped."""
    order = np.argsort(keys, kind="stable")[: np.isfinite(keys).sum()]
    return np.split(rows[order], np.flatnonzero(np.diff(keys[order])) + 1)


def _are_sensors(columns: Columns, groups: list[np.ndarray], named_so: bool) -> bool:
    if len(groups) < 2 or np.median([len(rows) for rows in groups]) < _FEWEST_ROWS:
        return False
    # The parts of one logger, such as its GPS and its dust sensor, each write columns of their own.
    fields = {tuple(np.isfinite(v[rows]).any() for v in columns.values()) for rows in groups}
    filled = np.array(list(fields))
    measured = np.array([name not in _WHEREABOUTS for name in columns])
    if len(fields) == len(groups) and not (filled[:, measured].sum(axis=0) > 1).any():
        return False
    if named_so:
        return True
    everything = np.concatenate(groups)
    mixed = _clashes(columns, everything)
    parted = sum(_clashes(columns, rows) for rows in groups)
    return mixed > _MIXED * len(everything) and parted < _UNMIXED * mixed


def _clashes(columns: Columns, rows: np.ndarray) -> int:
    """How many rows no one sensor could have written after the row before them in time."""
    rows = rows[np.argsort(columns["time"][rows], kind="stable")]
    count = np.count_nonzero(np.diff(columns["time"][rows]) == 0)
    if "latitude" in columns and "longitude" in columns:
        rows = rows[are_positions(columns["latitude"][rows], columns["longitude"][rows])]
        points = to_points(columns["latitude"][rows], columns["longitude"][rows])
        count += np.count_nonzero(leaps(columns["time"][rows], points))
    return int(count)


def _spells(time: np.ndarray) -> list[np.ndarray]:
    """Left in one ride, so long a pause would be taken for a jump of the clock and closed up."""
    known = np.unique(time[np.isfinite(time)])
    starts = known[1:][np.diff(known) > LONGEST_PAUSE]
    rows = np.arange(len(time))
    spells = _grouped(rows, np.where(np.isfinite(time), starts.searchsorted(time, "right"), np.nan))
    return spells if len(spells) > 1 and min(map(len, spells)) > 1 else [rows]
