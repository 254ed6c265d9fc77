"""What the battery shows when the motor is not driving, and so whether it is."""

from math import nan, sqrt

from ebike_pitchfork.resolution import Resolution
from ebike_pitchfork.timing import lag

FREEWHEELING = 0.22
"""Amperes, over what the bike draws at rest, under which the motor counts as not driving."""
_MOST_IDLE = 2.0
_REGENERATING = -2.5
"""A dead sensor reads less than the lights draw, but never this much less."""
_LEAST_OHMS = 0.05
"""Of any battery."""
_SAG, _SAG_MEMORY = 0.1, 10.0
"""Volts that show a load, and the seconds for which that is remembered."""
_COARSEST = 1.0
"""No voltage or current is read in larger steps."""
_NOISE, _IDLE_ROWS = 0.05, 25
"""Amperes of noise on one reading, and the most rows over which the lights are averaged."""
_PATIENCE = 3.0
_SMOOTHING = 0.15
"""Seconds, and at least a row, over which the noise of the voltage is averaged."""


class BatteryRest:
    """Follows the lights' current and the unloaded voltage."""

    def __init__(self) -> None:
        self._idle_current = self._distrust = self._hidden_for = self._idle_mean = 0.0
        self._idle_rows = 0
        self._voltage = self._rest_voltage = nan
        self._steps, self._amperes = Resolution(_COARSEST), Resolution(_COARSEST)

    @property
    def current_step(self) -> float:
        """The step of the current reading where it is coarse, and else 0."""
        return self._amperes.step if self._amperes.coarser_than(FREEWHEELING) else 0.0

    @property
    def hides_current(self) -> bool:
        """The battery has sagged while no current was read, so that reading may be false."""
        return self._distrust > 0

    @property
    def long_hidden(self) -> bool:
        """For longer than the safety layer takes to judge a deep sag by itself."""
        return self._hidden_for > _PATIENCE

    def step(self, current: float, volts: float, resting: bool, dt: float) -> float:
        """Returns the motor's part of the current. `resting`: it has long had no throttle."""
        self._steps.add(volts)
        self._amperes.add(current)
        if not self._voltage > 0:
            self._voltage = self._rest_voltage = volts
        self._voltage = lag(self._voltage, volts, dt, max(_SMOOTHING, dt))
        if resting and -0.3 < current < _MOST_IDLE:
            self._rest(current)
        current -= self._idle_current
        self._distrust -= dt
        if not _REGENERATING < current <= FREEWHEELING:
            # Regeneration lifts the voltage by far more than the least sag.
            self._rest_voltage = self._voltage + current * (_LEAST_OHMS if current > 0 else 1.0)
            self._distrust = 0.0
        elif not resting and self._voltage < self._rest_voltage - _SAG - self._steps.step:
            self._distrust = _SAG_MEMORY
        self._hidden_for = self._hidden_for + dt if self.hides_current else 0.0
        # Light regeneration must not raise the level that a sag is measured from.
        pace = 2 * max(_SMOOTHING, dt) if resting and current > -FREEWHEELING else _SAG_MEMORY
        self._rest_voltage = lag(self._rest_voltage, self._voltage, dt, pace)
        return current

    def _rest(self, current: float) -> None:
        """A mean that noise could explain is not taken off: a few slow rows would bias the ride."""
        switched = abs(current - self._idle_mean) > FREEWHEELING
        self._idle_rows = 1 if switched else min(self._idle_rows + 1, _IDLE_ROWS)
        self._idle_mean += (current - self._idle_mean) / self._idle_rows
        clear = abs(self._idle_mean) > 2 * _NOISE / sqrt(self._idle_rows)
        self._idle_current = self._idle_mean if clear else 0.0
