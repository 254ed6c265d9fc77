"""The `vesc` link: a motor controller that is told a current and polled for its state."""

import struct
from binascii import crc_hqx
from dataclasses import dataclass
from math import inf, nan
from typing import Any

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.devices.vesc_timeout import GET_APP_CONFIGURATION, REMEDY, Timeout
from ebike_pitchfork.devices.wire import MotorWire, Report
from ebike_pitchfork.safety.rules import Feedback

FW_VERSION, GET_VALUES, SET_CURRENT = 0, 4, 6
LONGEST_PAYLOAD = 512
VALUES = struct.Struct(">Bhhii8xhih24xB")
"""A GET_VALUES reply up to its fault code. Newer firmware sends more after it."""
OLD_VALUES = struct.Struct(">Bh12xiihih24xB")
"""The whole reply up to LAST_OLD_FIRMWARE. No later firmware sends one of this length."""
LAST_OLD_FIRMWARE = (3, 0)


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


def parse_firmware(payload: bytes) -> tuple[int, int] | None:
    """The major and minor version. None for any other reply."""
    return (payload[1], payload[2]) if len(payload) >= 3 and payload[0] == FW_VERSION else None


def parse_values(payload: bytes, firmware: tuple[int, int] | None = None) -> Values | None:
    """None for any other reply, and for one whose length is not that of `firmware`'s layout.

    Where the firmware is not known, the length alone tells the layout.
    """
    if len(payload) < VALUES.size or payload[0] != GET_VALUES:
        return None
    old = len(payload) == OLD_VALUES.size
    if firmware and old != (firmware <= LAST_OLD_FIRMWARE):
        return None
    if old:
        _, fet, motor_amps, amps, duty, rpm, volts, fault = OLD_VALUES.unpack(payload)
        motor = nan
    else:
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


class Vesc(MotorWire):
    """Asks for the firmware's version, and reports nothing from a reply that does not fit it."""

    baud = 115200
    keep_alive = 0.045
    traits = ACTUATORS["vesc"]
    question = b"".join(frame(bytes([n])) for n in (FW_VERSION, GET_VALUES, GET_APP_CONFIGURATION))

    def __init__(self, max_motor_current: float) -> None:
        self._max_motor_current = max_motor_current
        self._frames = FrameReader()
        self._misfits, self._asking = 0, True
        self.firmware: tuple[int, int] | None = None
        self.timeout, self._heard = Timeout(), -inf

    @property
    def rejected(self) -> int:
        return self._frames.rejected + self._misfits

    @classmethod
    def from_settings(cls, settings: Any) -> "Vesc":
        return cls(settings.max_motor_current)

    def report(self) -> Report:
        timeout = self.timeout
        figures = {"rejected_frames": self.rejected, "timeout_s": timeout.seconds}
        text = f"{timeout.weakness}; {REMEDY}" if timeout.settled and timeout.weakness else ""
        return Report(text if timeout.seconds == inf else "", text, text, figures)

    def send(self, throttle: float, now: float) -> bytes:
        command = super().send(throttle, now)
        answers = now - self._heard <= self.traits.feedback_timeout
        if command and answers and not throttle:
            payload = self.timeout.next_payload(self.firmware, now)
            return command + frame(payload) if payload else command
        return command

    def receive(self, data: bytes, now: float) -> list[Feedback]:
        # A VESC that was silent may have been switched off, and so be back at its stored timeout.
        if self.timeout.settled and now - self._heard > self.traits.feedback_timeout:
            self._ask_again()
        if feedback := self.feed(data):
            self._heard = now
        return feedback

    def encode(self, throttle: float) -> bytes:
        questions = (FW_VERSION, GET_VALUES) if self._asking else (GET_VALUES,)
        asked = b"".join(frame(bytes([question])) for question in questions)
        return set_current(throttle * self._max_motor_current) + asked

    def read(self, data: bytes) -> list[Values]:
        """The values in the replies that `data` completes."""
        replies = []
        for payload in self._frames.feed(data):
            if firmware := parse_firmware(payload):
                self.firmware, self._asking = firmware, False
                self.timeout.on_version()
            elif payload[0] == GET_APP_CONFIGURATION:
                self.timeout.on_configuration(payload, self.firmware)
            elif values := parse_values(payload, self.firmware):
                replies.append(values)
            elif payload[0] == GET_VALUES:
                self._misfits += 1
                self._asking = True  # it may have been flashed or swapped behind an open port
        return replies

    def feed(self, data: bytes) -> list[Feedback]:
        return [
            Feedback(
                # With no thermistor a VESC reports far below freezing.
                motor_temperature=v.motor_temperature if v.motor_temperature > -40 else nan,
                controller_temperature=v.controller_temperature,
                fault_code=v.fault_code,
                starting=not self.timeout.settled,
                timeout=self.timeout.seconds,
            )
            for v in self.read(data)
        ]

    def restart(self) -> None:
        self._frames.reset()
        self._ask_again()

    def _ask_again(self) -> None:
        self.firmware, self._asking, self.timeout = None, True, Timeout()
