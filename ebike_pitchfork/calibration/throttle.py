"""Tells from rides what kind of throttle a motor controller has."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.control.actuators.laws import LAWS
from ebike_pitchfork.control.actuators.pipeline import DELAYS
from ebike_pitchfork.control.throttle_kind import KindWitness
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.devices.throttle import CLOSED, FULL
from ebike_pitchfork.rides.ride import Ride

_NEEDED = ("battery_current", "battery_voltage", "speed")
_SOFTEST_START = 2.2
_MOST_ROWS = 12_000
_CLEARLY = 2.0
"""The next best kind must leave so many times as much unexplained."""


def throttle_of(ride: Ride) -> np.ndarray:
    """As sent; in a Cycle Analyst's own log, from the voltage that it put out."""
    if ride.has("throttle"):
        return ride["throttle"]
    return np.clip((ride["throttle_voltage"] - CLOSED) / (FULL - CLOSED), 0, 1)


def fit_throttle(rides: Sequence[Ride]) -> Fit:
    rides = [r for r in rides if all(map(r.has, _NEEDED)) and np.isfinite(throttle_of(r)).any()]
    if not rides:
        return Fit(MotorSettings.node, "it needs throttle, battery current, voltage and speed")
    # The delay is not in every file, so each kind is judged at the one that suits it best.
    fits = [_witness("torque", rides, delay).misfits() for delay in range(DELAYS)]
    misfits = {kind: min(each[kind] for each in fits) for kind in LAWS}
    not_voltage, voltage = (_witness(kind, rides, None).other for kind in ("voltage", "torque"))
    possible = [k for k in LAWS if not (not_voltage if k == "voltage" else voltage)] or list(LAWS)
    best, *rivals = sorted(possible, key=misfits.__getitem__)
    figures = {"unexplained": misfits}
    if not rivals:
        verdict = "voltage: at speed, a throttle past any dead band drew no current."
    elif misfits[best] < 0.25 and misfits[rivals[0]] > _CLEARLY * misfits[best]:
        verdict = (
            f"{best}, which leaves {misfits[best]:.1%} of the throttle's variance unexplained, "
            f"against {misfits[rivals[0]]:.1%} for {rivals[0]}."
        )
    elif "voltage" not in possible:
        best = "torque"
        verdict = "torque or battery_current, and not voltage. Ride as torque, and calibrate again."
    else:
        why = "no kind fits clearly; ride with more varied speed and effort"
        return Fit(MotorSettings.node, why, figures=figures)
    return Fit(MotorSettings.node, f"its kind is {verdict}", {"throttle_kind": best}, figures)


def _witness(assumed: str, rides: Sequence[Ride], delay: int | None) -> KindWitness:
    """With a delay it is shown the steady rows, to fit. With None it is shown all, to refute."""
    witness = KindWitness(LAWS[assumed])
    for ride in rides:
        sent = np.nan_to_num(throttle_of(ride))
        current, volts, speed = (ride[name] for name in _NEEDED)
        usable = (np.abs(current) < 250) & (volts > 5) & (speed >= 0) & ~(ride["brake"] > 0)
        if delay is None:
            lowest, highest = _bounds(_softened(sent, ride.steps), DELAYS)[0], _bounds(sent, 6)[1]
            columns = [lowest, highest, current, volts, speed, ride.steps]
        else:
            lowest, highest = (np.roll(x, delay - 1) for x in _bounds(sent, 3))
            steady = (highest - lowest < 0.01 + 0.2 * highest) | (ride.period > 0.3)
            usable &= steady & (highest < 0.99) & (lowest > 0) & ~ride.after_gap
            cadence = np.nan_to_num(ride["cadence"])
            columns = [np.roll(sent, delay), current, volts, speed, cadence, ride.steps]
        rows = np.column_stack(columns)[usable]
        for row in rows[:: len(rows) // _MOST_ROWS + 1].tolist():
            (witness.refute if delay is None else witness.add)(*row)
    return witness


def _softened(sent: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The throttle as the softest start would pass it on."""
    allowed = np.cumsum(steps) / _SOFTEST_START
    return np.minimum.accumulate(sent - allowed) + allowed


def _bounds(values: np.ndarray, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest of each value and those just before it."""
    window = {"size": rows, "origin": (rows - 1) // 2, "mode": "nearest"}
    return minimum_filter1d(values, **window), maximum_filter1d(values, **window)
