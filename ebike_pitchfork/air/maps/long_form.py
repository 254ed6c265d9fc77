"""Tables that say in their cells what was measured, in which unit, or that it was indoors."""

from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from math import nan

import numpy as np

from ebike_pitchfork.air.maps.columns import CONCENTRATIONS, GAS
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.files.header import BRACKETED, Column
from ebike_pitchfork.files.units import plain
from ebike_pitchfork.files.wordy import pollutant_in

_NAMES = {
    heading: float(number)
    for number, column in enumerate(CONCENTRATIONS)
    for heading, unit in column.headings()
    if not unit
}
_NAMES |= {"p2": _NAMES["pm25"], "p1": _NAMES["pm10"]}  # sensor.community's
_UNITS = list(GAS)
_OTHER = -1.0


@lru_cache(maxsize=256)
def _pollutant(cell: str) -> float:
    """Its place in CONCENTRATIONS. `Nitrogen dioxide (NO2)` may be known by either part."""
    parts = BRACKETED.fullmatch(cell.strip()[:100])
    words = map(plain, (cell, *parts.groups()) if parts else (cell,))
    wordy = pollutant_in(cell[:100], dict.fromkeys(LABELS, ()))
    return next((_NAMES[word] for word in (*words, *(wordy or ())) if word in _NAMES), _OTHER)


@lru_cache(maxsize=256)
def _unit(cell: str) -> float:
    word = plain(cell)
    return _UNITS.index(word) if word in GAS else _OTHER if word else nan


def _says(*words: str) -> Callable[[str], float]:
    return lru_cache(maxsize=64)(lambda cell: float(plain(cell.removesuffix(".0")) in words))


_INSIDE = ("indoor", "indoors", "inside")
INDOOR_COLUMNS = (
    Column(
        "indoor",
        "indoors is_indoor inside is_inside location_indoor location_type",  # PurpleAir's 1
        decode=_says(*_INSIDE, "1", "true", "yes", "y", "t"),
    ),
    Column(
        "outdoor",
        "outdoors is_outdoor outside",
        decode=_says(*_INSIDE, "0", "false", "no", "n", "f"),
    ),
    Column(
        "exposure",
        "environment placement setting indoor_outdoor device_location_type location",
        decode=_says(*_INSIDE),
        optional=True,
    ),
)
"""Each is 1 in a row that was measured indoors."""
UNIT_COLUMNS = (
    Column("unit", "units unit_of_measure unit_of_measurement units_of_measure uom", decode=_unit),
    Column("no2_unit", "no2_units nitrogen_dioxide_unit", decode=_unit),
    Column("pm25_unit", "pm25_units", decode=_unit),
    Column("pm10_unit", "pm10_units", decode=_unit),
)
LONG_COLUMNS = (
    Column(
        "parameter",
        "parameter_name pollutant air_pollutant pollutant_id species species_code value_type "
        "variable component phenomenon",
        decode=_pollutant,
    ),
    Column(
        "value",
        "concentration measurement sample_measurement arithmetic_mean air_pollution_level "
        "mean average",
        GAS,
        optional=True,
    ),
)


def widened(
    columns: Mapping[str, np.ndarray], with_unit: Collection[str], notes: list[str]
) -> dict[str, np.ndarray]:
    """A column in µg/m³ for each pollutant. `with_unit` names those whose heading gave a unit."""
    wide = dict(columns)
    for number, column in enumerate(CONCENTRATIONS):
        name, source = column.name, column.name
        if name not in columns and "parameter" in columns and "value" in columns:
            source = "value"
            wide[name] = np.where(columns["parameter"] == number, columns["value"], nan)
        codes = columns.get(f"{name}_unit", columns.get("unit"))
        if name not in wide or codes is None or source in with_unit:
            continue
        # The last size is that of _OTHER.
        sizes = np.array([*(column.units.get(unit, nan) for unit in _UNITS), nan])
        size = np.where(np.isnan(codes), 1.0, sizes[np.nan_to_num(codes).astype(int)])
        unknown = (np.isnan(size) & np.isfinite(wide[name])).sum()
        if source == "value" or f"{name}_unit" in columns:
            what = "values in an unknown unit were left out"
        else:  # one unit for the whole row, which may be another column's
            what, size = (
                "values do not fit the unit column, and were taken as µg/m³",
                np.nan_to_num(size, nan=1.0),
            )
        if unknown:
            notes.append(f"{LABELS[name]} {what} ({unknown:,}).")
        wide[name] = wide[name] * size
    return _outdoors(wide, notes)


def _outdoors(columns: dict[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    marks = [columns[column.name] == 1 for column in INDOOR_COLUMNS if column.name in columns]
    air = {name: columns[name] for name in LABELS if name in columns}
    if not (marks and air):
        return columns
    indoors = np.any(marks, axis=0)
    if count := sum(np.isfinite(values[indoors]).sum() for values in air.values()):
        notes.append(f"Readings marked as indoor were left out ({count:,}).")
    return columns | {name: np.where(indoors, nan, values) for name, values in air.items()}
