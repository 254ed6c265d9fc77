"""What route and map files call their columns, and the checks that both get."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.geometry import are_positions
from ebike_pitchfork.air.samples import HIGHEST_CONCENTRATION, LABELS, NO2_PER_PPB, POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import Column
from ebike_pitchfork.files.text import MB

LARGEST_FILE = 200 * MB
GAS = {**units.CONCENTRATION, "ppb": NO2_PER_PPB, "ppbv": NO2_PER_PPB, "ppm": 1000 * NO2_PER_PPB}
STATISTICS = "{0}_mean {0}_median {0}_avg {0}_value {0}_conc {0}_concentration mean_{0} median_{0}"
CONCENTRATIONS = (
    Column("no2", f"nitrogen_dioxide {STATISTICS.format('no2')}", GAS),
    Column("pm25", f"pm2p5 pm25_atm {STATISTICS.format('pm25')}", units.CONCENTRATION),
    Column("pm10", f"pm10_0 pm10_atm {STATISTICS.format('pm10')}", units.CONCENTRATION),
)
DISTANCE = Column("distance", "dist chainage km", units.LENGTH)
LENGTH = Column("length", "len segment_length", units.LENGTH)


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
