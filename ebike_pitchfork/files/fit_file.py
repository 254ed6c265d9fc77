"""The `record` messages of a FIT file, for rides and routes. Importing this loads fitdecode."""

import warnings
from array import array
from dataclasses import dataclass
from math import nan
from pathlib import Path
from typing import Any, BinaryIO

import fitdecode
import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.sports import only_cycling, sport_code
from ebike_pitchfork.files.table import MOST_ROWS
from ebike_pitchfork.units import RPM

FIELDS: dict[str, tuple[Any, ...]] = {
    "time": (1.0, "timestamp"),
    "human_power": (1.0, "power"),
    "cadence": (RPM, "cadence"),
    "speed": (1.0, "enhanced_speed", "speed"),
    "distance": (1.0, "distance"),
    "altitude": (1.0, "enhanced_altitude", "altitude"),
    "latitude": (units.DEGREES["semicircles"], "position_lat"),
    "longitude": (units.DEGREES["semicircles"], "position_long"),
    "heart_rate": (1.0, "heart_rate"),
    **{name: (1.0, name) for name in ("pm25", "pm10", "no2")},  # only apps write these
}
"""For each column, the size of FIT's unit and the fields that hold it, the best first."""
_UNITS = {
    "human_power": units.POWER,
    "cadence": units.ROTATION,
    "speed": units.SPEED,
    "distance": units.LENGTH,
    "altitude": units.LENGTH,
    "latitude": units.DEGREES,
    "longitude": units.DEGREES,
    "heart_rate": {"bpm": 1.0},
    **dict.fromkeys(("pm25", "pm10", "no2"), units.CONCENTRATION),
}
"""Those in which an add-on app may declare a field of its own."""
_NAMES = {units.plain(name): column for column in _UNITS for name in FIELDS[column][1:]}
_CHOICES = [(names[0], names[-1]) for _, *names in FIELDS.values()]
_NUMBERS = (int, float)
_RECORD = 20


@dataclass(frozen=True, eq=False)
class Records:
    columns: dict[str, np.ndarray]
    """By the keys of FIELDS: in SI, with NaN for a missing value, and time since 1970."""
    total_distance: float
    """In m, as the file's own summary gives it; 0 where it has none."""
    notes: list[str]


def read_records(stream: BinaryIO, path: Path) -> Records:
    """A damaged file is read up to the damage. Of several sports, only the cycling is read."""
    numbers, total, notes = array("d"), 0.0, list[str]()
    sessions, announced = list[tuple[float, float]](), list[tuple[float, float]]()
    add_ons = _AddOns(notes)
    reader = fitdecode.FitReader(stream, processor=None, check_crc=fitdecode.CrcCheck.READONLY)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about fields that are not read here
            for frame in reader:
                if isinstance(frame, fitdecode.FitDataMessage):
                    if frame.global_mesg_num == _RECORD:
                        numbers.extend(_row(frame, add_ons))
                        if len(numbers) > MOST_ROWS * len(FIELDS):
                            raise UserError(
                                f"{path} has more than the limit of {MOST_ROWS:,} records"
                            )
                    elif frame.name == "field_description":
                        add_ons.declare(frame)
                    elif frame.name == "session":
                        sessions.append((_start(frame), _sport(frame)))
                        total += 0.0 if _sport(frame) else _number(frame, "total_distance")
                    elif frame.name == "sport":  # all that is left where the file is cut short
                        announced.append((len(numbers) / len(FIELDS), _sport(frame)))
                elif isinstance(frame, fitdecode.FitHeader):
                    # Some apps describe their fields and never themselves, which stops the library.
                    reader.local_dev_types.update({i: {"fields": {}} for i in (None, *range(255))})
                elif isinstance(frame, fitdecode.FitCRC) and not frame.matched:
                    notes.append("Its checksum fails, so some values may be wrong.")
    except (OSError, UserError):
        raise
    except Exception as error:  # on damaged bytes the library raises errors of many kinds
        state = "cut short" if isinstance(error, fitdecode.FitEOFError) else "damaged"
        if not numbers:
            raise UserError(f"{path} is {state} before its first sample") from None
        notes.append(f"The file is {state}; all that came before that was read.")
    table = np.frombuffer(numbers).reshape(-1, len(FIELDS))
    table = np.where(np.abs(table) < 1e100, table, nan)
    columns = {name: table[:, i] * FIELDS[name][0] for i, name in enumerate(FIELDS)}
    if sessions or announced:
        starts, sports = np.array(sorted(sessions or announced)).T
        moments = columns["time"] if sessions else np.arange(len(table))
        columns["sport"] = sports[(starts.searchsorted(moments, "right") - 1).clip(0)]
    columns["time"] += fitdecode.FIT_UTC_REFERENCE
    return Records(only_cycling(columns, notes), total, notes)


def _start(session: fitdecode.FitDataMessage) -> float:
    end, seconds = _number(session, "timestamp"), _number(session, "total_elapsed_time")
    return _number(session, "start_time") or end - seconds


def _sport(message: fitdecode.FitDataMessage) -> float:
    return sport_code(str(message.get_value("sport", fallback="")))


class _AddOns:
    """The fields of add-on apps that stand for one of ours, each in the unit that it declares."""

    def __init__(self, notes: list[str]) -> None:
        self._notes = notes
        self._fields: dict[tuple[float, float], tuple[str, float, float]] = {}

    def declare(self, description: fitdecode.FitDataMessage) -> None:
        name, unit = (
            str(description.get_value(f, fallback="") or "") for f in ("field_name", "units")
        )
        app = _number(description, "developer_data_index")
        key = app, _number(description, "field_definition_number")
        self._fields.pop(key, None)
        if description.get_raw_value("native_mesg_num", fallback=None) not in (None, _RECORD):
            return
        if not (column := _NAMES.get(units.plain(name))):
            return
        size = _UNITS[column].get(units.plain(unit)) if unit else FIELDS[column][0]
        if size is None:
            note = (
                f"An app's field '{name[:40]}' was left out: its unit '{unit[:40]}' is not known."
            )
            self._notes += [note] * (note not in self._notes)
            return
        size /= FIELDS[column][0]
        scale, offset = _number(description, "scale") or 1.0, _number(description, "offset")
        self._fields[key] = FIELDS[column][-1], size / scale, size * offset

    def fill(self, field: Any, values: dict[str, float]) -> None:
        """Put its value under the name of FIT's own field and in that one's unit, if it is free."""
        if known := self._fields.get((field.field_def.dev_data_index, field.def_num)):
            name, size, offset = known
            values.setdefault(name, field.value * size - offset)


def _number(message: fitdecode.FitDataMessage, name: str) -> float:
    value = message.get_value(name, fallback=None)
    return value if isinstance(value, _NUMBERS) else 0.0


def _row(record: fitdecode.FitDataMessage, add_ons: _AddOns) -> list[float]:
    values: dict[str, float] = {}
    for field in record.fields:  # FIT's own come first
        if isinstance(field.value, _NUMBERS):
            if field.field_def and field.field_def.is_dev:
                add_ons.fill(field, values)
            else:
                values.setdefault(field.name, field.value)
    return [values.get(best, values.get(other, nan)) for best, other in _CHOICES]
