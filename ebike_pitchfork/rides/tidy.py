"""Makes a Ride of what a device recorded, and notes each thing that it mends."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.maps.plausible import (
    ALTITUDES,
    HIGHEST_READING,
    checked_air,
    checked_altitude,
)
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.rides.clock import in_order, one_a_moment, without_holes
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.units import RPM

POSSIBLE: dict[str, tuple[float, float]] = {
    "human_power": (0, 3000),
    "cadence": (0, 250 * RPM),
    "speed": (0, 50),
    "distance": (0, 2e7),
    "altitude": ALTITUDES,
    "heart_rate": (0, 254),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "pedal_torque": (-100, 400),
    "battery_voltage": (0, 250),
    "battery_current": (-500, 500),
    "motor_temperature": (-40, 250),
    **dict.fromkeys(POLLUTANTS, (0, HIGHEST_READING)),
    "ventilation": (0, 0.006),
}
"""Devices write 65535, 255, -1 or -999 for "no reading". All lie outside these ranges."""
EARTH_RADIUS = 6_371_000.0
LONGEST_SILENCE = 30.0
"""Seconds for which "smart" recording may write nothing while the ride goes steadily on."""


def tidy_ride(
    path: Path,
    kind: str,
    columns: Mapping[str, np.ndarray],
    notes: Iterable[str] = (),
    total_distance: float = 0.0,
) -> Ride:
    """`total_distance` is the file's own figure for the whole ride, in m, to check against."""
    notes = list(notes)
    kept = without_sentinels(in_order(path, columns, notes), notes)
    # Rows of a table that share a time come from a logger that is faster than its clock.
    kept = without_holes(one_a_moment(kept, kind == "csv", notes), notes)
    start = float(kept["time"][0])
    time = kept["time"] = kept["time"] - start
    distance = travelled(kept)
    along = 0 * time if distance is None else _filled(time, distance)
    moved = along[-1] > 100
    if distance is not None and ("speed" not in kept or (moved and not np.nanmax(kept["speed"]))):
        kept["speed"] = _speed(time, distance)
        notes.append(f"Speed was worked out from the {_source(kept)}.")
    if "altitude" in kept:  # with no distance, at the speed of a fast rider
        kept["altitude"] = checked_altitude(kept["altitude"], along if moved else 10 * time, notes)
    ride = _with_silences_ridden(Ride(path.name, kind, kept, start=start), along, notes)
    if moved:
        in_gaps = np.diff(along)[ride.after_gap[1:]].sum()
        _check_distance(ride, along[-1], _source(kept), in_gaps, notes)
    elif total_distance > 100 and ride.has("speed"):
        _check_distance(ride, total_distance, "summary", 0.0, notes)
    return replace(ride, notes=tuple(notes))


def _source(columns: Mapping[str, np.ndarray]) -> str:
    return "distance" if _has_odometer(columns) else "positions"


def _has_odometer(columns: Mapping[str, np.ndarray]) -> bool:
    """With no wheel sensor, some devices write a distance of 0 beside good positions."""
    return "distance" in columns and (
        "latitude" not in columns or np.nanmax(columns["distance"]) > 0
    )


def _filled(time: np.ndarray, values: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    return np.interp(time, time[known], values[known])


def _with_silences_ridden(ride: Ride, distance: np.ndarray, notes: list[str]) -> Ride:
    """A silence is no pause where the bike covered what its speed on either side would give."""
    ends = np.flatnonzero(ride.after_gap)
    seconds, metres = (each[ends] - each[ends - 1] for each in (ride["time"], distance))
    speed = (ride["speed"][ends] + ride["speed"][ends - 1]) / 2
    steady = (speed > 1) & (abs(metres - speed * seconds) <= 0.3 * speed * seconds)
    if not (ridden := steady & (seconds <= LONGEST_SILENCE)).any():
        return ride
    what = "Silences in which the bike kept its speed, counted as riding"
    notes.append(f"{what}: {ridden.sum():,}, of {seconds[ridden].sum():,.0f} s in all.")
    return replace(ride, ridden_through=tuple(ride["time"][ends[ridden]].tolist()))


def _check_distance(
    ride: Ride, stated: float, source: str, in_gaps: float, notes: list[str]
) -> None:
    summed = float(np.nansum(ride["speed"] * ride.steps))
    # Positions wander while the bike stands, and cut corners while it moves.
    if abs(summed - stated) > max(50.0, (0.2 if source == "positions" else 0.1) * stated):
        lost = 0 < stated - summed < 2 * in_gaps
        why = (
            f"{in_gaps:,.0f} m lie in gaps" if lost else "Check the speed, the time and their units"
        )
        notes.append(
            f"The distance is {summed:,.0f} m by speed and time, but {stated:,.0f} m by the "
            f"file's {source}. {why}."
        )


def without_sentinels(columns: Mapping[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """The columns that hold a reading, with NaN in place of each impossible value."""
    clean = {name: values for name, values in columns.items() if name not in POLLUTANTS}
    clean |= checked_air(columns, notes)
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
    if _has_odometer(columns):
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
