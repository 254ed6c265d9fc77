"""Positions from a GPS receiver's NMEA 0183 sentences: GGA, or RMC where it sends no GGA."""

import re
from dataclasses import dataclass
from functools import reduce
from math import isfinite, nan
from operator import xor

from ebike_pitchfork.devices.lines import LineSplitter
from ebike_pitchfork.parameters import Settings, parameter

LONGEST_LINE = 1024
"""The standard allows 82 bytes, and makers' own sentences are several times that."""
SENTENCE = re.compile(rb"\$([\x20-\x23\x25-\x7e]*)\*([0-9A-Fa-f]{2})\s*$")
ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")
DECIMAL = re.compile(r"-?\d{1,6}(?:\.\d*)?")
MEASURED_QUALITIES = ("1", "2", "3", "4", "5", "9")
"""Of GGA. The rest are no fix, a guess by dead reckoning, or a position typed in or simulated."""
SBAS_QUALITIES = ("2", "9")
RTK_QUALITIES = ("4", "5")
GGA_PATIENCE = 3
"""RMC sentences in a row, with no GGA among them, after which they are used instead."""


@dataclass(frozen=True)
class GpsSettings(Settings):
    node = "gps_driver"

    port: str = parameter("", "Serial port of the GPS receiver", read_only=True)
    baud: int = parameter(9600, "Its baud rate", within=(300, 4_000_000), read_only=True)


@dataclass(frozen=True)
class Fix:
    """In degrees, and metres above the ellipsoid. Without a fix the position is NaN."""

    latitude: float = nan
    longitude: float = nan
    altitude: float = nan
    dilution: float = nan
    satellites: float = nan
    quality: str = ""

    @property
    def valid(self) -> bool:
        return isfinite(self.latitude)


class NmeaParser:
    """Takes bytes in chunks of any size. A bad checksum is counted, and gives no position."""

    def __init__(self) -> None:
        self._lines = LineSplitter(LONGEST_LINE)
        self._gga_awaited = 0
        self.sentences = 0
        self.bad_sentences = 0

    def feed(self, data: bytes) -> list[Fix]:
        """One fix for each position that `data` completes. Binary messages are passed over."""
        fixes = []
        for line in self._lines.feed(data):
            match = SENTENCE.search(line)
            if not match or _checksum(match[1]) != int(match[2], 16):
                self.bad_sentences += bool(match) or line.startswith(b"$G")
                continue
            self.sentences += 1
            address, *fields = match[1].decode().split(",")
            kind = "" if address.startswith("P") else address[2:]  # P is a maker's own
            if kind == "GGA" and len(fields) >= 11:
                self._gga_awaited = GGA_PATIENCE
                fixes.append(_from_gga(fields))
            elif kind == "RMC" and len(fields) >= 6:
                if not self._gga_awaited:
                    fixes.append(_from_rmc(fields))
                self._gga_awaited = max(self._gga_awaited - 1, 0)
        return fixes

    def reset(self) -> None:
        self._lines.reset()


def _from_gga(fields: list[str]) -> Fix:
    position, quality, satellites = _position(*fields[1:5]), fields[5], _number(fields[6])
    if not position or quality not in MEASURED_QUALITIES:
        return Fix(satellites=satellites)
    altitude = _number(fields[8]) + _number(fields[10])
    return Fix(*position, altitude, _number(fields[7]), satellites, quality)


def _from_rmc(fields: list[str]) -> Fix:
    position = _position(*fields[2:6])
    guessed = fields[11:12] in (["E"], ["M"], ["N"], ["S"])
    return Fix(*position) if position and fields[1] == "A" and not guessed else Fix()


def _position(latitude: str, north: str, longitude: str, east: str) -> tuple[float, float] | None:
    y = _degrees(latitude) * {"N": 1, "S": -1}.get(north, nan)
    x = _degrees(longitude) * {"E": 1, "W": -1}.get(east, nan)
    return (y, x) if abs(y) <= 90 and abs(x) <= 180 and (x or y) else None


def _degrees(text: str) -> float:
    match = ANGLE.fullmatch(text)
    return int(match[1]) + float(match[2]) / 60 if match else nan


def _number(text: str) -> float:
    return float(text) if DECIMAL.fullmatch(text) else nan


def _checksum(body: bytes) -> int:
    return reduce(xor, body, 0)


def encode_fix(latitude: float, longitude: float, seconds: float) -> bytes:
    """A GGA and an RMC sentence, `seconds` after midnight. NaN gives those of no fix."""
    minutes, hundredths = divmod(round(seconds * 100) % 8_640_000, 6000)
    clock = f"{minutes // 60:02d}{minutes % 60:02d}{hundredths / 100:05.2f}"
    if isfinite(latitude) and isfinite(longitude):
        place = f"{_angle(latitude, 2, 'NS')},{_angle(longitude, 3, 'EW')}"
        bodies = f"GPGGA,{clock},{place},1,09,1.0,,M,,M,,", f"GPRMC,{clock},A,{place},,,,,,A"
    else:
        bodies = f"GPGGA,{clock},,,,,0,00,99.99,,,,,,", f"GPRMC,{clock},V,,,,,,,,,,N"
    return "".join(f"${body}*{_checksum(body.encode()):02X}\r\n" for body in bodies).encode()


def _angle(degrees: float, digits: int, hemispheres: str) -> str:
    whole, rest = divmod(round(abs(degrees) * 6_000_000), 6_000_000)
    return f"{whole:0{digits}d}{rest / 100_000:08.5f},{hemispheres[int(degrees < 0)]}"
