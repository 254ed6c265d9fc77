"""A heart-rate strap, by Bluetooth's Heart Rate Service."""

import struct
from dataclasses import dataclass
from math import nan

from ebike_pitchfork.devices.bluetooth.frames import BadFrameError
from ebike_pitchfork.devices.bluetooth.link import Profile
from ebike_pitchfork.parameters import Settings, parameter

SERVICE, _MEASUREMENT = 0x180D, 0x2A37
STRAP = Profile("heart-rate strap", (_MEASUREMENT,))
_WIDE, _CONTACT, _SENSES_CONTACT, _ENERGY, _INTERVALS = 1, 2, 4, 8, 16
_TICKS = 1024
_FASTEST = 300


@dataclass(frozen=True)
class StrapSettings(Settings):
    node = "heart_rate_sensor"

    strap: str = parameter("", "The strap's Bluetooth name or address", read_only=True)


@dataclass(frozen=True)
class Pulse:
    rate: float = nan
    """Beats a minute. NaN while the strap is off the skin."""
    intervals: tuple[float, ...] = ()
    """Seconds between the latest beats."""


def decode_pulse(value: bytes) -> Pulse:
    """Raises BadFrameError."""
    flags = value[0] if value else 0
    width = 2 if flags & _WIDE else 1
    end = 1 + width + (2 if flags & _ENERGY else 0)
    extra = len(value) - end
    if extra < 0 or (extra % 2 if flags & _INTERVALS else extra):
        raise BadFrameError(f"a pulse of {len(value)} bytes does not fit its flags")
    rate = int.from_bytes(value[1 : 1 + width], "little")
    if not 0 < rate <= _FASTEST or (flags & _SENSES_CONTACT and not flags & _CONTACT):
        return Pulse()
    return Pulse(float(rate), tuple(n / _TICKS for (n,) in struct.iter_unpack("<H", value[end:])))
