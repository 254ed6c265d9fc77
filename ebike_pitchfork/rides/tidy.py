"""Makes a Ride of what a device recorded, and notes each thing that it mends."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.units import RPM

POSSIBLE = {
    "human_power": (0, 3000),
    "cadence": (0, 250 * RPM),
    "speed": (0, 50),
    "distance": (0, 2e7),
    "altitude": (-499, 9000),
    "heart_rate": (0, 254),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "pedal_torque": (-100, 400),
    "battery_voltage": (0, 250),
    "battery_current": (-500, 500),
    "motor_temperature": (-40, 250),
    "pm25": (0, 9000),
    "pm10": (0, 9000),
    "no2": (0, 9000),
    "ventilation": (0, 0.006),
}
"""Devices write 65535, 255, -1 or -999 for "no reading". All lie outside these ranges."""
JITTER = 5.0
"""Seconds by which a time can be out of order before the clock counts as set back."""
LONGEST_PAUSE = 7 * 86400.0
EARTH_RADIUS = 6_371_000.0


def tidy_ride(
    path: Path, kind: str, columns: Mapping[str, np.ndarray], notes: Iterable[str] = ()
) -> Ride:
    notes = list(notes)
    timed = np.flatnonzero(np.isfinite(columns["time"]))
    if not len(timed):
        raise UserError(f"{path} has no samples with a time, so it is not a recorded ride")
    if untimed := len(columns["time"]) - len(timed):
        notes.append(f"Samples with no time, left out: {untimed:,}.")
    intervals = np.diff(columns["time"][timed])
    if (intervals < 0).sum() > (intervals > 0).sum():
        timed = timed[::-1]
        notes.append("The newest sample came first, so the order was reversed.")
    kept = {name: values[timed] for name, values in columns.items()}
    time = _forwards(kept["time"], notes)
    kept = without_sentinels(kept, notes) | {"time": time - time[0]}
    if "speed" not in kept and (distance := travelled(kept)) is not None:
        kept["speed"] = _speed(kept["time"], distance)
        source = "distance" if "distance" in kept else "positions"
        notes.append(f"Speed was worked out from the {source}.")
    return Ride(path.name, kind, kept, tuple(notes), start=float(time[0]))


def without_sentinels(columns: Mapping[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """The columns that hold a reading, with NaN in place of each impossible value."""
    clean = dict(columns)
    for name, (low, high) in POSSIBLE.items():
        if name in clean and (impossible := (clean[name] < low) | (clean[name] > high)).any():
            words = name.replace("_", " ")
            notes.append(f"Impossible values of {words}, taken as missing: {impossible.sum():,}.")
            clean[name] = np.where(impossible, np.nan, clean[name])
    if "heart_rate" in clean:
        clean["heart_rate"] = np.where(clean["heart_rate"] > 0, clean["heart_rate"], np.nan)
    if "latitude" in clean and "longitude" in clean:
        no_fix = (clean["latitude"] == 0) & (clean["longitude"] == 0)
        for name in ("latitude", "longitude"):
            clean[name] = np.where(no_fix, np.nan, clean[name])
    return {name: values for name, values in clean.items() if np.isfinite(values).any()}


def travelled(columns: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Metres so far at each sample, from the distance or else the positions."""
    if "distance" in columns:
        known = np.isfinite(columns["distance"])
        legs = np.diff(columns["distance"][known]).clip(0)  # a trip counter may be reset
    elif "latitude" in columns and "longitude" in columns:
        known = np.isfinite(columns["latitude"] + columns["longitude"])
        north, east = (np.radians(columns[name][known]) for name in ("latitude", "longitude"))
        legs = EARTH_RADIUS * np.hypot(np.diff(north), np.diff(np.unwrap(east)) * np.cos(north[1:]))
    else:
        return None
    if not len(legs):
        return None
    distance = np.full(len(known), np.nan)
    distance[known] = np.concatenate([[0.0], np.cumsum(legs)])
    return distance


def _speed(time: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Over a few seconds, since positions jitter and distances are rounded."""
    known = np.isfinite(distance)
    before, after = (np.clip(time + shift, *time[known][[0, -1]]) for shift in (-2, 2))
    metres = np.diff(
        [np.interp(at, time[known], distance[known]) for at in (before, after)], axis=0
    )
    speed = metres[0] / np.where(after > before, after - before, np.nan)
    return np.where(speed <= POSSIBLE["speed"][1], speed, np.nan)


def _forwards(time: np.ndarray, notes: list[str]) -> np.ndarray:
    """Times that never decrease. Every sample keeps its place."""
    time = time.copy()
    before, here, after = time[:-2], time[1:-1], time[2:]
    strays = (before <= after) & ((here < before - JITTER) | (here > after + JITTER))
    here[strays] = (before[strays] + after[strays]) / 2
    intervals = np.diff(time)
    jumps = (intervals < -JITTER) | (intervals > LONGEST_PAUSE)
    if jumps.any():
        steady = intervals[(intervals > 0) & ~jumps]
        usual = np.median(steady) if len(steady) else 1.0
        time[1:] += np.cumsum(np.where(jumps, usual - intervals, 0.0))
        notes.append(f"Jumps of the clock, closed up: {jumps.sum():,}.")
    latest = np.maximum.accumulate(time)
    if moved := strays.sum() + (latest > time).sum():
        notes.append(f"Times out of order, moved to fit their neighbours: {moved:,}.")
    return latest
