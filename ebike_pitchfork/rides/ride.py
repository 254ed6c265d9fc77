"""A ride in memory, whatever file it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ebike_pitchfork.catalogue import DEVICES
from ebike_pitchfork.files.text import readable
from ebike_pitchfork.rides.script import Script

if TYPE_CHECKING:
    from ebike_pitchfork.configuration import Configuration

STEADY_GAP = (2.0, 2)
"""A silence is a gap once it is longer than so many seconds, and so many usual intervals."""
UNEVEN_GAP = (10.0, 4)
"""The same, for a recorder that writes only on a change, or once a breath."""


def is_virtual(driver: Mapping[str, object]) -> bool:
    """Whether motor_driver, with these parameters, drives a virtual motor."""
    device = DEVICES.get(str(driver.get("protocol")))
    return bool(device and device.actuator and device.actuator.virtual)


@dataclass(frozen=True)
class Change:
    """A parameter, as NODE.NAME, that took a new value `at` seconds into a ride."""

    at: float
    parameter: str
    old: object
    new: object


@dataclass(frozen=True, eq=False)
class Ride:
    """Columns of equal length, in SI units, with NaN for a missing value.

    `time` is in seconds from the start and never decreases. docs/rides.md lists the others.
    """

    name: str
    format: str
    columns: Mapping[str, np.ndarray]
    notes: tuple[str, ...] = ()
    """What was lost or assumed on the way here."""
    configuration: "Configuration | None" = None
    """The parameters at the start of the ride, where they are known."""
    start: float = 0.0
    """What the file's own clock read at the first sample, in s. It lines up two files."""
    ridden_through: tuple[float, ...] = ()
    """The times that end a silence in which the ride is known to have gone on. It is no gap."""
    changes: tuple[Change, ...] | None = None
    """Of `configuration`, on the way. None where the file cannot tell."""
    script: Script | None = None
    """The title and the steps of the experiment that it was, where the file has them."""

    def __post_init__(self) -> None:
        columns = {name: np.asarray(values, float) for name, values in self.columns.items()}
        if "time" not in columns or len({values.shape for values in columns.values()}) > 1:
            raise ValueError("a ride needs a time column, and columns of equal length")
        object.__setattr__(self, "columns", columns)
        object.__setattr__(self, "name", readable(self.name))

    def __len__(self) -> int:
        return len(self.columns["time"])

    def __getitem__(self, name: str) -> np.ndarray:
        """A column; all NaN where the ride has none of that name."""
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def has(self, name: str) -> bool:
        """Whether the column holds at least one value."""
        return name in self.columns and bool(np.isfinite(self.columns[name]).any())

    @property
    def simulated(self) -> bool:
        """Whether it is known to come from the simulator, offline or in the live graph."""
        nodes = self.configuration.values if self.configuration else {}
        return "simulation" in self.format or (self.format != "live" and "bike_simulator" in nodes)

    @property
    def is_experiment(self) -> bool:
        """Whether a scenario led the rider. Its air and its positions are then made up."""
        nodes = self.configuration.values if self.configuration else {}
        return "experiment" in nodes or self.has("experiment_time")

    @property
    def virtual_motor(self) -> bool:
        """Whether the help was a trainer's lowered brake."""
        nodes = self.configuration.values if self.configuration else {}
        return is_virtual(nodes.get("motor_driver", {})) or self.has("experiment_time")

    @cached_property
    def step_starts(self) -> np.ndarray:
        """The first sample of each step of an experiment."""
        reached = np.maximum.accumulate(np.nan_to_num(self["experiment_step"]).clip(0))
        return np.flatnonzero(np.diff(reached, prepend=0) > 0)

    @property
    def measured_ventilation(self) -> bool:
        """Only a laboratory's table has it. An estimate comes with doses, or from our own bike."""
        ours = "pm25_dose" in self.columns or "cut" in self.columns
        return self.has("ventilation") and self.format == "csv" and not ours

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the last, gaps included."""
        return float(self["time"][-1] - self["time"][0]) if len(self) else 0.0

    @cached_property
    def period(self) -> float:
        """The usual interval between samples, in s; 0 where there is none."""
        intervals = np.diff(self["time"])
        return float(np.median(intervals[intervals > 0])) if (intervals > 0).any() else 0.0

    @cached_property
    def after_gap(self) -> np.ndarray:
        """True for each sample that ends a gap: a pause, or a stretch that was not recorded."""
        intervals = np.diff(self["time"], prepend=self["time"][:1])
        on_time = np.abs(intervals - self.period) <= 0.25 * self.period
        steady = on_time.sum() >= 0.9 * (intervals > 0).sum()
        seconds, periods = STEADY_GAP if steady else UNEVEN_GAP
        silent = intervals > max(seconds, periods * self.period) + 1e-6
        return silent & ~np.isin(self["time"], self.ridden_through)

    @cached_property
    def steps(self) -> np.ndarray:
        """The seconds of riding that each sample stands for: since the one before, gaps apart."""
        intervals = np.diff(self["time"], prepend=self["time"][:1])
        return np.where(self.after_gap, self.period, intervals)
