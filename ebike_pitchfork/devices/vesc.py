"""The `vesc` link: a motor controller that is told a current and polled for its state."""

import struct
from binascii import crc_hqx
from dataclasses import dataclass
from math import nan

from ebike_pitchfork.safety.gate import Feedback, LinkTraits

GET_VALUES, SET_CURRENT = 4, 6
LONGEST_PAYLOAD = 512
VALUES = struct.Struct(">Bhhii8xhih24xB")
"""A GET_VALUES reply up to its fault code. Newer firmware sends more after it."""


def frame(payload: bytes) -> bytes:
    size = len(payload)
    head = struct.pack(">BB", 2, size) if size < 256 else struct.pack(">BH", 3, size)
    return head + payload + struct.pack(">HB", crc_hqx(payload, 0), 3)


def set_current(amperes: float) -> bytes:
    return frame(struct.pack(">Bi", SET_CURRENT, round(amperes * 1000)))


@dataclass(frozen=True)
class Values:
    controller_temperature: float
    motor_temperature: float
    motor_current: float
    battery_current: float
    duty: float
    electrical_rpm: float
    battery_voltage: float
    fault_code: int


def parse_values(payload: bytes) -> Values | None:
    """None for any other reply, and for one too short to say whether there is a fault."""
    if len(payload) < VALUES.size or payload[0] != GET_VALUES:
        return None
    _, fet, motor, motor_amps, amps, duty, rpm, volts, fault = VALUES.unpack_from(payload)
    return Values(
        fet / 10, motor / 10, motor_amps / 100, amps / 100, duty / 1000, rpm, volts / 10, fault
    )


class FrameReader:
    """Finds frames in a byte stream. A false start never holds up a good frame behind it."""

    def __init__(self) -> None:
        self._buffer = b""
        self.rejected = 0

    def feed(self, data: bytes) -> list[bytes]:
        buffer, payloads = self._buffer + data, []
        position, used, unfinished = 0, 0, None
        while position < len(buffer):
            start, size = _header(buffer, position)
            end = start + size + 3
            if start and end > len(buffer):
                unfinished = position if unfinished is None else unfinished
            elif start and buffer[end - 1] == 3:
                payload = buffer[start : end - 3]
                if frame(payload) == buffer[position:end]:
                    payloads.append(payload)
                    self.rejected += position > used
                    position, used, unfinished = end, end, None
                    continue
            position += 1
        keep = len(buffer) if unfinished is None else unfinished
        self.rejected += keep > used
        self._buffer = buffer[keep:]
        return payloads

    def reset(self) -> None:
        self._buffer = b""


def _header(buffer: bytes, position: int) -> tuple[int, int]:
    """Where the payload of a frame at `position` would start, and its size. 0, 0 if none can."""
    start = position + buffer[position]  # the start byte is also the header's length
    if buffer[position] not in (2, 3):
        return 0, 0
    if start > len(buffer):
        return start, 0
    size = int.from_bytes(buffer[position + 1 : start], "big")
    return (start, size) if 0 < size <= LONGEST_PAYLOAD else (0, 0)


class Vesc:
    baud = 115200
    keep_alive = 0.045
    traits = LinkTraits(feedback_timeout=0.35, commands_current=True)

    def __init__(self, max_motor_current: float) -> None:
        self._max_motor_current = max_motor_current
        self._frames = FrameReader()

    @property
    def rejected(self) -> int:
        return self._frames.rejected

    def encode(self, throttle: float) -> bytes:
        return set_current(throttle * self._max_motor_current) + frame(bytes([GET_VALUES]))

    def feed(self, data: bytes) -> list[Feedback]:
        return [
            Feedback(
                # With no thermistor a VESC reports far below freezing.
                motor_temperature=v.motor_temperature if v.motor_temperature > -40 else nan,
                controller_temperature=v.controller_temperature,
                fault_code=v.fault_code,
            )
            for v in map(parse_values, self._frames.feed(data))
            if v is not None
        ]

    def restart(self) -> None:
        self._frames.reset()
