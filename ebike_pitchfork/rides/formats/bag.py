"""Reads a rosbag2 bag as a ride: MCAP or sqlite3, a folder or one file, whole or cut off."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path

import numpy as np

from ebike_pitchfork.configuration import NODES, settings_type
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.bag_ride import (
    BEATS,
    COLUMNS,
    CUT_BETWEEN,
    Announcement,
    BagRide,
    Memory,
    Table,
    elapsed,
)
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.script import Script, StepCounter
from ebike_pitchfork.samples import Cut, ExperimentState

SIGNATURES = (b"\x89MCAP0\r\n", b"SQLite format 3\0")
SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
ANSWERS = ("power", "supervisor_state", "motor_command", "exposure")
"""Topics that carry the stamp of the `bike_state` they come from."""
LIFETIMES = {
    "motor_status": 2.0,
    "planner_state": 10.0,
    "air_quality": 10.0,
    "fix": 10.0,
    "heart_rate": 5.0,
    "experiment_state": 5.0,
}
"""The other topics, and the seconds for which a message stands."""


def is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == "metadata.yaml" or path.name.lower().endswith(SUFFIXES):
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(SIGNATURES)


def read_bag(path: Path) -> Ride:
    return _read(path, ("parameters",)).ride()


def read_bag_ride(path: Path) -> BagRide:
    return _read(path, ("parameters", "memory"))


def _read(path: Path, extras: tuple[str, ...]) -> BagRide:
    from ebike_pitchfork.bags.tables import read_tables  # `is_bag` needs no bag library

    notes: list[str] = []
    namespace, tables = read_tables(path, {*COLUMNS, *extras}, notes)
    bike = tables["bike_state"]
    timeline = _Timeline(bike)
    if steps_back := int((np.diff(bike["stamp"]) < 0).sum()):
        notes.append(f"The clock was set back ({steps_back}×); time counts on from each step.")
    if not bike["stamp"].any():
        notes.append("Every bike_state has the stamp 0, so no time passes, here or in the nodes.")

    script = None
    if "experiment_state" in tables:
        tables["experiment_state"], script = _with_steps(tables["experiment_state"])
    topics = {}
    for topic in COLUMNS.keys() & tables.keys():
        table = tables.pop(topic)
        if topic in ANSWERS:
            rows = timeline.same_stamp(table)
        elif topic in LIFETIMES:
            rows = timeline.latest(table, LIFETIMES[topic])
        else:
            rows = np.arange(len(bike["stamp"]))
        topics[topic] = _picked(table, rows, topic)
        if topic == "motor_status" and "cut" in table:
            topics[topic] = {**topics[topic], CUT_BETWEEN: _cuts_between(table, rows, timeline)}
        if topic == "heart_rate" and "intervals" in table:
            topics[topic] = {**topics[topic], **_beats(table, timeline, len(rows))}
    announcements = tuple(_announcements(tables.get("parameters"), timeline, notes))
    whole = path.resolve()
    name = whole.parent.name if whole.name == "metadata.yaml" else whole.name
    told = tuple(note if n == 1 else f"{note} ({n}×)" for note, n in Counter(notes).items())
    memories = _memories(tables.get("memory"), timeline, bike["stamp"])
    about = (announcements, told, namespace, memories, script)
    return BagRide(name, "rosbag2", bike["stamp"], topics, *about)


class _Timeline:
    """Places other topics' messages among the `bike_state` samples. -1 stands for none."""

    def __init__(self, bike: Table) -> None:
        self._stamps, self._order = bike["stamp"], bike["order"]
        self._times = elapsed(self._stamps)

    def same_stamp(self, table: Table) -> np.ndarray:
        """For each sample, the message with its stamp. Samples that share one pair up in turn."""
        ours, theirs = (np.argsort(s, kind="stable") for s in (self._stamps, table["stamp"]))
        wanted, offered = self._stamps[ours], table["stamp"][theirs]
        turn = np.arange(len(wanted)) - np.searchsorted(wanted, wanted)
        found = np.searchsorted(offered, wanted) + turn
        exists = found < np.searchsorted(offered, wanted, "right")
        rows = np.empty(len(wanted), np.int64)
        rows[ours] = np.where(exists, theirs.take(found, mode="clip"), -1)
        return rows

    def latest(self, table: Table, lifetime: float) -> np.ndarray:
        """For each sample, the message in force when it arrived."""
        times = self._times_of(table)
        order = np.argsort(times, kind="stable")
        found = np.searchsorted(times[order], self._times, "right") - 1
        fresh = (found >= 0) & (self._times - times[order[found]] <= lifetime * 1e9)
        return np.where(fresh, order[found], -1)

    def first_samples(self, table: Table) -> np.ndarray:
        """For each message, the first sample at or after its stamp."""
        return np.searchsorted(self._times, self._times_of(table))

    def _times_of(self, table: Table) -> np.ndarray:
        # Measured from a sample recorded next to it, so that a step of the clock stays local.
        after = np.searchsorted(self._order, table["order"])
        before, after = np.maximum(after - 1, 0), np.minimum(after, len(self._order) - 1)
        apart = [np.abs(table["stamp"] - self._stamps[rows]) for rows in (before, after)]
        near = np.where(apart[0] <= apart[1], before, after)
        return self._times[near] + table["stamp"] - self._stamps[near]


def _cuts_between(table: Table, rows: np.ndarray, timeline: _Timeline) -> np.ndarray:
    """A brake wins over other cuts, since it also slows the bike."""
    cuts, following = np.zeros(len(rows) + 1), timeline.first_samples(table)
    for chosen in (table["cut"] > 0, table["cut"] == Cut.BRAKE):
        cuts[following[chosen]] = table["cut"][chosen]
    return np.where(rows < 0, np.nan, cuts[:-1])


def _with_steps(table: Table) -> tuple[Table, Script | None]:
    names = [field.name for field in fields(ExperimentState)]
    if not set(names) <= table.keys():
        return table, None
    counter = StepCounter()
    states = map(ExperimentState, *(table[name].tolist() for name in names))
    steps = np.array([counter.hear(state) for state in states])
    return {**table, "step": steps}, counter.script


def _beats(table: Table, timeline: _Timeline, length: int) -> Table:
    """Each interval once, at the first sample that follows it. After a long silence, the newest."""
    arrived: dict[int, list[float]] = defaultdict(list)
    for row, intervals in zip(timeline.first_samples(table), table["intervals"], strict=True):
        if row < length:
            arrived[row].extend(intervals)
    names = BEATS[: max(map(len, arrived.values()), default=0)]
    columns = np.full((len(names), length), np.nan)
    for row, intervals in arrived.items():
        columns[: len(intervals), row] = intervals[-len(BEATS) :]
    return dict(zip(names, columns, strict=True))


def _picked(table: Table, rows: np.ndarray, topic: str) -> Table:
    missing = rows < 0
    if "status.status" in table:
        missing |= table["status.status"][rows] < 0  # no fix
    # Only motor_status and the chain are needed whole, to be replayed.
    names = table if topic in (*ANSWERS, "motor_status") else COLUMNS[topic].values()
    return {
        name: np.where(missing, np.nan, table[name][rows].astype(float))
        for name in names
        if name in table and name not in ("stamp", "order") and table[name].dtype != object
    }


def _memories(table: Table | None, timeline: _Timeline, stamps: np.ndarray) -> tuple[Memory, ...]:
    """Those whose own sample was recorded."""
    if not table or not {"node", "values"} <= table.keys():
        return ()
    rows = timeline.first_samples(table).clip(max=len(stamps) - 1)
    return tuple(
        Memory(int(rows[index]), table["node"][index], table["values"][index])
        for index in np.argsort(rows, kind="stable")
        if stamps[rows[index]] == table["stamp"][index]
    )


def _announcements(
    table: Table | None, timeline: _Timeline, notes: list[str]
) -> Iterator[Announcement]:
    if not table or not {"node", "values", "started"} <= table.keys():
        return
    rows = timeline.first_samples(table)
    unknown: dict[str, set[str]] = defaultdict(set)
    # They are latched, so a recorder that was started again has heard each a second time.
    keys = list(zip(table["node"], table["stamp"], table["values"], table["started"], strict=True))
    firsts = {key: index for index, key in reversed(list(enumerate(keys)))}
    for index in sorted(firsts.values(), key=lambda index: (rows[index], index)):
        node = table["node"][index]
        if node not in NODES or node == "recorder":
            continue
        settings = settings_type(node)()
        try:
            values = dict(json.loads(table["values"][index]))
            unknown[node] |= values.keys() - settings.specs().keys()
            settings = settings.updated({k: v for k, v in values.items() if k not in unknown[node]})
        except (UserError, ValueError, TypeError, RecursionError) as error:
            notes.append(f"Recorded parameters of {node} were left out: {error}.")
            continue
        yield Announcement(
            int(rows[index]), node, settings.as_dict(), bool(table["started"][index])
        )
    for node, names in unknown.items():
        if names:
            notes.append(f"{node} had parameters that this release lacks: {sorted(names)}.")
