"""The values of the Fitness Machine Service that an indoor bike uses."""

import struct
from enum import IntEnum
from math import floor

from ebike_pitchfork.devices.bluetooth.frames import BadFrameError
from ebike_pitchfork.devices.bluetooth.link import Profile
from ebike_pitchfork.units import KMH, RPM

SERVICE = 0x1826
FEATURE, BIKE_DATA, CONTROL_POINT, STATUS = 0x2ACC, 0x2AD2, 0x2AD9, 0x2ADA
TRAINER = Profile("FTMS trainer", (CONTROL_POINT, BIKE_DATA), (STATUS,))
_ANSWER = 0x80
_SIMULATION_BIT = 13
_SHORT_PACKET = 20
"""What a packet holds unless more was agreed on. Some devices just cut a longer row there."""
_FIELDS = (
    (2, "speed", 0.01 * KMH),
    (2, "", 0.0),
    (2, "cadence", 0.5 * RPM),
    (2, "", 0.0),
    (3, "", 0.0),
    (2, "", 0.0),
    (2, "power", 1.0),
    (2, "", 0.0),
    (5, "", 0.0),
    (1, "", 0.0),
    (1, "", 0.0),
    (2, "", 0.0),
    (2, "", 0.0),
)
"""For each flag, the bytes of its field, and the name and the SI unit of those that are used."""
_MOST = {"speed": 150 * KMH, "cadence": 250 * RPM, "power": 3000.0}


class Request(IntEnum):
    """All that is ever asked. Fixed power is not among them: it locks up as a rider tires."""

    CONTROL = 0x00
    START = 0x07
    SIMULATION = 0x11


class Result(IntEnum):
    DONE = 1
    UNSUPPORTED = 2
    BAD_PARAMETER = 3
    FAILED = 4
    NOT_PERMITTED = 5


class Status(IntEnum):
    RESET = 0x01
    STOPPED = 0x02
    SAFETY_KEY = 0x03
    STARTED = 0x04
    CONTROL_LOST = 0xFF


def decode_bike_data(value: bytes) -> dict[str, float]:
    """Those of speed, cadence and power that this part of a row holds. Raises BadFrameError."""
    flags = int.from_bytes(value[:2], "little") ^ 1  # the first is clear where there is a speed
    fields = [field for bit, field in enumerate(_FIELDS) if flags >> bit & 1]
    promised = 2 + sum(size for size, _, _ in fields)
    if len(value) != promised and not promised > len(value) == _SHORT_PACKET:
        raise BadFrameError(f"it has {len(value)} bytes where its flags say {promised}")
    readings, at = {}, 2
    for size, name, unit in fields:
        if name and at + size <= len(value):
            number = unit * int.from_bytes(value[at : at + size], "little", signed=name == "power")
            if abs(number) <= _MOST[name]:  # all ones stands for "not known"
                readings[name] = number
        at += size
    return readings


def offers_simulation(feature: bytes) -> bool:
    return bool(int.from_bytes(feature[4:8], "little") >> _SIMULATION_BIT & 1)


def encode_simulation(grade: float, rolling_resistance: float, wind_coefficient: float) -> bytes:
    """With no wind. The coefficient is ρ C_d A, in kg/m. The grade is never rounded up."""
    steps = floor(grade * 1e4 + 1e-6)
    coefficients = round(rolling_resistance * 1e4), min(round(wind_coefficient * 100), 255)
    return struct.pack("<BhhBB", Request.SIMULATION, 0, steps, *coefficients)


def decode_answer(value: bytes) -> tuple[int, int] | None:
    """The request and its result."""
    return (value[1], value[2]) if len(value) >= 3 and value[0] == _ANSWER else None
