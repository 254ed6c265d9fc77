"""The TSDZ2's bytes.

Some of its modes and flags drive the motor with the pedals still. So every mode and flag here is a
constant, and no argument reaches a byte that holds one.
"""

import struct
from enum import IntEnum, IntFlag
from typing import NamedTuple

from ebike_pitchfork.devices.tsdz2.settings import Tsdz2Settings
from ebike_pitchfork.timing import clamp
from ebike_pitchfork.traits import DEAD_BAND_STEPS, SPEED_FADE_KMH
from ebike_pitchfork.units import KMH, RPM

_VOLT_STEP, _AMPERE_STEP = 0.087, 0.16
_TO_MOTOR, _FROM_MOTOR = 0x59, 0x43
_REPLY_SIZE = 29
"""A shorter frame is filled up with the leftovers of an earlier one."""
_POWER_ASSIST, _ASSIST_ALLOWED = 1, 0x04
_SMOOTH_START, _36_VOLT_MOTOR, _COASTER_BRAKE = 0x04, 0x40, 0x04
_CAP_STEP, _CAPS = 25, (1, 40)
"""In W, and in those steps. A cap of 0 lifts the current limit, and a larger one wraps round."""
_CURRENT_LIMITS = (1, 16)
_SPEED_LIMITS = (3, 250)
"""In km/h. 0 would be no limit."""
_CONFIGURATION_SIZE = 86
_FIXED_CONFIGURATION = {
    11: 20,  # fade of the start boost, which is off
    12: 65,  # °C at which help starts to fade,
    13: 85,  # and ends
    14: 5,  # acceleration
    15: 5,  # deceleration
    50: 20,  # equal to byte 54, so the dead band is the same while pedalling
    51: 20,  # range of the torque remapping, which is off,
    52: 36,  # and its curve
    53: DEAD_BAND_STEPS,
    54: 20,
    55: 35,  # smooth start
    56: 0x51,  # the layout of this frame
    57: 2,  # over-current delay, where 0 would be no check
    76: 150,  # expected torque zero
    78: 150,  # torque range, which is a divisor
    81: 15,  # coaster-brake threshold
    84: 20,  # threshold for help without pedalling, which is off
}
"""By byte. They are the defaults of the firmware's own display."""


class Kind(IntEnum):
    ALIVE = 0
    STATUS = 1
    PERIODIC = 2
    CONFIGURATION = 3
    VERSION = 4


class Status(IntEnum):
    UNCONFIGURED = 0
    CONFIGURED = 1
    READY = 2


class Error(IntFlag):
    UNCONFIGURED = 1
    TORQUE_SENSOR = 2
    CADENCE_SENSOR = 4
    BLOCKED = 8
    THROTTLE = 16
    FATAL = 32
    OVER_CURRENT = 64
    SPEED_SENSOR = 128


_LENGTHS: dict[int, int] = {
    Kind.ALIVE: 3,
    Kind.STATUS: 4,
    Kind.PERIODIC: 27,
    Kind.CONFIGURATION: 3,
    Kind.VERSION: 7,
}
"""Of each reply, up to its CRC."""


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_CRC_TABLE = [_crc_of_byte(value) for value in range(256)]


def _sealed(body: bytes) -> bytes:
    """With its CRC-16/MODBUS."""
    crc = 0xFFFF
    for byte in body:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return body + struct.pack("<H", crc)


def request(kind: Kind, payload: bytes = b"") -> bytes:
    return _sealed(bytes([_TO_MOTOR, 3 + len(payload), kind]) + payload)


def configuration(settings: Tsdz2Settings, max_current: float) -> bytes:
    body = bytearray(_CONFIGURATION_SIZE)
    for index, value in _FIXED_CONFIGURATION.items():
        body[index] = value
    cut_off, wheel = 10 * settings.battery_cut_off, 1000 * settings.wheel_circumference
    body[3:7] = struct.pack("<HH", round(cut_off), round(wheel))
    body[7] = _whole(max_current, *_CURRENT_LIMITS)
    body[8] = _SMOOTH_START | (_36_VOLT_MOTOR if settings.motor_volts == 36 else 0)
    body[80] = _COASTER_BRAKE if settings.coaster_brake else 0
    body[83] = round(100 * settings.torque_step)
    return request(Kind.CONFIGURATION, bytes(body[3:]))


def periodic(fiftieths: int | None, settings: Tsdz2Settings, max_power: float) -> bytes:
    """The multiplier of the rider's power; None forbids help. `max_power` is the battery's."""
    flags = 0 if fiftieths is None else _ASSIST_ALLOWED
    cap = _whole(max_power / _CAP_STEP, *_CAPS)
    middle_of_fade = _whole(settings.motor_speed_limit_kmh - SPEED_FADE_KMH / 2, *_SPEED_LIMITS)
    spare_input = 1 if settings.motor_thermometer else 0
    payload = (fiftieths or 0, 0, flags, cap, 0, _POWER_ASSIST, middle_of_fade, spare_input, 0, 0)
    return request(Kind.PERIODIC, bytes(payload))


def _whole(value: float, lowest: int, highest: int) -> int:
    return int(clamp(value, lowest, highest))


class Reading(NamedTuple):
    """A periodic reply. Torques are in the sensor's steps, and the rest in SI units."""

    volts: float
    amperes: float
    speed: float
    cadence: float
    torque: int
    felt_torque: int
    """What the firmware multiplies: the torque over its own zero and dead band."""
    wheel_turns: int
    celsius: int
    brake: bool
    low_battery: bool
    shut_down: bool
    """For low voltage."""
    errors: int


def parse_reading(reply: bytes) -> Reading:
    return Reading(
        volts=_VOLT_STEP * (reply[3] | (reply[4] & 0x30) << 4),
        amperes=_AMPERE_STEP * reply[26],
        speed=KMH * (reply[6] | (reply[7] & 0x07) << 8) / 10,
        cadence=RPM * reply[14],
        torque=reply[11] | (reply[7] & 0xC0) << 2,
        felt_torque=int.from_bytes(reply[12:14], "little"),
        wheel_turns=int.from_bytes(reply[21:24], "little"),
        celsius=reply[10],
        brake=bool(reply[8] & 0x01),
        low_battery=bool(reply[8] & 0x20),
        shut_down=bool(reply[8] & 0x40),
        errors=reply[19],
    )


class ReplyReader:
    """Finds the motor's replies in a byte stream. Each is given from its start byte to its CRC."""

    def __init__(self) -> None:
        self._buffer = b""
        self.in_step = True
        """The last bytes that were judged were a reply."""
        self.rejected = 0
        """Stretches of bytes that were no reply."""

    def feed(self, data: bytes) -> list[bytes]:
        buffer, replies, start = self._buffer + data, [], 0
        while len(buffer) - start >= _REPLY_SIZE:
            mark, length, kind = buffer[start : start + 3]
            body = buffer[start : start + length]
            fits = mark == _FROM_MOTOR and _LENGTHS.get(kind) == length
            if fits and buffer.startswith(_sealed(body), start):
                replies.append(body)
                start, self.in_step = start + _REPLY_SIZE, True
            else:
                self.rejected += self.in_step
                start, self.in_step = start + 1, False
        self._buffer = buffer[start:]
        return replies

    def reset(self) -> None:
        self._buffer = b""
