"""From a target at the wheel to the battery current that gives it."""

from math import isfinite, nan, sqrt

from ebike_pitchfork.control.actuators.interface import Demand
from ebike_pitchfork.control.efficiency import Losses
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.samples import Limit
from ebike_pitchfork.timing import lag

_TOLERATED = (1.17, 18.0)
"""So many times the target, and so many watts more, is the most that doubt may cost. It lies under
what the power guard allows."""
_MOST_BOOST = (1.15, 12.0)
"""Losses earn at most so many times the target, and so many watts more. More would overshoot on a
motor that is better than it is thought to be."""
_LIGHT_BOOST = 0.6
"""Those watts are at most this share of the target, so that next to no help stays none."""
_OVER_A_LIMIT = 1.08
"""Doubt may cost this many times a limit on power or current."""
_SHORT = 1.15
"""A motor that needs so many times more than it is given is called slow."""
_VOLTAGE_TIME = 1.0


class Battery:
    """Follows the unloaded voltage, so that it can tell the voltage under any load."""

    def __init__(self, settings: LoopSettings) -> None:
        self._settings = settings
        self._unloaded = nan

    def observe(self, volts: float, motor_current: float, dt: float) -> None:
        """The lights' share of the sag stays, whatever the motor draws."""
        unloaded = volts + self._settings.battery_resistance * motor_current
        known = isfinite(self._unloaded)
        self._unloaded = lag(self._unloaded, unloaded, dt, _VOLTAGE_TIME) if known else unloaded

    def demand(
        self, target: float, power_limit: float, speed: float, losses: Losses
    ) -> tuple[Demand, Limit]:
        """With the limit, if any, by which the current gives less than the target."""
        settings, efficiency, limit = self._settings, losses.efficiency, Limit.NONE
        power_limit = max(power_limit, target)
        needed = losses.battery_power(target, speed)
        extra = min(_MOST_BOOST[1], _LIGHT_BOOST * target)
        boosted = min(_MOST_BOOST[0] * target + extra, power_limit) / efficiency
        most = min(_TOLERATED[0] * target + _TOLERATED[1], _OVER_A_LIMIT * power_limit)
        most /= max(efficiency, settings.rated_efficiency)
        wanted = min(needed, boosted, most)
        if needed > _SHORT * boosted:
            limit = Limit.SLOW_MOTOR
        volts = self._loaded(min(wanted, settings.max_current * self._unloaded))
        if wanted / volts > settings.max_current:
            limit = limit or Limit.CURRENT
        current = min(wanted / volts, settings.max_current)
        most = min(most / volts, _OVER_A_LIMIT * settings.max_current)
        return Demand(target, current, most, volts), limit

    def _loaded(self, power: float) -> float:
        """The voltage at which the battery gives this power."""
        sag = 4 * self._settings.battery_resistance * power
        return max(self._unloaded + sqrt(max(self._unloaded**2 - sag, 0.0)), 1.0) / 2
