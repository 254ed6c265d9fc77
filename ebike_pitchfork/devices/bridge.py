"""The `bridge` link, to this project's own Arduino firmware."""

import re
from functools import lru_cache, reduce
from operator import xor

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.devices.lines import LineSplitter
from ebike_pitchfork.devices.throttle import (
    NEUTRAL,
    ThrottleSettings,
    ThrottleWire,
    fraction_of,
    volts_of,
)
from ebike_pitchfork.devices.wire import Report
from ebike_pitchfork.safety.rules import Feedback

LONGEST_LINE = 64
STATUS = re.compile(rb"STA,([01]),(\d{1,4}),(\d{1,5}),(\d{1,4})")


# Most lines repeat the one before, and a checksum in Python is slow.
@lru_cache(maxsize=16)
def sentence(body: bytes) -> bytes:
    return b"$%s*%02X\n" % (body, reduce(xor, body, 0))


@lru_cache(maxsize=16)
def body_of(line: bytes) -> bytes:
    """What stands between a line's last `$` and its checksum. Empty where that is wrong."""
    _, dollar, framed = line.rpartition(b"$")
    body = framed[:-3]
    return body if dollar and framed[-3:] == b"*%02X" % reduce(xor, body, 0) else b""


class Bridge(ThrottleWire):
    """Encodes throttles and decodes status lines. A damaged line is counted, never believed."""

    baud = 115200
    keep_alive = 0.03
    traits = ACTUATORS["bridge"]

    def __init__(self) -> None:
        self._lines = LineSplitter(LONGEST_LINE)
        self.rejected = 0

    @classmethod
    def from_settings(cls, settings: ThrottleSettings) -> "Bridge":
        bridge = cls()
        bridge.range = settings
        return bridge

    def report(self) -> Report:
        return Report(figures={"rejected_frames": self.rejected})

    def encode(self, throttle: float) -> bytes:
        return sentence(b"THR,%d" % round(1000 * volts_of(throttle)))

    def feed(self, data: bytes) -> list[Feedback]:
        reports = []
        for line in self._lines.feed(data):
            if status := STATUS.fullmatch(body_of(line)):
                brake, hand, age, output = map(int, status.groups())
                twist, at_neutral = fraction_of(hand / 1000), output <= 1000 * NEUTRAL
                reports.append(Feedback(bool(brake), age / 1000, twist, at_neutral=at_neutral))
            else:
                self.rejected += 1
        return reports

    def restart(self) -> None:
        self._lines.reset()
