"""The wire formats of the PMS5003 and SDS011 particle sensors."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from math import nan

from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.timing import clamp

PMS5003_START = b"\x42\x4d\x00\x1c"
SDS011_START, SDS011_END = b"\xaa\xc0", b"\xab"
_SDS011_QUERY = b"\xaa\xb4\x04" + bytes(12) + b"\xff\xff\x02\xab"
"""Asks any SDS011 for one reading. It changes no setting."""
QUERY_INTERVAL = 3.0
"""Seconds between questions to a sensor that does not report by itself."""


def encode_pms5003(pm25: float, pm10: float) -> bytes:
    """NaN gives the empty frame of a sensor that is warming up."""
    words = [0] * 13
    if pm25 >= 0 and pm10 >= 0:
        words[1:3] = words[4:6] = _word(pm25), _word(pm10)
        words[6] = _word(30 + 100 * pm25)  # even the cleanest street has particles to count
    body = PMS5003_START + struct.pack(">13H", *words)
    return body + struct.pack(">H", sum(body))


def encode_sds011(pm25: float, pm10: float) -> bytes:
    """NaN gives the empty frame of a sensor that is warming up."""
    body = struct.pack("<3H", _word(10 * pm25), _word(10 * pm10), 1)
    return SDS011_START + body + bytes([sum(body) % 256]) + SDS011_END


def _word(value: float) -> int:
    return round(clamp(value, 0, 0xFFFF)) if value >= 0 else 0


def _decode_pms5003(frame: bytes) -> AirQuality | None:
    *words, checksum = struct.unpack(">14H", frame[4:])
    if checksum != sum(frame[:-2]):
        return None
    # Words 10 and 11 are temperature and humidity on a PMS5003T, and 12 is the version.
    return AirQuality(float(words[4]), float(words[5]), nan) if any(words[:10]) else AirQuality()


def _decode_sds011(frame: bytes) -> AirQuality | None:
    if frame[8] != sum(frame[2:8]) % 256 or not frame.endswith(SDS011_END):
        return None
    pm25, pm10 = struct.unpack("<2H", frame[2:6])
    return AirQuality(pm25 / 10, pm10 / 10, nan) if pm25 or pm10 else AirQuality()


@dataclass(frozen=True)
class Framing:
    start: bytes
    length: int
    decode: Callable[[bytes], AirQuality | None]
    question: bytes = b""
    """For a sensor that another program may have left in query mode, which outlasts power-off."""


MODELS = {
    "pms5003": Framing(PMS5003_START, 32, _decode_pms5003),
    "sds011": Framing(SDS011_START, 10, _decode_sds011, _SDS011_QUERY),
}


@dataclass(frozen=True)
class AirSensorSettings(Settings):
    node = "air_sensor"

    port: str = parameter("", "Serial port of the particle sensor", read_only=True)
    baud: int = parameter(9600, "Its baud rate", within=(300, 4_000_000), read_only=True)
    model: str = parameter("pms5003", "Its wire format", choices=tuple(MODELS), read_only=True)
    warm_up: float = parameter(
        30.0, "How long a sensor that has just started may read zero", unit="s", within=(0, 600)
    )


class AirFrameParser:
    """Finds frames in a byte stream. It keeps less than one frame between calls."""

    def __init__(self, model: str) -> None:
        self._framing = MODELS[model]
        self._pending = b""
        self.bad_frames = 0

    def feed(self, data: bytes) -> list[AirQuality]:
        """A reading for each good frame that `data` completes. An empty frame's is all NaN."""
        framing, buffer = self._framing, self._pending + data
        readings = []
        position = 0
        while 0 <= (start := buffer.find(framing.start, position)) <= len(buffer) - framing.length:
            reading = framing.decode(buffer[start : start + framing.length])
            if reading is None:
                self.bad_frames += 1
                position = start + 1  # the next frame may begin inside a torn one
            else:
                readings.append(reading)
                position = start + framing.length
        self._pending = buffer[max(position, len(buffer) - framing.length + 1) :]
        return readings

    def reset(self) -> None:
        self._pending = b""
