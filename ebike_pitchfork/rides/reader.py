"""The one way in for a recorded ride. The content of a file tells its format, not its name."""

import io
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import (
    LIMITS,
    as_text,
    check_size,
    is_fit,
    lines_of,
    open_binary,
    unpacked,
    within_memory,
)
from ebike_pitchfork.rides.formats.analyst import is_analyst_log, parse_analyst_log
from ebike_pitchfork.rides.formats.csv import SPEED_UNITS, parse_csv_rides
from ebike_pitchfork.rides.formats.xml import parse_xml
from ebike_pitchfork.rides.ride import Ride


def read_ride(
    path: str | Path,
    *,
    need_power: bool = True,
    log_rate: float | None = None,
    speed_unit: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Ride:
    """Open a bag, FIT, TCX, GPX, CSV or Cycle Analyst log.

    `log_rate` (samples a second) and `speed_unit` count only where the file does not say.
    `progress` is told the fraction read so far.
    """
    (ride,) = _read(Path(path), log_rate, speed_unit, progress, only_one=True)
    if need_power:
        _require_power(ride, Path(path))
    return ride


def read_rides(
    path: str | Path, *, log_rate: float | None = None, speed_unit: str | None = None
) -> list[Ride]:
    """As `read_ride`, but a table of several sensors gives a ride for each. None needs power."""
    return _read(Path(path), log_rate, speed_unit, None, only_one=False)


def _read(
    path: Path,
    log_rate: float | None,
    speed_unit: str | None,
    progress: Callable[[float], None] | None,
    only_one: bool,
) -> list[Ride]:
    from ebike_pitchfork.rides.formats.bag import is_bag, read_bag

    if speed_unit not in (None, *SPEED_UNITS):
        raise UserError(f"the speed unit must be one of {', '.join(SPEED_UNITS)}")
    if is_bag(path):
        return [read_bag(path)]
    with open_binary(path, max(LIMITS.values())) as stream, within_memory(path):
        return _parse(unpacked(stream, path), path, log_rate, speed_unit, progress, only_one)


def _parse(
    stream: BinaryIO,
    path: Path,
    log_rate: float | None,
    speed_unit: str | None,
    progress: Callable[[float], None] | None,
    only_one: bool,
) -> list[Ride]:
    size = stream.seek(0, io.SEEK_END)
    fit = is_fit(stream)
    if progress:
        stream = io.BufferedReader(_Watched(stream, lambda place: progress(place / (size or 1))))

    if fit:
        check_size(size, "FIT", LIMITS, path)
        from ebike_pitchfork.rides.formats.fit import parse_fit

        return [parse_fit(stream, path)]
    if size and path.suffix.lower() == ".fit":
        raise UserError(f"{path} does not begin as a FIT file does")
    with as_text(stream, path) as text:
        start = text.read(8192)
        text.seek(0)
        if start.lstrip("\ufeff \t\n").startswith("<"):
            check_size(size, "XML", LIMITS, path)
            return [parse_xml(text, path)]
        if is_analyst_log(islice(lines_of(io.StringIO(start), path), 60)):
            check_size(size, "Cycle Analyst", LIMITS, path)
            return [parse_analyst_log(lines_of(text, path), path, log_rate, speed_unit)]
        return parse_csv_rides(text, path, log_rate, speed_unit, only_one)


def _require_power(ride: Ride, path: Path) -> None:
    if not ride.has("human_power"):
        found = ", ".join(name.replace("_", " ") for name in ride.columns if ride.has(name))
        why = "".join(f". {note[:-1]}" for note in ride.notes if "power" in note.lower())
        raise UserError(f"{path} has no rider power, only {found or 'empty columns'}{why}")
    # Software writes zeros where there was no power meter. Our own bike may just have stood still.
    if ride.configuration is None and not ride.has("mode") and not (ride["human_power"] > 0).any():
        raise UserError(f"{path} has no rider power: it is never above 0 W")


class _Watched(io.RawIOBase):
    """A stream that tells how far it has been read."""

    def __init__(self, stream: BinaryIO, tell: Callable[[int], None]) -> None:
        self._stream, self._tell = stream, tell

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._stream.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        self._tell(self._stream.tell())
        return len(data)
