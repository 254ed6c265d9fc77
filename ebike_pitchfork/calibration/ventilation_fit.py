"""Fits the breathing model to a rider's measured ventilation, and says how far off a model is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ebike_pitchfork.air.exposure import (
    HIGHEST_POWER,
    LITRES_A_MINUTE,
    LONGEST_STEP,
    MOST_VENTILATION,
    ExposureSettings,
    estimate,
)
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.timing import lag

FEWEST_BREATHS = 30
LEAST_SPREAD = 10.0
"""Standard deviation of the lagged power, in W, under which a slope would be noise."""
LAGS = tuple(np.geomspace(5, 300, 25).tolist())


@dataclass(frozen=True)
class VentilationError:
    """Of the model against the breaths, as fractions of what was measured."""

    breaths: int
    median: float
    """Of the absolute error of single breaths."""
    total: float
    """Of the volume over the whole ride, which is what a dose depends on. Positive is too much."""


def fit(power: Ride, breath: Ride | None = None, lags: Sequence[float] = LAGS) -> ExposureSettings:
    """Least squares on ln(ventilation), at whichever of `lags` fits best.

    `breath` has the column `ventilation` on the clock of `power`, and is `power` by default.
    """
    times, measured = _breaths(power, breath or power)
    logarithms = np.log(measured / LITRES_A_MINUTE)
    steps = np.diff(power["time"], prepend=power["time"][:1])
    watts = power["human_power"]
    watts = np.where((watts > 0) & (watts <= HIGHEST_POWER) & (steps <= LONGEST_STEP), watts, 0.0)
    fits = []
    for time_constant in lags:
        lagged = np.interp(times, power["time"], _lagged(watts, steps, time_constant))
        if lagged.std() >= LEAST_SPREAD:
            slope, intercept = np.polyfit(lagged, logarithms, 1)
            residual = np.std(logarithms - slope * lagged)
            fits.append((residual, np.exp(intercept), slope, time_constant))
    if not fits:
        raise UserError(f"{power.name}: the power hardly varies; ride at several levels of effort")
    _, base, slope, time_constant = min(fits)
    try:
        return ExposureSettings(round(base, 1), round(slope, 5), round(time_constant))
    except UserError as refusal:
        hint = "check that both files are on one clock, and that ventilation is in L/min"
        raise UserError(f"the breathing model does not fit ({refusal}); {hint}") from None


def error(settings: ExposureSettings, power: Ride, breath: Ride | None = None) -> VentilationError:
    """How far the estimator, as it runs on the bike, is from the measured breaths."""
    times, measured = _breaths(power, breath or power)
    modelled = np.interp(times, power["time"], estimate(power.columns, settings)["ventilation"])
    spans = np.minimum(np.diff(times, prepend=times[0] - 1), 2 * LONGEST_STEP)
    median = np.median(abs(modelled / measured - 1))
    total = modelled @ spans / (measured @ spans) - 1
    return VentilationError(len(times), float(median), float(total))


def _lagged(watts: np.ndarray, steps: np.ndarray, time_constant: float) -> list[float]:
    values = [0.0]
    for power, dt in zip(watts.tolist(), steps.tolist(), strict=True):
        values.append(lag(values[-1], power, dt, time_constant))
    return values[1:]


def _breaths(power: Ride, breath: Ride) -> tuple[np.ndarray, np.ndarray]:
    """The times, on the clock of `power`, and the ventilation of the breaths taken during it."""
    if not power.has("human_power"):
        raise UserError(f"{power.name} has no rider power")
    if not breath.has("ventilation"):
        raise UserError(f"{breath.name} has no ventilation (a column ve, in L/min)")
    times, measured = breath["time"] + breath.start - power.start, breath["ventilation"]
    plausible = (measured > LITRES_A_MINUTE) & (measured <= MOST_VENTILATION * LITRES_A_MINUTE)
    usable = plausible & (times >= power["time"][0]) & (times <= power["time"][-1])
    if usable.sum() < FEWEST_BREATHS:
        raise UserError(
            f"{breath.name} has {usable.sum()} usable breaths during {power.name}, and "
            f"{FEWEST_BREATHS} are needed; both must be on one clock"
        )
    return times[usable], measured[usable]
