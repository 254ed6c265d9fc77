"""What route and map files share: how they are opened, their column names and their checks."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.air.maps.geometry import are_positions
from ebike_pitchfork.air.samples import HIGHEST_CONCENTRATION, LABELS, NO2_PER_PPB, POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import Column
from ebike_pitchfork.files.text import LIMITS, MB, as_text, open_binary, unpacked

SIZE_LIMITS = {"CSV": LIMITS["CSV"], "XML": LIMITS["XML"], "JSON": 100 * MB}
"""As for rides. JSON is parsed whole, in about ten times its size."""
JSON_START = re.compile(r"^[ \t]*(\{|\[\s*[\[\]{])", re.MULTILINE)
GAS = {**units.CONCENTRATION, "ppb": NO2_PER_PPB, "ppbv": NO2_PER_PPB, "ppm": 1000 * NO2_PER_PPB}
STATISTICS = "{0}_mean {0}_median {0}_avg {0}_value {0}_conc {0}_concentration mean_{0} median_{0}"
CONCENTRATIONS = (
    Column("no2", f"nitrogen_dioxide {STATISTICS.format('no2')}", GAS),
    Column("pm25", f"pm2p5 pm25_atm {STATISTICS.format('pm25')}", units.CONCENTRATION),
    Column("pm10", f"pm10_0 pm10_atm {STATISTICS.format('pm10')}", units.CONCENTRATION),
)
DISTANCE = Column("distance", "dist chainage km", units.LENGTH)
LENGTH = Column("length", "len segment_length", units.LENGTH)


@contextmanager
def opened(path: Path) -> Iterator[tuple[str, TextIO]]:
    """The file's text, and by what it holds its kind: a key of SIZE_LIMITS."""
    with open_binary(path, max(SIZE_LIMITS.values())) as packed:
        stream = unpacked(packed, path)
        size = stream.seek(0, io.SEEK_END)
        with as_text(stream, path) as text:
            head = text.read(4096).lstrip("\ufeff \t\n")
            text.seek(0)
            kind = "XML" if head.startswith("<") else "JSON" if JSON_START.search(head) else "CSV"
            if size > SIZE_LIMITS[kind]:
                limit = f"{SIZE_LIMITS[kind] / MB:g} MB"
                raise UserError(f"{path} is larger than the limit of {limit} for {kind} files")
            yield kind, text


def concentrations(columns: Mapping[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """Those of the pollutants that have any value, with impossible values as NaN."""
    found = {}
    for pollutant in POLLUTANTS:
        values = columns.get(pollutant, np.empty(0))
        impossible = (values < 0) | (values > HIGHEST_CONCENTRATION)
        if impossible.any():
            what = f"Negative or impossible {LABELS[pollutant]} values"
            notes.append(f"{what} were taken as missing ({impossible.sum():,}).")
        if (np.isfinite(values) & ~impossible).any():
            found[pollutant] = np.where(impossible, np.nan, values)
    return found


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
