"""Estimates of breathing and inhaled dose: ln(ventilation) is linear in lagged rider power."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp, log, nan

import numpy as np

from ebike_pitchfork.air.samples import HIGHEST_CONCENTRATION, POLLUTANTS, AirQuality, Exposure
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.timing import lag

LITRES_A_MINUTE = 1 / 60000
"""One L/min, in m³/s."""
MOST_VENTILATION = 250.0
"""In L/min. The exponential has no ceiling, and lungs do."""
HIGHEST_POWER = 3000.0
LONGEST_STEP = 5.0
"""A longer gap between samples is a pause: the rider rests, in air that nobody measured."""


@dataclass(frozen=True)
class ExposureSettings(Settings):
    node = "exposure_estimator"

    base_ventilation: float = parameter(
        20.0, "Ventilation on the bike at no power", unit="L/min", within=(3, 100)
    )
    ventilation_slope: float = parameter(
        0.00645, "Rise of ln(ventilation) with crank power", unit="1/W", within=(0.0005, 0.02)
    )
    ventilation_lag: float = parameter(
        48.0, "Time constant with which breathing follows power", unit="s", within=(5, 300)
    )

    def ventilation(self, lagged_power: float) -> float:
        """In m³/s."""
        rise = min(self.ventilation_slope * lagged_power, log(MOST_VENTILATION))
        return min(self.base_ventilation * exp(rise), MOST_VENTILATION) * LITRES_A_MINUTE


class ExposureEstimator:
    """Adds up the dose row by row. A pause, or air that is not known, adds nothing to it."""

    def __init__(self, settings: ExposureSettings) -> None:
        self.settings = settings
        self._power = 0.0
        self._pm25 = self._pm10 = self._no2 = nan

    def step(self, human_power: float, air: AirQuality, dt: float) -> Exposure:
        """`human_power` is at the crank. A dose is NaN until its pollutant is first known."""
        settings = self.settings
        if dt > LONGEST_STEP:
            self._power = lag(self._power, 0.0, dt, settings.ventilation_lag)
            dt = 0.0
        power = human_power if 0 < human_power <= HIGHEST_POWER else 0.0
        self._power = lag(self._power, power, dt, settings.ventilation_lag)
        ventilation = settings.ventilation(self._power)
        volume = ventilation * dt
        self._pm25 = _inhale(self._pm25, air.pm25, volume)
        self._pm10 = _inhale(self._pm10, air.pm10, volume)
        self._no2 = _inhale(self._no2, air.no2, volume)
        return Exposure(ventilation, self._pm25, self._pm10, self._no2)


def _inhale(dose: float, concentration: float, volume: float) -> float:
    if not 0 <= concentration <= HIGHEST_CONCENTRATION:
        return dose
    return (dose if dose >= 0 else 0.0) + concentration * volume


def estimate(
    columns: Mapping[str, np.ndarray], settings: ExposureSettings
) -> dict[str, np.ndarray]:
    """What ExposureEstimator gives for each row of a ride, by the name of Exposure's fields.

    It reads `time`, `human_power` and whichever of `pm25`, `pm10` and `no2` are there.
    """
    time = columns["time"]
    missing = np.full(len(time), nan)
    steps = np.diff(time, prepend=time[:1])
    estimator, no_air = ExposureEstimator(settings), AirQuality()
    rows = zip(columns.get("human_power", missing).tolist(), steps.tolist(), strict=True)
    ventilation = np.array([estimator.step(power, no_air, dt).ventilation for power, dt in rows])
    volume = np.where(steps > LONGEST_STEP, 0.0, ventilation * steps)
    estimates = {"ventilation": ventilation}
    for pollutant in POLLUTANTS:
        concentration = columns.get(pollutant, missing)
        known = (concentration >= 0) & (concentration <= HIGHEST_CONCENTRATION)
        dose = np.cumsum(np.where(known, concentration, 0.0) * volume)
        estimates[f"{pollutant}_dose"] = np.where(np.cumsum(known) > 0, dose, nan)
    return estimates
