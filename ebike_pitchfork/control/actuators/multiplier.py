"""The loop for a motor that multiplies the rider's power by itself, stroke by stroke.

    battery power = gain × command × FULL_MULTIPLE × fade × (torque − dead band) × cadence

It solves that for the command, over the last stroke. The measured current corrects the gain.
"""

from ebike_pitchfork.control.actuators.interface import Actuator, Demand, Phase, Row
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.control.strokes import StrokeAverage
from ebike_pitchfork.timing import clamp, lag
from ebike_pitchfork.traits import (
    DEAD_BAND_STEPS,
    FULL_MULTIPLE,
    SPEED_FADE_KMH,
    USUAL_TORQUE_STEP,
)
from ebike_pitchfork.units import KMH

_GAINS = (0.7, 1.5)
"""A motor that seems weaker is at its cap, out of volts, or late for each light stroke. Asking it
for more would turn the strokes that it does catch into kicks."""
_AVERAGING, _LEARNING = 0.7, 3.0
"""Seconds over which the strokes are taken out of the error, and in which it is corrected."""
_LEAST_POWER = 20.0
"""Watts. Under this, the steps of the current say more than the gain does."""
_EASING = 0.3
"""Seconds by which the target trails a falling effort. The multiplier must not make up for that."""
_LEAST_FELT = 0.25
"""Of the rider's power. Making up for a dead band that takes more would turn a push into a leap."""
_STROKE_PEAK = 2.0
"""No stroke peaks at over so many times its mean, so a higher torque is a new effort."""
_LEAST_FADE = 0.25


class MultiplierActuator(Actuator):
    def __init__(self, settings: LoopSettings) -> None:
        super().__init__(settings)
        self._dead_band = DEAD_BAND_STEPS * (settings.model_torque_step or USUAL_TORQUE_STEP)
        self._strokes = StrokeAverage()
        self._felt = self._effort = self._expected = self._drawn = 0.0
        self._fade = 1.0

    def observe(self, row: Row) -> None:
        self.phase = Phase.RESTING
        torque = row.torque if abs(row.torque) < 1e4 else 0.0
        felt = max(torque - self._dead_band, 0.0) * row.cadence
        mean = self._strokes.step(felt, 0.0, row.cadence, row.dt)
        self._felt = max(lag(self._felt, mean, row.dt, _EASING), mean)
        push = (torque / _STROKE_PEAK - self._dead_band) * row.cadence
        self._effort = max(self._felt, push, _LEAST_FELT * row.rider_power)
        room = int(self.settings.speed_limit_kmh) - row.speed / KMH
        self._fade = clamp(room / SPEED_FADE_KMH, _LEAST_FADE, 1.0)
        if row.sent and self._fade == 1:
            self._learn(row, row.sent * FULL_MULTIPLE * felt)

    def command(self, demand: Demand) -> float:
        starved = self._drawn < _GAINS[0] * self._expected - _LEAST_POWER
        self.phase = Phase.SATURATED if starved else Phase.TRACKING
        at_full = self._gain * FULL_MULTIPLE * self._fade * self._effort
        return demand.current * demand.volts / at_full if at_full else 0.0

    @property
    def _gain(self) -> float:
        return clamp(self.constants.gain, *_GAINS)

    def _learn(self, row: Row, expected: float) -> None:
        self._expected = lag(self._expected, expected, row.dt, _AVERAGING)
        self._drawn = lag(self._drawn, row.volts * row.current, row.dt, _AVERAGING)
        if row.trusted and self._expected > _LEAST_POWER:
            self.answered += row.dt
            seen, dt = self._drawn / self._expected, row.dt * self.settings.learning_rate
            gain = clamp(lag(self._gain, seen, dt, _LEARNING), *_GAINS)
            self.constants = self.constants._replace(gain=gain)
