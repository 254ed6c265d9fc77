"""Collects the samples of a ride as it happens."""

import struct
from math import nan
from operator import attrgetter
from typing import Any

import numpy as np

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.script import Script


def _same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


SOURCES = (
    _same(
        *("battery_voltage", "battery_current", "speed", "cadence", "pedal_torque"),
        *("human_power", "motor_temperature", "brake", "distance"),
    ),
    {
        "filtered_human_power": "human_power",
        "filtered_motor_power": "motor_power",
        "ratio": "ratio",
    },
    _same(
        *("target_ratio", "threshold", "equilibrium_power", "target_power", "mode"),
        *("climb_allowance", "requested_ratio", "motor_cut"),
    ),
    {"command_power": "target_power", "limit": "limit"},
    _same("throttle", "cut"),
    _same("pm25", "pm10", "no2"),
    _same("ventilation", "pm25_dose", "pm10_dose", "no2_dose"),
)
"""Column to field, for each positional argument of `row`."""
EXPERIMENT = {
    "experiment_time": "elapsed",
    "asked_power": "power",
    "asked_speed": "speed",
    "virtual_grade": "grade",
}
COLUMNS = (
    *("time", *(column for source in SOURCES for column in source)),
    *(*EXPERIMENT, "experiment_step", "heart_rate"),
)
_ROW = struct.Struct(f"{len(COLUMNS)}d")
ROW_BYTES = _ROW.size
_GETTERS = [attrgetter(*source.values()) for source in SOURCES]
_OF_EXPERIMENT, _NO_EXPERIMENT = attrgetter(*EXPERIMENT.values()), (nan,) * len(EXPERIMENT)


def row(
    time: float, *samples: Any, experiment: Any = None, step: float = nan, heart_rate: float = nan
) -> bytes:
    """From BikeState, FilteredPower, SupervisorState, MotorCommand, MotorStatus, PlannerState and
    Exposure, as messages or as dataclasses. `experiment` is an ExperimentState."""
    values: tuple[float, ...] = (time,)
    for getter, sample in zip(_GETTERS, samples, strict=True):
        values += getter(sample)
    values += _OF_EXPERIMENT(experiment) if experiment else _NO_EXPERIMENT
    return _ROW.pack(*values, step, heart_rate)


def ride_of(
    rows: bytes | bytearray,
    name: str,
    kind: str,
    configuration: Configuration,
    script: Script | None = None,
) -> Ride:
    """The ride in a buffer of rows laid end to end."""
    whole_rows = len(rows) // ROW_BYTES
    table = np.frombuffer(rows, count=whole_rows * len(COLUMNS)).reshape(-1, len(COLUMNS))
    columns = {
        column: values
        for column, values in zip(COLUMNS, table.T, strict=True)
        if column == "time" or not np.isnan(values).all()
    }
    if len(table):
        columns["time"] = columns["time"] - columns["time"][0]
    return Ride(name, kind, columns, configuration=configuration, script=script)
