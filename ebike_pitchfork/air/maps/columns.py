"""What route and map files share: how they are opened, their column names and their checks."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

import numpy as np

from ebike_pitchfork.air.maps.geometry import are_positions
from ebike_pitchfork.air.samples import NO2_PER_PPB
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import Column
from ebike_pitchfork.files.text import (
    LIMITS,
    MB,
    as_text,
    check_size,
    open_binary,
    unpacked,
    within_memory,
)

SIZE_LIMITS = {"CSV": LIMITS["CSV"], "XML": LIMITS["XML"], "JSON": 100 * MB}
"""As for rides. JSON is parsed whole, in about ten times its size."""
JSON_START = re.compile(r"^[ \t]*(\{|\[\s*[\[\]{])", re.MULTILINE)
GAS = units.CONCENTRATION | units.spelt(
    {"ppb ppbv parts_per_billion": NO2_PER_PPB, "ppm ppmv parts_per_million": 1000 * NO2_PER_PPB}
)
STATISTICS = (
    "{0}_mean {0}_median {0}_avg {0}_value {0}_conc {0}_concentration mean_{0} median_{0} "
    "{0}_average avg_{0} {0}_annual_mean"
)
_PARTICLES = "{0}_atm {0}_env {0}_atm_a {0}_atm_b " + STATISTICS + " {0}_cf_1 {0}_standard"
"""A Plantower sensor gives each size twice. The atmospheric value is the one for outdoor air."""
CONCENTRATIONS = (
    Column("no2", f"nitrogen_dioxide {STATISTICS.format('no2')}", GAS),
    Column("pm25", f"pm2p5 pm02 {_PARTICLES.format('pm25')}", units.CONCENTRATION),
    Column("pm10", f"pm10p0 {_PARTICLES.format('pm10')}", units.CONCENTRATION),
)
DISTANCE = Column("distance", "dist chainage km", units.LENGTH)
LENGTH = Column("length", "len segment_length", units.LENGTH)


@contextmanager
def opened(path: Path) -> Iterator[tuple[str, TextIO]]:
    """The file's text, and by what it holds its kind: a key of SIZE_LIMITS."""
    with opened_bytes(path) as (stream, size), as_kind(stream, size, path) as kind_and_text:
        yield kind_and_text


@contextmanager
def opened_bytes(path: Path) -> Iterator[tuple[BinaryIO, int]]:
    """The file's content, unpacked, and its size."""
    with open_binary(path, max(SIZE_LIMITS.values())) as packed, within_memory(path):
        stream = unpacked(packed, path)
        yield stream, stream.seek(0, io.SEEK_END)


@contextmanager
def as_kind(stream: BinaryIO, size: int, path: Path) -> Iterator[tuple[str, TextIO]]:
    with as_text(stream, path) as text:
        head = text.read(4096).lstrip("\ufeff \t\n\x1e")
        text.seek(0)
        kind = "XML" if head.startswith("<") else "JSON" if JSON_START.search(head) else "CSV"
        check_size(size, kind, SIZE_LIMITS, path)
        yield kind, text


def json_text(stream: TextIO) -> str:
    """Without the marks, filler and code fence that may stand around it."""
    text = stream.read().strip("\ufeff\0\x1a \t\n")
    return text[text.find("\n") :].removesuffix("```") if text.startswith("```") else text


def check_positions(
    latitude: np.ndarray, longitude: np.ndarray, path: Path, places: np.ndarray, place: str = "line"
) -> np.ndarray:
    """Which rows have a position. One that is not on the Earth is refused."""
    wrong = np.flatnonzero((abs(latitude) > 90) | (abs(longitude) > 180))
    if len(wrong):
        i = wrong[0]
        raise UserError(
            f"{path}, {place} {places[i]}: latitude {latitude[i]:g}, longitude {longitude[i]:g} "
            "is no position; give decimal degrees (WGS 84), and mind their order"
        )
    return are_positions(latitude, longitude)
