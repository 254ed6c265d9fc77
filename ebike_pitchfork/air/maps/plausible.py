"""Holds the air and the altitudes of a ride, a route or a map against what can be."""

from collections.abc import Mapping

import numpy as np

from ebike_pitchfork.air.samples import LABELS, NO2_PER_PPB, POLLUTANTS

HIGHEST_READING = 9000.0
"""In µg/m³. Sensors write 9999 or 65535 for "no reading"."""
ALTITUDES = (-499.0, 9000.0)
"""In m. Height models write -500, -9999 or -32768 where they have a void."""
_PLACEHOLDERS = (655.35, 999.0, 999 * NO2_PER_PPB, 999.9, 1999.9, 3276.7, 6553.5, 8888.0)
"""Others, that only the dirtiest air could reach."""
_LIKELY_MEDIANS = {"pm25": (0.2, 500.0), "pm10": (0.2, 1000.0), "no2": (0.2, 500.0)}
_CLIFF, _DROPOUT = (15.0, 0.4), (5.0, 0.15)
"""The metres and the grade that no road passes together; less will do beside a bare 0."""


def checked_air(columns: Mapping[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """The pollutants that were measured, with NaN for each placeholder. Doubts go in `notes`."""
    found = {}
    for pollutant in POLLUTANTS:
        values, label = columns.get(pollutant, np.empty(0)), LABELS[pollutant]
        possible = (values >= 0) & (values <= HIGHEST_READING)
        usual = possible & ~np.isin(values, _PLACEHOLDERS)
        if not usual.any() or np.median(values[usual]) < 200:
            possible = usual
        if impossible := (np.isfinite(values) & ~possible).sum():
            what = f"Negative or impossible {label} values"
            notes.append(f"{what} were taken as missing ({impossible:,}).")
        if not possible.any():
            continue
        if not values[possible].any():
            notes.append(f"{label} is always 0, so it was taken as not measured.")
            continue
        found[pollutant] = np.where(possible, values, np.nan)
        if (zeros := (values == 0).sum() / possible.sum()) > 0.8:
            notes.append(f"{label} is 0 in {zeros:.0%} of its values. Does 0 mean no reading?")
        if not is_likely(pollutant, median := float(np.median(values[possible & (values > 0)]))):
            what = f"A median {label} of {median:,.4g} µg/m³ is unlikely"
            notes.append(f"{what}; check the scale and the unit.")
    if "pm25" in found and "pm10" in found:
        both = np.isfinite(found["pm25"] + found["pm10"])
        if (found["pm10"] < 0.9 * found["pm25"]).sum() > both.sum() / 2:
            notes.append("PM10 is mostly below PM2.5, which is part of it. Is it really PM1.0?")
    return found


def is_likely(pollutant: str, median: float) -> bool:
    """Whether outdoor air has such a median, in µg/m³."""
    low, high = _LIKELY_MEDIANS[pollutant]
    return low <= median < high


def checked_altitude(altitude: np.ndarray, distance: np.ndarray, notes: list[str]) -> np.ndarray:
    """With NaN for voids, dropouts to 0, and brief leaps up or down a cliff and back.

    `distance` is in m along the way, and is known for every sample.
    """
    kept = np.flatnonzero((altitude >= ALTITUDES[0]) & (altitude <= ALTITUDES[1]))
    for faulty in (_dropouts, _leaps):
        if len(kept) > 1:
            kept = kept[~faulty(altitude[kept], distance[kept])]
    if lost := np.isfinite(altitude).sum() - len(kept):
        notes.append(f"Altitudes that are voids, dropouts or spikes were left out ({lost:,}).")
    clean = np.full(len(altitude), np.nan)
    clean[kept] = altitude[kept]
    return clean


def levelled(altitude: np.ndarray, distance: np.ndarray, notes: list[str]) -> np.ndarray:
    """Without the steps that a barometer makes when it is set right. No value may be NaN."""
    steps = np.where(_steep(altitude, distance, *_CLIFF), np.diff(altitude), 0.0)
    if steps.any():
        what = f"Steps in altitude of up to {abs(steps).max():,.0f} m, too steep for a road,"
        notes.append(f"{what} were levelled ({np.count_nonzero(steps):,}).")
    return altitude - np.append(0.0, np.cumsum(steps))


def _steep(altitude: np.ndarray, distance: np.ndarray, metres: float, grade: float) -> np.ndarray:
    return abs(np.diff(altitude)) > np.maximum(metres, grade * np.diff(distance))


def _dropouts(altitude: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Runs of 0 or -1 that begin or end abruptly. A road comes down to the sea gently."""
    blank = (altitude == 0) | (altitude == -1)
    edges = np.diff(blank)
    run = np.append(0, np.cumsum(edges))
    abrupt = np.flatnonzero(edges & _steep(altitude, distance, *_DROPOUT))
    return blank & np.isin(run, np.append(run[abrupt], run[abrupt + 1]))


def _leaps(altitude: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Runs between opposite cliffs, or a cliff and an end, that are shorter than those beside."""
    cliffs = _steep(altitude, distance, *_CLIFF)
    run = np.append(0, np.cumsum(cliffs))
    sizes = np.bincount(run)
    ways = np.pad(np.sign(np.diff(altitude)[cliffs]), 1)
    beside = np.pad(sizes, 1)
    brief = (sizes <= 20) & (2 * sizes < beside[:-2] + beside[2:])
    return (brief & (ways[:-1] != ways[1:]))[run]
