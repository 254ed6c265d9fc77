"""Chooses the throttle from what the filter believes, and always comes at the motor from below.

It sends the lower of two throttles: the best guess for the current that is wanted, and a ceiling
that is unlikely to draw more than is tolerable. So doubt costs help, and never adds power.
"""

from ebike_pitchfork.control.actuators.headroom import Headroom
from ebike_pitchfork.control.actuators.interface import Actuator, Constants, Demand, Phase, Row
from ebike_pitchfork.control.actuators.pipeline import MOTOR_LAG
from ebike_pitchfork.control.actuators.voltage.filter import KNOWN, UNKNOWN, MotorFilter, Outlook
from ebike_pitchfork.control.actuators.voltage.wheel import Wheel
from ebike_pitchfork.control.loop_settings import LoopSettings

_NOMINAL_VOLTS = 39.5
_CAUTION, _STEADY_CAUTION = 2.0, 1.7
_OPENING = 0.5
_BOLDNESS = 1.15
_FASTEST_SEARCH = 0.085
_WRONG_KIND_RISK, _WALKING = 0.7, 2.0
_PROVEN = 0.25
_FULL = 0.99
_DISPUTE_TIME = 2.0
_SLOW_STREAM = 0.3


class VoltageActuator(Actuator):
    def __init__(self, settings: LoopSettings) -> None:
        super().__init__(settings)
        self._label = self.constants
        self._filter = MotorFilter(self._label, KNOWN if self.known else UNKNOWN, settings.inertia)
        self._wheel = Wheel(settings.wheel_pulses)
        self._headroom = Headroom(self._throttle_now, dead_band=0.6)
        self._row: Row | None = None
        self._wanted = self._rise = self._closed_for = 0.0
        self._proven = self._repeated = False
        self._dry_rows = 0
        self._flow = 0.0

    def recall(self, constants: Constants, delay: int) -> None:
        super().recall(constants, delay)
        self._filter.believe(constants, KNOWN)

    def observe(self, row: Row) -> None:
        motor, pipeline, last = self._filter, self.pipeline, self._row
        self._row = row
        if last is None and not self.known:
            self._forget(row)
        start = self._throttle_now(motor.constants, 0.0)
        pipeline.add(row.sent, start, self._wanted, row.lever_since, row.dt)
        delay = pipeline.delay
        self.stopwatch.on_row(row.current)
        if abs(pipeline.delay - delay) * row.dt > _SLOW_STREAM and not self.known:
            motor.believe(motor.constants._replace(resistance=self._label.resistance), UNKNOWN)
        self._wanted = 0.0
        self._closed_for = 0.0 if row.sent else self._closed_for + row.dt
        self._dry_rows = 0 if row.flowing else self._dry_rows + 1
        self._flow = row.current if row.flowing else self._flow

        cause = pipeline.cause
        braking = row.braking or cause.braking
        motor.advance(
            row.rider_power + row.motor_power, braking, row.dt, self.settings.learning_rate
        )
        motor.cadence = row.cadence
        pedalled = last is not None and last.cadence > 0
        driven = (pedalled or row.flowing) and not (row.cadence and self._closed_for)
        self._wheel.inform(motor, row, driven, braking)
        if self._wheel.disputed_for > _DISPUTE_TIME:
            self._forget(row)
        if not cause.wanted:
            self._headroom.reset()
        elif row.trusted and row.dt:
            self._learn(row, repeated=last is not None and row.current == last.current)
        self.constants = motor.constants
        self.phase = Phase.RESTING

    def _forget(self, row: Row) -> None:
        """Meet the motor as an unknown one, at the speed that is read."""
        label = self._label
        scale = 1.0 if self.settings.motor_known else row.volts / _NOMINAL_VOLTS
        self._filter.believe(label._replace(back_emf=label.back_emf * scale), UNKNOWN)
        self._filter.place(row.speed, 0.2)
        self._wheel.disputed_for, self.known, self._proven = 0.0, False, False
        self._headroom.reset()

    def _learn(self, row: Row, repeated: bool) -> None:
        motor, pipeline = self._filter, self.pipeline
        cause = pipeline.cause
        self._proven |= row.flowing or cause.surely >= _PROVEN
        current = row.current if row.flowing else 0.0
        if sound := self._headroom.check(motor.constants, current, cause.wanted):
            motor.believe(sound, KNOWN if self.answered else UNKNOWN)
        blocked = self._headroom.saturated or cause.throttle >= _FULL
        if not row.flowing:
            if not blocked and cause.wanted > 0.3:
                motor.read_no_current(pipeline.dry_throttle, row.volts)
            return
        self.answered += row.dt
        # Nor may a reading that stands still talk the throttle open.
        closing_only = blocked or cause.starting or repeated
        opening = 0.0 if closing_only else _OPENING * self._rise * row.dt / pipeline.round_trip
        others = pipeline.neighbours()
        doubt = 0.5 * max(abs(other.drive - cause.drive) for other in others)
        if pipeline.slow and not self.stopwatch.timed:
            doubt = max(doubt, *(abs(other.throttle - cause.throttle) for other in others))
        doubt += 0.5 * abs(cause.sent - cause.throttle)
        motor.read_current(cause.throttle, current, row.volts, doubt, opening)

    def _throttle_now(self, constants: Constants, current: float) -> float:
        volts = self._row.volts if self._row else _NOMINAL_VOLTS
        return self._filter.throttle(constants, current, volts, self._filter.speed)

    def command(self, demand: Demand) -> float:
        row, motor, pipeline = self._row, self._filter, self.pipeline
        assert row
        self.phase = self._next_phase(row, demand)
        if self.phase is Phase.TIMING:
            return 0.0
        self._wanted = demand.current
        self._rise = motor.safe_rise(0.0, _BOLDNESS * demand.most, demand.volts)
        hold = pipeline.period
        outlook = self._outlook(row, demand)
        middle = outlook._replace(seconds=self.settings.look_ahead * (outlook.seconds + hold / 2))
        throttle = motor.throttle(
            motor.constants, demand.current, demand.volts, motor.speed_after(middle)
        )
        # A slow stream's throttle is held while the speed changes, so the worse end counts.
        for held in (0.0, hold) if pipeline.slow else (hold / 2,):
            then = outlook._replace(seconds=outlook.seconds + held)
            throttle = min(throttle, self._ceiling(row, demand, then))
        if self._wheel.disputed_for:
            throttle = min(
                throttle, motor.throttle(motor.constants, demand.most, demand.volts, row.speed)
            )
        if not (self._proven or self.known):
            step = _WRONG_KIND_RISK / max(motor.speed, _WALKING)
            throttle = min(throttle, pipeline.dry_throttle + step)
        return throttle

    def _next_phase(self, row: Row, demand: Demand) -> Phase:
        pipeline = self.pipeline
        if self.stopwatch.holds_closed():
            return Phase.TIMING
        if self._headroom.saturated:
            return Phase.SATURATED
        return Phase.TRACKING if row.flowing or not pipeline.cause.wanted else Phase.SEARCHING

    def _outlook(self, row: Row, demand: Demand) -> Outlook:
        """From the moment that the last row was measured until the next throttle acts."""
        period, pending = self.pipeline.period, self.pipeline.pending
        coming = (sum(m.wanted for m in pending) + demand.current / 2) / (len(pending) + 0.5)
        per_amp = row.motor_power / row.current if row.flowing else 0.7 * demand.volts
        # Power that has not yet come is not counted on for much.
        power = row.rider_power + min(coming * per_amp, row.motor_power + 50)
        braking = period * sum(moment.braking for moment in pending)
        return Outlook(len(pending) * period + MOTOR_LAG, power, braking)

    def _ceiling(self, row: Row, demand: Demand, then: Outlook) -> float:
        """The highest throttle that is unlikely to draw more than is tolerable, by then."""
        motor, pipeline, volts = self._filter, self.pipeline, demand.volts
        speed = motor.speed_after(then)
        # One dry row must not close the throttle, or it would bring itself back for ever.
        flow = self._flow if self._dry_rows <= pipeline.delay and self.answered else 0.0
        steady = flow and not then.braking
        caution = _STEADY_CAUTION * motor.settling(then.seconds) if steady else _CAUTION

        def lowest(current: float) -> float:
            throttle = motor.throttle(motor.constants, current, volts, speed)
            return throttle - caution * motor.doubt(current, volts, then)

        if steady:
            if flow >= demand.most:
                return lowest(demand.most)
            return max(
                lowest(demand.most), lowest(flow) + motor.safe_rise(flow, demand.most, volts)
            )
        ceiling = lowest(demand.most)
        if self.phase is Phase.SEARCHING and row.trusted and not (then.braking or row.braking):
            # That throttle drew nothing, so one step more cannot draw too much.
            sped = motor.throttle(motor.constants, 0.0, volts, speed) - self._throttle_now(
                motor.constants, 0.0
            )
            step = (
                self._rise if self.known else min(self._rise, _FASTEST_SEARCH * pipeline.round_trip)
            )
            ceiling = max(ceiling, pipeline.dry_throttle + step + min(sped, _SPED * sped))
        return ceiling


_SPED = 0.6
