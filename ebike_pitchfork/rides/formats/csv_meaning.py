"""Holds each column of another program's table against the rest, where its name leaves doubt."""

import re
from collections.abc import Mapping

import numpy as np

from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import Column
from ebike_pitchfork.rides.tidy import POSSIBLE
from ebike_pitchfork.units import RPM

EVIDENCE = (
    Column("motor_current", "i_motor current_motor", units.CURRENT, optional=True),
    Column("motor_power", "", units.POWER, optional=True),
    Column("voltage_out", "", units.VOLTAGE, optional=True),
)
"""Columns that are no ride's, and may turn out to stand for one that is."""
_RIDERS = re.compile(r"human|rider|pedal|crank|^hw")

Columns = dict[str, np.ndarray]


def settle_meanings(columns: Columns, headings: Mapping[str, str], notes: list[str]) -> None:
    """Drop what is not what its name suggests, and add what follows from the rest."""
    _check_letters(columns, headings, notes)
    current, power, volts = (columns.pop(column.name, None) for column in EVIDENCE)
    riders = _RIDERS.search(units.plain(headings.get("human_power", "")))
    doubtful = None if riders else columns.get("human_power")
    if current is not None and "battery_current" not in columns:
        # In a controller's own log it is the phase current, which can be several times as high.
        product = columns.get("battery_voltage", np.nan) * current
        if any(each is not None and _equal(each, product) for each in (power, doubtful)):
            columns["battery_current"] = current
            why = "times the battery's voltage, it gives the power"
            notes.append(f"'{headings['motor_current']}' was read as the battery's: {why}.")
        else:
            notes.append(f"'{headings['motor_current']}' was left out: it may be a phase current.")
    if volts is not None and "throttle_voltage" not in columns and _quantile(volts, 0.99) <= 5.5:
        columns["throttle_voltage"] = volts
        notes.append(f"'{headings['voltage_out']}' was read as the throttle's voltage.")

    if _quantile(columns.get("cadence"), 0.5, positive=True) > 260 * RPM:
        notes.append(f"'{headings['cadence']}' was left out: it is too fast for a rider's cadence.")
        del columns["cadence"]
    if doubtful is not None and {"battery_voltage", "battery_current"} <= columns.keys():
        _check_power(columns, headings["human_power"], notes)


def _check_power(columns: Columns, heading: str, notes: list[str]) -> None:
    power, battery = columns["human_power"], columns["battery_voltage"] * columns["battery_current"]
    if _equal(power, battery):
        what = f"'{heading}' equals voltage × current, so it is the battery's power"
        notes.append(f"{what} and not the rider's. If it is the rider's, name it rider_power.")
        del columns["human_power"]
    elif not {"cadence", "pedal_torque"} & columns.keys():
        notes.append(
            f"'{heading}' was read as the rider's power, but it may be the motor's: "
            "the table tells of a battery, and of no pedals."
        )


def add_rider_power(columns: Columns, notes: list[str]) -> None:
    """From torque and cadence, where the table has those and no power."""
    if {"pedal_torque", "cadence"} <= columns.keys() and not (
        columns.get("human_power", np.zeros(1)) > 0
    ).any():
        power = np.maximum(columns["pedal_torque"], 0.0) * columns["cadence"]
        for name in ("pedal_torque", "cadence"):
            low, high = POSSIBLE[name]
            power[(columns[name] < low) | (columns[name] > high)] = np.nan
        if (power > 0).any():
            columns["human_power"] = power
            notes.append("Rider power was worked out from torque × cadence.")


def _check_letters(columns: Columns, headings: Mapping[str, str], notes: list[str]) -> None:
    """V and A are volts and amps in one table, and velocity and acceleration in another."""
    names = ("battery_voltage", "battery_current")
    volts = columns.get("battery_voltage")
    steady = _quantile(volts, 0.05, positive=True) > max(10.0, 0.7 * _quantile(volts, 0.95))
    battery = steady and "battery_current" in columns  # a steady speed alone would pass for volts
    for name in names:
        if len(units.plain(heading := headings.get(name, ""))) == 1:
            words = name.replace("_", " ")
            if battery:
                notes.append(f"'{heading}' was read as {words}.")
            else:
                notes.append(f"'{heading}' was left out: nothing shows that it is {words}.")
                del columns[name]


def _quantile(values: np.ndarray | None, share: float, positive: bool = False) -> float:
    known = np.empty(0) if values is None else values[values > 0 if positive else values == values]
    return float(np.quantile(known, share)) if len(known) else np.nan


def _equal(power: np.ndarray, product: np.ndarray) -> bool:
    """To within rounding, in most of the rows in which power flows."""
    power, product = abs(power), abs(product)
    flowing = np.isfinite(power + product) & (np.maximum(power, product) > 20)
    if not flowing.any():
        return False
    errors = abs(power - product)[flowing] / np.maximum(power, product)[flowing]
    return bool(np.quantile(errors, 0.75) < 0.04)
