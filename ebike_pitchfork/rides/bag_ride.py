"""A ride as the graph saw it: each topic's fields at each `bike_state`, and the parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar, cast

import numpy as np

from ebike_pitchfork.bags.channel import Table
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.rides import log
from ebike_pitchfork.rides.ride import Change, Ride, is_virtual
from ebike_pitchfork.rides.script import Script
from ebike_pitchfork.samples import BikeState

T = TypeVar("T")
BATCH = 10_000
CUT_BETWEEN = "cut_between"
"""A column beside `motor_status`: a cut since the sample before, even if it is over."""
CHAIN = ("power_filter", "pitchfork_supervisor", "motor_current_loop")
BEATS = tuple(f"beat_interval_{number}" for number in range(1, 17))
"""Columns for the seconds between heartbeats that arrived since the sample before, oldest first."""
_GRADE = "trainer_grade_percent"

_LOGGED = (
    *("bike_state", "power", "supervisor_state", "motor_command", "motor_status"),
    *("planner_state", "exposure"),
)
COLUMNS = {
    **dict(zip(_LOGGED, log.SOURCES, strict=True)),
    "bike_state": {field.name: field.name for field in fields(BikeState)},
    "fix": {"latitude": "latitude", "longitude": "longitude", "altitude": "altitude"},
    "heart_rate": {"heart_rate": "rate", **{name: name for name in BEATS}},
    "experiment_state": {**log.EXPERIMENT, "experiment_step": "step"},
}
"""For each topic, the ride's columns and the fields they come from."""
COLUMNS["air_quality"] = COLUMNS["planner_state"]


@dataclass(frozen=True)
class Announcement:
    """A node's parameters from the sample `row` on."""

    row: int
    node: str
    values: Mapping[str, object]
    started: bool


@dataclass(frozen=True)
class Memory:
    """What a stage remembered after the sample `row`, as the JSON that it published."""

    row: int
    node: str
    text: str


@dataclass(frozen=True, eq=False)
class BagRide:
    """Every topic lined up with the rows of `bike_state`, as replay and export need them."""

    name: str
    format: str
    stamps: np.ndarray
    """Of each `bike_state`, in whole nanoseconds."""
    topics: Mapping[str, Table]
    announcements: tuple[Announcement, ...] = ()
    notes: tuple[str, ...] = ()
    namespace: str = ""
    memories: tuple[Memory, ...] = ()
    """In the order of the ride."""
    script: Script | None = None

    @classmethod
    def of(cls, ride: Ride) -> "BagRide":
        topics = {
            topic: {field: ride[column] for column, field in columns.items() if ride.has(column)}
            for topic, columns in COLUMNS.items()
            if topic != "planner_state"
        }
        values: Mapping[str, Mapping[str, object]] = {}
        if ride.configuration:  # it leaves out a node that ran on its defaults
            values = {**{node: {} for node in CHAIN}, **ride.configuration.values}
        if ride.simulated:  # this node's parameters are what marks a bag as simulated
            values = {"bike_simulator": {}, **values}
        announcements = tuple(Announcement(0, node, values[node], True) for node in values)
        if is_virtual(driver := values.get("motor_driver", {})):
            announcements += tuple(_grade_changes(ride, driver))
        stamps = np.round(ride["time"] * 1e9).astype(np.int64)
        return cls(
            ride.name, ride.format, stamps, topics, announcements, ride.notes, script=ride.script
        )

    def __len__(self) -> int:
        return len(self.stamps)

    def field(self, topic: str, name: str) -> np.ndarray:
        column = self.topics.get(topic, {}).get(name)
        return np.full(len(self), np.nan) if column is None else column

    def present(self, topic: str) -> np.ndarray:
        """True for each sample that has a message on the topic."""
        found = np.zeros(len(self), bool)
        for column in self.topics.get(topic, {}).values():
            found |= ~np.isnan(column)
        return found

    def samples(self, topic: str, kind: type[T]) -> Iterator[T]:
        """The dataclass that mirrors the topic, for each row. What is missing is its default."""
        table = self.topics.get(topic, {})
        for start in range(0, len(self), BATCH):
            size = min(BATCH, len(self) - start)
            columns = [
                _plain(table[field.name][start : start + size], field.type)
                if field.name in table
                else [field.default] * size
                for field in fields(cast(Any, kind))
            ]
            yield from map(kind, *columns)

    def configuration(self) -> Configuration | None:
        """At the first sample; for a node that started later, at its start."""
        values: dict[str, Mapping[str, object]] = {}
        for announcement in self.announcements:
            if announcement.row == 0 or announcement.node not in values:
                values[announcement.node] = announcement.values
        return Configuration(values) if values else None

    def ride(self) -> Ride:
        columns = {"time": elapsed(self.stamps) / 1e9}
        for topic, names in COLUMNS.items():
            table = self.topics.get(topic, {})
            for column, field in names.items():
                if field in table and np.isfinite(values := table[field]).any():
                    if np.isinf(values).any():
                        values = np.where(np.isinf(values), np.nan, values)
                    columns.setdefault(column, values)
        if np.isfinite(grades := self._virtual_grades()).any():
            columns["virtual_grade"] = grades
        start = float(self.stamps[0]) / 1e9 if len(self) else 0.0
        changes = tuple(self._changes(columns["time"])) if self.announcements else None
        about = (self.notes, self.configuration(), start)
        return Ride(self.name, self.format, columns, *about, changes=changes, script=self.script)

    def _virtual_grades(self) -> np.ndarray:
        """An experiment's own grade, and elsewhere the trainer's parameter."""
        standing = np.full(len(self), np.nan)
        for told in self.announcements:
            if told.node == "motor_driver" and is_virtual(told.values) and _GRADE in told.values:
                standing[told.row :] = cast(float, told.values[_GRADE]) / 100
        scripted = self.field("experiment_state", "grade")
        return np.where(np.isfinite(scripted), scripted, standing)

    def _changes(self, time: np.ndarray) -> Iterator[Change]:
        latest: dict[str, Mapping[str, object]] = {}
        for told in self.announcements:
            before, latest[told.node] = latest.get(told.node, {}), told.values
            for name, new in told.values.items():
                if 0 < told.row < len(time) and before.get(name, new) != new:
                    yield Change(float(time[told.row]), f"{told.node}.{name}", before[name], new)


def _grade_changes(ride: Ride, driver: Mapping[str, object]) -> Iterator[Announcement]:
    """Outside an experiment, only the parameter can have changed the grade."""
    rows = np.flatnonzero(np.isfinite(ride["virtual_grade"]) & np.isnan(ride["experiment_time"]))
    for row in rows[1:][np.diff(ride["virtual_grade"][rows]) != 0].tolist():
        percent = round(100 * float(ride["virtual_grade"][row]), 9)
        yield Announcement(row, "motor_driver", {**driver, _GRADE: percent}, False)


def elapsed(stamps: np.ndarray) -> np.ndarray:
    """Nanoseconds since the first stamp, as the nodes count them: never backwards."""
    return np.cumsum(np.maximum(np.diff(stamps, prepend=stamps[:1]), 0))


def _plain(column: np.ndarray, kind: Any) -> list[Any]:
    """Python's own numbers, with which the nodes compute."""
    if kind is not float:
        column = np.clip(np.nan_to_num(column), 0, 255).astype(kind)
    return column.tolist()
