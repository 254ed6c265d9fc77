"""Bluetooth's values as lines of text, so that a radio and a pseudo-terminal carry the same bytes.

A line is the characteristic's short id and the value, both in hexadecimal: `2ad9 801101`. From the
host, a line with no value asks for a read. To the host, it says that a read or a write failed.
"""

import re
from typing import NamedTuple

from ebike_pitchfork.devices.lines import LineSplitter

_LINE = re.compile(rb"([0-9a-f]{4}) ((?:[0-9a-f]{2})*)")
_LONGEST_LINE = 5 + 2 * 512
"""No value is longer than 512 bytes."""


class BadFrameError(ValueError):
    """A value that cannot be read. The text says why."""


class Frame(NamedTuple):
    characteristic: int
    value: bytes = b""

    def line(self) -> bytes:
        return f"{self.characteristic:04x} {self.value.hex()}\n".encode()


class FrameReader:
    def __init__(self) -> None:
        self._lines = LineSplitter(_LONGEST_LINE)

    def feed(self, data: bytes) -> list[Frame]:
        found = filter(None, map(_LINE.fullmatch, self._lines.feed(data)))
        return [Frame(int(line[1], 16), bytes.fromhex(line[2].decode())) for line in found]


def uuid(short_id: int) -> str:
    return f"0000{short_id:04x}-0000-1000-8000-00805f9b34fb"
