"""Chooses the throttle from what the filter believes, and always comes at the motor from below.

It sends the lower of two throttles: the best guess for the current that is wanted, and a ceiling
that is unlikely to draw more than is tolerable. So doubt costs help, and never adds power.
"""

from enum import Enum

from ebike_pitchfork.control.actuators.interface import Constants, Demand, Phase, Row
from ebike_pitchfork.control.actuators.pipeline import MOTOR_LAG
from ebike_pitchfork.control.actuators.throttle import ThrottleActuator
from ebike_pitchfork.control.actuators.voltage import numbers as n
from ebike_pitchfork.control.actuators.voltage.filter import MotorFilter, Outlook
from ebike_pitchfork.control.actuators.voltage.margin import Margin
from ebike_pitchfork.control.actuators.voltage.wheel import Wheel
from ebike_pitchfork.control.battery_rest import FREEWHEELING
from ebike_pitchfork.control.loop_settings import LoopSettings


class Acquaintance(Enum):
    """How well the loop knows the motor. It only grows, until the loop forgets."""

    UNPROVEN = "it may not even be a voltage throttle"
    SOUGHT = "it is one, and has not yet drawn current"
    RECALLED = "its constants were given, and it has not yet drawn current"
    MET = "it has drawn current for a few seconds at most"
    FAMILIAR = "it has drawn current for longer, or has done so as its given constants say"


class VoltageActuator(ThrottleActuator):
    """The throttle sets the duty, so the current is the small difference of two large voltages."""

    def __init__(self, settings: LoopSettings) -> None:
        super().__init__(settings, dead_band=n.LONGEST_SEARCH)
        self._label = self.constants
        self._filter = MotorFilter(self._label, n.KNOWN, settings.inertia)
        self._wheel, self._margin = Wheel(settings.wheel_pulses), Margin()
        self.acquaintance = Acquaintance.RECALLED if self.known else Acquaintance.UNPROVEN
        self._step = self._searched = self._closed_for = self._flow = 0.0
        self._dry_rows = 0

    def recall(self, constants: Constants, delay: int) -> None:
        super().recall(constants, delay)
        self._filter.believe(constants, n.KNOWN)
        self.acquaintance = Acquaintance.RECALLED

    def _throttle_now(self, constants: Constants, current: float) -> float:
        return self._filter.throttle(constants, current, self.row.volts, self._filter.speed)

    def _take_back(self, constants: Constants) -> None:
        self._filter.believe(constants, n.KNOWN if self.answered else n.UNKNOWN)

    def _forget(self) -> None:
        """Meet the motor as an unknown one, at the speed that is read."""
        # Motors are wound to suit their battery, so k is in proportion to its voltage.
        scale = 1.0 if self.settings.motor_known else self.row.volts / n.NOMINAL_VOLTS
        self._filter.believe(self._label._replace(back_emf=self._label.back_emf * scale), n.UNKNOWN)
        self._filter.place(self.row.speed, n.STANDING_DOUBT)
        self.acquaintance, self.known = Acquaintance.UNPROVEN, False
        self._wheel.disputed_for = self._flow = self.answered = 0.0
        self.headroom.reset()
        self.headroom.leeway = n.LEEWAY

    def observe(self, row: Row) -> None:
        motor, last, delay = self._filter, self.row, self.pipeline.delay
        if self.phase is Phase.SEARCHING and not self.answered:
            self._searched += row.dt
        self._pair(row, start=self._throttle_now(motor.constants, 0.0) if last.volts else 0.0)
        mispaired = (self.pipeline.delay - delay) * row.dt > n.MISPAIRED
        if not self.known and (mispaired or not last.volts):
            self._forget()
        elif row.after_gap and abs(row.speed - motor.speed) > n.SLACK_UNDER_POWER:
            motor.place(row.speed, n.STANDING_DOUBT)  # that is no reason to doubt the motor
        self._closed_for = 0.0 if row.sent else self._closed_for + row.dt
        self._dry_rows = 0 if row.flowing else self._dry_rows + 1
        self._flow = row.current if row.flowing else self._flow

        braking = row.braking or self.pipeline.cause.braking
        power = row.rider_power + row.motor_power
        motor.advance(power, braking, row.dt, self.settings.learning_rate)
        motor.cadence = row.cadence
        driven = (last.cadence > 0 or row.flowing) and not (row.cadence and self._closed_for)
        self._wheel.inform(motor, row, driven, braking)
        if self._wheel.disputed_for > n.DISPUTE_TIME and row.trusted:
            self._forget()
        self.constants = motor.constants
        if self._teaches(row):
            self._learn(row, self._may_open(row, last))
            self._get_acquainted(row)
        else:
            self._margin.on_rest()
        self.constants = motor.constants

    def _learn(self, row: Row, may_open: bool) -> None:
        motor, pipeline = self._filter, self.pipeline
        cause, others = pipeline.cause, pipeline.neighbours()
        if self.acquaintance is Acquaintance.FAMILIAR:
            self._margin.on_current(row.current, max(other.wanted for other in others), row.dt)
        if not row.flowing:
            if may_open and cause.wanted > FREEWHEELING:
                motor.read_no_current(pipeline.dry_throttle, row.volts)
            return
        # Neither the delay nor the lag is exact, so a throttle that is moving says little.
        doubt = max(abs(other.drive - cause.drive) for other in others) / 2
        if pipeline.slow and not self.stopwatch.timed:
            doubt = max(doubt, *(abs(other.throttle - cause.throttle) for other in others))
        doubt += abs(cause.sent - cause.throttle) / 2
        opening = n.OPENING * self._step * row.dt / pipeline.round_trip if may_open else 0.0
        motor.read_current(cause.throttle, row.current, row.volts, doubt, opening)

    def _get_acquainted(self, row: Row) -> None:
        if row.flowing:
            familiar = self.known or self.answered > n.ACQUAINTED
            self.acquaintance = Acquaintance.FAMILIAR if familiar else Acquaintance.MET
        elif self.acquaintance is Acquaintance.UNPROVEN and self.pipeline.dry_throttle >= n.PROVEN:
            self.acquaintance = Acquaintance.SOUGHT

    def command(self, demand: Demand) -> float:
        motor, pipeline, volts = self._filter, self.pipeline, demand.volts
        # A long search may only have been waiting for very late rows.
        if not self._begin(demand, suspect=self._searched > n.LONG_SEARCH):
            return 0.0
        self._step = motor.safe_rise(FREEWHEELING, n.BOLDNESS * demand.most, volts)
        outlook, hold = self._outlook(demand), pipeline.period
        middle = outlook._replace(seconds=self.settings.look_ahead * (outlook.seconds + hold / 2))
        guess = motor.throttle(motor.constants, demand.current, volts, motor.speed_after(middle))
        throttle = guess
        # A slow stream's throttle is held while the speed changes, so the worse end counts.
        for held in (0.0, hold) if pipeline.slow else (hold / 2,):
            then = outlook._replace(seconds=outlook.seconds + held)
            throttle = min(throttle, self._ceiling(demand, then))
        self._margin.on_command(demand, held_back=throttle < guess)
        if not self.known and 0 < self.answered < n.CATCHING_UP and self.row.flowing:
            # Its resistance has not shown yet, so the motor may be the stiffest.
            start = motor.throttle(motor.constants, 0.0, volts, motor.speed_after(middle))
            if start + self._step < guess:
                throttle, self.phase = min(throttle, start + self._step), Phase.SEARCHING
        if self._wheel.disputed_for:  # the reading may yet be the true one
            as_read = motor.throttle(motor.constants, demand.most, volts, self.row.speed)
            throttle = min(throttle, as_read)
        if self.acquaintance is Acquaintance.UNPROVEN:
            risk = n.WRONG_KIND_RISK / max(motor.speed, n.WALKING)
            throttle = min(throttle, pipeline.dry_throttle + risk)
        return throttle

    def _outlook(self, demand: Demand) -> Outlook:
        """From the moment that the last row was measured until the next throttle acts."""
        row, period, pending = self.row, self.pipeline.period, self.pipeline.pending
        coming = (sum(m.wanted for m in pending) + demand.current / 2) / (len(pending) + 1 / 2)
        per_amp = row.motor_power / row.current if row.flowing else n.USUAL_EFFICIENCY * row.volts
        power = row.rider_power + min(coming * per_amp, row.motor_power + n.UNSEEN_POWER)
        braking = period * sum(moment.braking for moment in pending)
        return Outlook(len(pending) * period + MOTOR_LAG, power, braking)

    def _ceiling(self, demand: Demand, then: Outlook) -> float:
        """The highest throttle that is unlikely to draw more than is tolerable, by then."""
        motor, volts, speed = self._filter, demand.volts, self._filter.speed_after(then)
        # One dry row must not close the throttle, or it would bring itself back for ever.
        flowing = self._flow > 0 and self._dry_rows <= self.pipeline.delay and not then.braking
        caution = self._caution(flowing, then)

        def lowest(current: float) -> float:
            guess = motor.throttle(motor.constants, current, volts, speed)
            return guess - caution * motor.doubt(current, volts, speed, then)

        ceiling = lowest(demand.most)
        if flowing and self._flow < demand.most:
            # The current that flows is known well, and from there the worst case is finite.
            onward = lowest(self._flow) + motor.safe_rise(self._flow, demand.most, volts)
            ceiling = max(ceiling, onward)
        if flowing or not self.searching:
            return ceiling
        if then.braking or self.row.braking or not self.row.trusted:
            return ceiling
        return max(ceiling, self._next_step(volts, speed))

    def _caution(self, flowing: bool, then: Outlook) -> float:
        """In standard deviations."""
        scale = self._margin.scale
        caution = n.STEADY_CAUTION * scale if flowing else n.CAUTION * max(scale, 1.0)
        if self.acquaintance is Acquaintance.RECALLED:
            caution = n.KNOWN_CAUTION
        if then.braking or self.acquaintance not in (Acquaintance.RECALLED, Acquaintance.FAMILIAR):
            return caution
        return caution * self._filter.settling(
            then.seconds if flowing else 2 * self.pipeline.period
        )

    def _next_step(self, volts: float, speed: float) -> float:
        """That throttle drew next to nothing, so one step more cannot draw too much."""
        motor, pipeline, step = self._filter, self.pipeline, self._step
        if not self.known:
            step = min(step, n.FASTEST_SEARCH * (pipeline.delay + 1) * pipeline.period)
        sped = motor.throttle(motor.constants, 0.0, volts, speed)
        sped -= self._throttle_now(motor.constants, 0.0)
        return pipeline.dry_throttle + step + min(sped, n.SPEEDING_UP * sped)
