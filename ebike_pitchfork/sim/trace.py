"""A rider who repeats a recorded ride."""

from bisect import bisect_right
from math import pi
from types import SimpleNamespace

import numpy as np

from ebike_pitchfork.rides.ride import Ride

USUAL_CADENCE = 70.0
"""In rpm, for rides that have power and no cadence."""
GRADE_SPAN = 30.0
"""Metres either side over which a grade is taken, as altitude is noisy."""


class Trace:
    """The recorded power and cadence, on the recorded grades.

    Speed is simulated, since the motor changes it. The rider brakes only while not pedalling and
    faster than recorded, which brings back the stops. A gap is a stop, and a row with no power is
    no pedalling.
    """

    def __init__(self, ride: Ride) -> None:
        time = ride["time"] - ride["time"][0]
        steps = np.diff(time)
        power = np.nan_to_num(ride["human_power"]).clip(0, None)
        cadence = ride["cadence"] * 30 / pi
        self.duration = float(time[-1])
        gap = max(5.0, 3 * float(np.median(steps))) if len(steps) else 5.0
        longest = np.where(ride.after_gap[1:], gap, np.inf)  # smart recording makes no stops
        self._gaps = [*longest.tolist(), gap]
        self._time = time.tolist()
        self._power = power.tolist()
        self._cadence = np.where(cadence > 0, cadence, USUAL_CADENCE).tolist()
        self._spinning = (cadence > 0).tolist()
        self._speed = ride["speed"].tolist()
        self._grade = _grades(steps.clip(0, longest), ride["speed"], ride["altitude"]).tolist()

    def play(self, time: float, speed: float, now: SimpleNamespace) -> None:
        """Set the conditions of this moment of the ride."""
        i = bisect_right(self._time, time) - 1
        j = min(i + 1, len(self._time) - 1)
        span, since = self._time[j] - self._time[i], time - self._time[i]
        if span > self._gaps[i] and since > 1:
            now.power, now.spinning, now.brake = 0.0, False, True
            return
        part = since / span if 0 < span <= self._gaps[i] else 0.0
        nearest = j if part > 0.5 else i
        before, after = self._power[i], self._power[j]
        now.power = before + (after - before) * part if before and after else self._power[nearest]
        now.cadence_rpm = self._cadence[nearest]
        now.spinning = self._spinning[nearest]
        now.grade_percent = self._grade[nearest]
        now.brake = not now.power and speed > self._speed[nearest] + 1.0


def _grades(steps: np.ndarray, speed: np.ndarray, altitude: np.ndarray) -> np.ndarray:
    distance = np.concatenate([[0.0], np.cumsum(steps * np.nan_to_num(speed[1:]).clip(0, None))])
    known = np.isfinite(altitude)
    if known.sum() < 2 or distance[-1] < GRADE_SPAN:
        return np.zeros(len(speed))
    ahead = np.interp(distance + GRADE_SPAN, distance[known], altitude[known])
    behind = np.interp(distance - GRADE_SPAN, distance[known], altitude[known])
    return (100 * (ahead - behind) / (2 * GRADE_SPAN)).clip(-15, 15)
