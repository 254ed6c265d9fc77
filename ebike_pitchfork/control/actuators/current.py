"""The loop for a throttle that sets a current: the motor's (torque) or the battery's.

    throttle = gain × amperes ÷ full scale − trim

The label gives the line, and each row corrects it by a share of its error. The trim takes up the
dead band. A torque throttle's amperes follow from the back-EMF, so it learns one number more: how
far the motor turns with the cranks, as a mid-drive does.
"""

from math import exp, sqrt

from ebike_pitchfork.control.actuators.headroom import Headroom
from ebike_pitchfork.control.actuators.interface import (
    MIDDLE_GEAR,
    Actuator,
    Constants,
    Demand,
    Phase,
    Row,
)
from ebike_pitchfork.control.actuators.laws import motor_current
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.timing import clamp, lag

_FIRST_GEAR = 0.4
_FIRST_GAIN = 0.9
_PIVOT_TIME = 15.0
_LEVEL = 0.1
_FIRST_SHARE = 0.7
_GAINS, _TRIMS = (0.3, 3.0), (-0.3, 0.3)
_GAIN_WEIGHT, _TRIM_WEIGHT, _CRANK_WEIGHT = 0.25, 0.003, 1.0
_OPENING, _CLOSING, _SEARCH = 0.3, 0.6, 1.0
_USUAL_TIME = 5.0
_SLOWEST = 1.0
_TRUST = 1.0


class CurrentActuator(Actuator):
    """It starts below the label, and opens by less than the missing current in each round trip."""

    def __init__(self, settings: LoopSettings, by_torque: bool) -> None:
        super().__init__(settings)
        self._by_torque = by_torque
        if not self.known:
            share = _FIRST_SHARE * by_torque
            emf = settings.back_emf_constant
            self.constants = self.constants._replace(
                back_emf=(1 - share) * emf, crank_emf=share * emf * MIDDLE_GEAR, gain=_FIRST_GAIN
            )
        self._headroom = Headroom(self._line_now, dead_band=-_TRIMS[0] - 0.05)
        self._wanted = self._usual_power = self._surplus = self._current = 0.0
        self._flowed = False
        self._usual = [0.0, 0.0]
        self._speed = self._cadence = self._volts = 0.0

    def observe(self, row: Row) -> None:
        pipeline = self.pipeline
        pipeline.add(row.sent, 0.0, self._wanted, row.lever_since, row.dt)
        self.stopwatch.on_row(row.current)
        self._wanted, self.phase = 0.0, Phase.RESTING
        self._follow_motion(row)
        repeated, self._current = row.current == self._current, row.current
        cause = pipeline.cause
        if not cause.wanted:
            self._headroom.reset()
        elif row.trusted and row.dt:
            self.answered += row.dt * row.flowing
            current = row.current if row.flowing else 0.0
            self.constants = (
                self._headroom.check(self.constants, current, cause.wanted) or self.constants
            )
            # The bridge cuts before the driver says so, so the first dry row proves nothing.
            early = cause.starting if row.flowing else self._flowed
            stuck = self._headroom.saturated or cause.throttle >= 0.99 or (repeated and row.flowing)
            self._learn(row, current, may_open=not (stuck or early))
        self._flowed = row.flowing

    def command(self, demand: Demand) -> float:
        if self.stopwatch.holds_closed():
            self.phase = Phase.TIMING
            return 0.0
        self._wanted = demand.current
        self.phase = (
            Phase.TRACKING if self._flowed or not self.pipeline.cause.wanted else Phase.SEARCHING
        )
        if self._headroom.saturated:
            self.phase = Phase.SATURATED
        pipeline = self.pipeline
        faster = self._speeding_up(pipeline.round_trip, max(demand.power - self._motor_power, 0.0))
        return self._line(self.constants, demand.current, demand.volts, faster)

    def _follow_motion(self, row: Row) -> None:
        power = row.rider_power + row.motor_power
        self._usual_power = lag(self._usual_power, power, row.dt, _USUAL_TIME) * (not row.braking)
        self._power, self._motor_power = power, row.motor_power
        self._volts, self._cadence = row.volts, row.cadence
        self._speed = max(row.speed or _FIRST_GEAR * row.cadence, _SLOWEST)

    def _speeding_up(self, seconds: float, extra: float = 0.0) -> float:
        surplus = max(self._power + extra - self._usual_power, 0.0)
        age = min(2.1 / self.settings.wheel_pulses / self._speed, 1.0)
        gained = 2 * surplus * (seconds + age) / self.settings.inertia
        return sqrt(1 + gained / self._speed**2)

    def _line_now(self, constants: Constants, current: float) -> float:
        return self._line(constants, current, self._volts, self._speeding_up(0.0))

    def _line(self, constants: Constants, current: float, volts: float, faster: float) -> float:
        if self._by_torque:
            emf = constants.back_emf * self._speed + constants.crank_emf * self._cadence
            current = motor_current(max(emf * faster, 0.0), constants.resistance, current * volts)
        return constants.gain * current / self.settings.model_motor_current - constants.trim

    def _learn(self, row: Row, current: float, may_open: bool) -> None:
        pipeline, known = self.pipeline, self.constants
        cause = pipeline.cause
        line = self._line_now(known, current)
        error = (cause.throttle if row.flowing else pipeline.dry_throttle) - line
        if (error > 0 and not may_open) or (error < 0 and not row.flowing):
            return
        pace = _CLOSING if error < 0 else _OPENING if row.flowing else _SEARCH
        share = min(pace * self.settings.learning_rate * row.dt / pipeline.round_trip, 1.0)
        size = line + known.trim
        if row.flowing:
            spread = max(abs(m.throttle - cause.throttle) for m in pipeline.neighbours())
            share /= 1 + (_TRUST * spread / (size + 0.01)) ** 2
        total = known.in_middle_gear
        emf = known.back_emf * self._speed + known.crank_emf * self._cadence
        by_crank = -size * total * (self._cadence * MIDDLE_GEAR - self._speed) / max(emf, 1.0)
        by_crank *= self._by_torque
        if row.flowing:
            self._usual = [
                lag(u, x, row.dt, min(self.answered, _PIVOT_TIME))
                for u, x in zip(self._usual, (size, by_crank), strict=True)
            ]
        tilt, lean = (
            (size - self._usual[0], by_crank - self._usual[1]) if row.flowing else (0.0, 0.0)
        )
        level = _TRIM_WEIGHT + _LEVEL * self._usual[0]
        step = share * error / (level**2 + (_GAIN_WEIGHT * tilt) ** 2 + (_CRANK_WEIGHT * lean) ** 2)
        gain = clamp(known.gain * exp(clamp(step * _GAIN_WEIGHT**2 * tilt, -1, 1)), *_GAINS)
        was = known.crank_emf / MIDDLE_GEAR / total
        on_crank = clamp(was + step * _CRANK_WEIGHT**2 * lean, 0.0, 1.0)
        pivot = (gain / known.gain - 1) * self._usual[0] + (on_crank - was) * self._usual[1]
        self.constants = Constants(
            total * (1 - on_crank),
            total * on_crank * MIDDLE_GEAR,
            known.resistance,
            gain,
            clamp(known.trim - step * level**2 + pivot, *_TRIMS),
        )
