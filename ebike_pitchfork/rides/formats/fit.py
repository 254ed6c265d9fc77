"""FIT activities, from cycling computers and trainers."""

import warnings
from array import array
from math import nan
from pathlib import Path
from typing import BinaryIO

import fitdecode
import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.units import DEGREES
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.tidy import tidy_ride
from ebike_pitchfork.units import RPM

FIELDS = {
    "time": (1.0, "timestamp"),
    "human_power": (1.0, "power"),
    "cadence": (RPM, "cadence"),
    "speed": (1.0, "enhanced_speed", "speed"),
    "distance": (1.0, "distance"),
    "altitude": (1.0, "enhanced_altitude", "altitude"),
    "latitude": (DEGREES["semicircles"], "position_lat"),
    "longitude": (DEGREES["semicircles"], "position_long"),
    "heart_rate": (1.0, "heart_rate"),
}
"""For each column, the size of FIT's unit and the fields that hold it, the best first."""


def parse_fit(stream: BinaryIO, path: Path) -> Ride:
    numbers, notes = array("d"), []
    reader = fitdecode.FitReader(stream, processor=None, check_crc=fitdecode.CrcCheck.READONLY)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about fields that are not read here
            for frame in reader:
                if isinstance(frame, fitdecode.FitDataMessage) and frame.name == "record":
                    numbers.extend(_row(frame))
                elif isinstance(frame, fitdecode.FitCRC) and not frame.matched:
                    notes.append("Its checksum fails, so some values may be wrong.")
    except OSError:
        raise
    except Exception as error:  # on damaged bytes the library raises errors of many kinds
        state = "cut short" if isinstance(error, fitdecode.FitEOFError) else "damaged"
        if not numbers:
            raise UserError(f"{path} is {state} before its first sample") from None
        notes.append(f"The file is {state}; all that came before that was read.")
    table = np.array(numbers).reshape(-1, len(FIELDS))
    columns = {name: table[:, i] * FIELDS[name][0] for i, name in enumerate(FIELDS)}
    columns["time"] += fitdecode.FIT_UTC_REFERENCE
    return tidy_ride(path, "fit", columns, notes)


def _row(record: fitdecode.FitDataMessage) -> list[float]:
    values = {
        str(field.name).lower(): field.value  # add-on apps write "Power"
        for field in reversed(record.fields)
        if isinstance(field.value, int | float)
    }
    return [
        next((values[name] for name in names if name in values), nan)
        for _, *names in FIELDS.values()
    ]
