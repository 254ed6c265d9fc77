"""The loop for a throttle that sets a current: the motor's (torque) or the battery's.

    throttle = gain × amperes ÷ full scale − trim

The label gives this line, and each row corrects it by a share of its error: its height at the usual
current, and its slope as far as the row lies away from there. A torque throttle's amperes follow
from the back-EMF, so it learns one number more: how far the motor turns with the cranks.
"""

from math import exp, sqrt

from ebike_pitchfork.control.actuators.interface import (
    MIDDLE_GEAR,
    Constants,
    Demand,
    Row,
)
from ebike_pitchfork.control.actuators.laws import motor_current
from ebike_pitchfork.control.actuators.throttle import ThrottleActuator
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.timing import clamp, lag

_FIRST_GAIN, _FIRST_ON_CRANK = 0.9, 0.7
"""An unknown motor starts under its label. Any starts as more of a mid-drive, which asks less."""
_FIRST_SHARE, _TRIPS = 0.55, 8
"""It gets this share of its current at first, and all of it within so many round trips. So a
battery-current throttle that was set as torque, which gives twice as much, is learnt in time."""
_GAINS, _TRIMS = (0.3, 3.0), (-0.3, 0.3)
_DEAD_BAND = 0.25
"""The widest that is searched for: 1.5 V, where the start was left at 0.9 V."""
_OPENING, _CLOSING, _SEARCHING = 0.3, 0.6, 1.0
"""The share of an error that is taken up in a round trip. Under 1, it cannot overshoot."""
_HEIGHT_DOUBT, _GAIN_DOUBT, _CRANK_DOUBT = (0.003, 0.1), 0.25, 1.0
"""An error is shared among the three in proportion to the squares of what these could explain."""
_USUAL_TIME = 15.0
"""Seconds over which the usual current and gear are averaged."""
_STEADY_TIME = 5.0
"""Power above its mean over so many seconds is taken to accelerate the bike."""
_FIRST_GEAR, _SLOWEST, _WHEEL = 0.4, 1.0, 2.1
"""Metres a radian of the cranks while the wheel reads nothing; m/s; and metres a wheel turn."""
_LEAST_THROTTLE = 0.01


class CurrentActuator(ThrottleActuator):
    """It starts below the label, and opens by less than the missing current in each round trip."""

    def __init__(self, settings: LoopSettings, by_torque: bool) -> None:
        super().__init__(settings, _DEAD_BAND)
        self._by_torque = by_torque
        self.constants = _geared(self.constants, _FIRST_ON_CRANK if by_torque else 0.0)
        if not self.known:
            self.constants = self.constants._replace(gain=_FIRST_GAIN)
        self._usual_size = self._usual_lean = self._steady_power = 0.0
        self._speed = _SLOWEST

    def observe(self, row: Row) -> None:
        last = self.row
        self._pair(row, start=0.0)
        self._speed = max(row.speed or _FIRST_GEAR * row.cadence, _SLOWEST)
        power = lag(self._steady_power, row.rider_power + row.motor_power, row.dt, _STEADY_TIME)
        self._steady_power = 0.0 if row.braking else power
        if self._teaches(row):
            # The bridge cuts before the driver says so, so the first dry row proves nothing.
            self._learn(row, self._may_open(row, last) and (row.flowing or not last.flowing))

    def command(self, demand: Demand) -> float:
        if not self._begin(demand):
            return 0.0
        motor_power = max(demand.power, self.row.motor_power)
        faster = self._speeding_up(motor_power, self.pipeline.round_trip)
        current = demand.current
        if self._by_torque and not self.known:
            current *= min(_FIRST_SHARE + self.answered / self.pipeline.round_trip / _TRIPS, 1.0)
        return self._line(self.constants, current, demand.volts, faster)

    def _throttle_now(self, constants: Constants, current: float) -> float:
        faster = self._speeding_up(self.row.motor_power, 0.0)
        return self._line(constants, current, self.row.volts, faster)

    def _line(self, constants: Constants, current: float, volts: float, faster: float) -> float:
        if self._by_torque:
            emf = self._emf(constants) * faster
            current = motor_current(emf, constants.resistance, current * volts)
        return constants.gain * current / self.settings.model_motor_current - constants.trim

    def _emf(self, constants: Constants) -> float:
        emf = constants.back_emf * self._speed + constants.crank_emf * self.row.cadence
        return max(emf, _SLOWEST)

    def _speeding_up(self, motor_power: float, seconds: float) -> float:
        """The speed so long after the row over its reading, which is a wheel pulse old."""
        surplus = max(self.row.rider_power + motor_power - self._steady_power, 0.0)
        seconds += min(_WHEEL / self.settings.wheel_pulses / self._speed, 1.0)
        return sqrt(1 + 2 * surplus * seconds / (self.settings.inertia * self._speed**2))

    def _learn(self, row: Row, may_open: bool) -> None:
        pipeline, known = self.pipeline, self.constants
        line = self._throttle_now(known, row.current if row.flowing else 0.0)
        error = (pipeline.cause.throttle if row.flowing else pipeline.dry_throttle) - line
        if (error > 0 and not may_open) or (error < 0 and not row.flowing):
            return
        pace = _CLOSING if error < 0 else _OPENING if self.answered else _SEARCHING
        error *= min(pace * self.settings.learning_rate * row.dt / pipeline.round_trip, 1.0)
        if not row.flowing:
            self.constants = known._replace(trim=clamp(known.trim - error, *_TRIMS))
            return
        # The delay is not exact, so a throttle that is moving says little.
        moved = max(abs(m.throttle - pipeline.cause.throttle) for m in pipeline.neighbours())
        size = line + known.trim
        self._correct(error / (1 + (moved / (size + _LEAST_THROTTLE)) ** 2), size, row)

    def _correct(self, error: float, size: float, row: Row) -> None:
        """`size` is the line's throttle without its trim, and `lean` its slope to `on_crank`."""
        known, lean = self.constants, 0.0
        if self._by_torque:
            geared_down = row.cadence * MIDDLE_GEAR - self._speed
            lean = -size * known.in_middle_gear * geared_down / self._emf(known)
        memory = min(self.answered, _USUAL_TIME)
        self._usual_size = lag(self._usual_size, size, row.dt, memory)
        self._usual_lean = lag(self._usual_lean, lean, row.dt, memory)
        by_height = _HEIGHT_DOUBT[0] + _HEIGHT_DOUBT[1] * self._usual_size
        by_gain = _GAIN_DOUBT * (size - self._usual_size)
        by_crank = _CRANK_DOUBT * (lean - self._usual_lean)
        step = error / (by_height**2 + by_gain**2 + by_crank**2)

        gain = clamp(known.gain * exp(clamp(step * by_gain * _GAIN_DOUBT, -1, 1)), *_GAINS)
        was = 1 - known.back_emf / known.in_middle_gear
        on_crank = clamp(was + step * by_crank * _CRANK_DOUBT, 0.0, 1.0)
        # The trim makes up for the other two at the usual point, so the line turns about that.
        turned = (gain / known.gain - 1) * self._usual_size + (on_crank - was) * self._usual_lean
        trim = clamp(known.trim + turned - step * by_height**2, *_TRIMS)
        self.constants = _geared(known, on_crank)._replace(gain=gain, trim=trim)


def _geared(constants: Constants, on_crank: float) -> Constants:
    """The same motor in the middle gear, with this share of its back-EMF from the cranks."""
    whole = constants.in_middle_gear
    return constants._replace(
        back_emf=whole * (1 - on_crank), crank_emf=whole * on_crank * MIDDLE_GEAR
    )
