"""Learns a motor while riding, and always comes at it from below.

Where no current flows it searches upward, no faster than the sensors' delay allows. It learns from
the throttle *as sent*, so a limit or a cut leaves nothing to wind up on.
"""

from math import nan
from typing import NamedTuple

from ebike_pitchfork._released.caution import Outlook, cautious_throttle
from ebike_pitchfork._released.estimate import Constants, Estimate
from ebike_pitchfork._released.throttle_history import MOTOR_LAG, SLOW_STREAM, ThrottleHistory
from ebike_pitchfork._released.wheel_reading import WheelReading
from ebike_pitchfork.control.actuators.laws import CurrentThrottle, ThrottleLaw, VoltageThrottle
from ebike_pitchfork.control.battery_rest import FREEWHEELING, BatteryRest
from ebike_pitchfork.control.throttle_kind import KindWitness
from ebike_pitchfork.timing import clamp

SATURATED = 0.99
_FIRST_OPENING, _SWEEP_STEP, _SLOWEST_SWEEP = 0.08, 0.1, 0.08
"""Until a motor first answers, the throttle starts from the first value, and rises by the second in
each round trip or by the third a second. So even the wrong kind of throttle is met gently."""
_KNEE, _RECALLED_STEP = 0.3, 0.04
"""Above this throttle the step is smaller, where the motor is only known from a file."""
_BOLDNESS = 1.15
"""A search step is seen, on average, well before its round trip is over."""
_OPENING = 0.5
"""Learning adds at most this share of the tolerable current in a round trip."""
_LONGEST_SEARCH = 0.7
"""A search that has covered so much throttle has met no motor, and starts again from below."""
_WALKING = 1.8
"""Speed, in m/s, under which a throttle gives so little power that the first may be twice that."""


class Riding(NamedTuple):
    """What else moves the bike."""

    rider_power: float = 0.0
    motor_power: float = 0.0
    """Both at the wheel, in W."""
    cadence: float = 0.0
    lever_in_row: bool = False
    lever_since: bool = False
    """A lever was pulled as the row was measured; and at any time since the last row arrived."""
    trusted: bool = True
    """False where the row may not be this bike's, or the throttle is not this model's."""


class MotorModel:
    """Give it each row with `learn`, then ask it for the next throttle with `throttle_for`."""

    def __init__(
        self,
        law: ThrottleLaw,
        back_emf: float,
        resistance: float,
        *,
        full_current: float = CurrentThrottle.FULL,
        mass: float = 100.0,
        wheel_pulses: int = 1,
        look_ahead: float = 1.0,
    ) -> None:
        self.law, self.look_ahead = law, look_ahead
        span = 1.0 if law is VoltageThrottle else CurrentThrottle.FULL / full_current
        self._unknown_motor = lambda: Estimate(law, back_emf, resistance, span=span, mass=mass)
        self._wheel = WheelReading(wheel_pulses)
        self._history = ThrottleHistory()
        self.witness = KindWitness(law)
        self._period, self._riding = 0.1, Riding()
        self._current = self._motor_current = self._closed_for = 0.0
        self.battery = BatteryRest()
        self._asked = self._wanted = self._search_step = self._rise = 0.0
        self._dry_rows = 0
        self._flowing = self._pedalled = self._stopped = False
        self.forget()

    def forget(self) -> None:
        """Meet the motor again as an unknown one."""
        self.best = self._unknown_motor()
        self._sweep, self._searched, self.recalled = 0.0, 0.0, False
        self._plateau, self.saturated = (nan, nan), False
        self.answered = 0.0
        """Seconds for which the motor has drawn current."""

    def recall(self, constants: Constants, delay: int) -> None:
        """Start from an earlier ride. It still opens by a sweep, as this may be another bike."""
        self.best.recall(constants, doubt=1 / 3)
        self._history.delay, self.recalled = delay, True

    @property
    def delay(self) -> int:
        """The sensor delay that fits best, in rows."""
        return self._history.delay

    @property
    def searching(self) -> bool:
        """Current is wanted, and none has come although it has had time to."""
        return self._history.cause.wanted > 2 * FREEWHEELING and not self._flowing

    def learn(
        self,
        sent: float,
        current: float,
        volts: float,
        speed: float,
        dt: float,
        rate: float,
        riding: Riding | None = None,
    ) -> None:
        """Take in one row, and the throttle that was in force when it arrived."""
        best, history = self.best, self._history
        self._riding = riding = riding or Riding()
        self._period = dt or self._period
        # A throttle that was asked for and not sent drew nothing, and that says nothing.
        wanted = self._wanted if sent > 0 or self._asked == 0 else 0.0
        history.add(
            sent, best.guess(0.0, volts, best.speed).throttle, wanted, riding.lever_since, dt
        )
        self._wanted = self._asked = 0.0

        repeated, self._current = current == self._current, current
        self._closed_for = 0.0 if sent else self._closed_for + dt
        resting = self._closed_for > self._round_trip + 0.3 and not riding.lever_in_row
        current = self.battery.step(current, volts, resting, dt)
        self._flowing = current > FREEWHEELING
        self._dry_rows = 0 if self._flowing else self._dry_rows + 1
        self._motor_current = current if self._flowing else self._motor_current
        # Current that has not stopped since a cut is the last throttle's, however late.
        self._stopped = not self._flowing or (self._stopped and sent > 0)
        self.saturated &= self._flowing
        cause = history.cause
        braking = riding.lever_in_row or cause.braking
        best.advance(riding.rider_power + riding.motor_power, braking, dt, rate)
        best.cadence = riding.cadence
        driven = (self._pedalled or self._flowing) and not (riding.cadence and self._closed_for)
        self._wheel.inform(best, speed, driven, self._flowing, braking, dt)
        self._pedalled = riding.cadence > 0
        if not (dt and riding.trusted):
            return
        if self.answered:
            self._time_the_motor(sent, current, volts, repeated)
        if best.disputed is None and not self.battery.hides_current:
            self._tell_the_witness(current, volts, speed, dt)
        if self._flowing and cause.wanted:
            self._read_current(current, volts, repeated, dt)
        elif cause.wanted > 1.3 * FREEWHEELING and not cause.starting:
            self._search(volts, dt)

    def _time_the_motor(self, sent: float, current: float, volts: float, repeated: bool) -> None:
        history, before = self._history, self._round_trip
        if self._period > SLOW_STREAM:
            delay = history.delay
            history.time_probe(sent, current * self._flowing)
            if history.delay != delay:
                self.best.forget_resistance()
            return
        history.correlate(sent, current * self._flowing, self._period)
        if not repeated if self._flowing else 0 < self._closed_for < 3:
            history.compare(self.best.rise(0.0, current, volts) * self._flowing, self._period)
        if self._round_trip > before + 0.25:  # what was learnt so far paired the wrong rows
            self.best.recall(self._unknown_motor().constants, doubt=1.0)

    def _tell_the_witness(self, current: float, volts: float, speed: float, dt: float) -> None:
        history, cause = self._history, self._history.cause
        if self._stopped:
            self.witness.refute(*history.bounds(), current, volts, speed, dt)
        calm = not cause.starting and history.doubt(self._period) < 0.004 + 0.1 * cause.drive
        if calm and cause.wanted and cause.throttle < SATURATED:
            self.witness.add(cause.throttle, current, volts, speed, self._riding.cadence, dt)

    def _read_current(self, current: float, volts: float, repeated: bool, dt: float) -> None:
        best, cause = self.best, self._history.cause
        self.answered += dt
        self._searched = 0.0
        level = cause.throttle - best.speed * best.back_emf / volts * (self.law is VoltageThrottle)
        amps, start = self._plateau
        if cause.wanted < 1.15 * current + 0.3 or not abs(current - amps) < 0.04 * amps + 0.2:
            self._plateau, self.saturated = (current, level), False
            best.mark()
        elif (
            current > 1.5
            and not self.saturated
            and level - start > best.rise(current, 1.3 * current + 1, volts)
        ):
            # More throttle brought no more current: the controller is at a limit of its own, and
            # must not pass for a weak motor.
            self.saturated = True
            best.take_back()
        # Nor may a reading that stands still talk the throttle open.
        closing_only = cause.starting or self.saturated or repeated or cause.throttle >= SATURATED
        opening = 0.0 if closing_only else _OPENING * self._rise * dt / self._round_trip
        doubt = self._history.doubt(self._period)
        best.read_current(cause.throttle, current, volts, doubt, opening)

    def _search(self, volts: float, dt: float) -> None:
        if self.battery.hides_current:
            self.best.take_back()
            self._searched = 0.0
        if self.battery.hides_current or self._history.cause.throttle >= SATURATED:
            return
        change = self._search_step * dt / self._round_trip
        self.best.open_by(change, volts)
        self._searched += change
        if self._searched > _LONGEST_SEARCH:
            self.forget()

    @property
    def _round_trip(self) -> float:
        """Seconds from a change of throttle until it can be answered."""
        delay = self.delay if self.answered > 10 else max(self.delay, round(0.15 / self._period), 1)
        return (delay + 1) * self._period + self._history.lag

    def throttle_for(
        self, current: float, volts: float, speed: float, most: float | None = None
    ) -> float:
        """The throttle that draws this battery current. It may be above 1.

        Without `most`, it is the best guess at `speed`. With it, it is the throttle to send now,
        which is unlikely to draw more than that while it is held.
        """
        best = self.best
        if most is None:
            return best.guess(current, volts, speed).throttle
        if self._history.take_probe():
            return 0.0  # nothing else shows a slow stream's delay for certain
        throttle = cautious_throttle(best, current, most, volts, self._outlook(current, volts))
        if best.disputed is not None:
            throttle = min(throttle, best.guess(most, volts, best.disputed).throttle)
        self._rise = best.safe_rise(0.0, _BOLDNESS * most, volts, self._round_trip)
        self._search_step = min(self._rise, _SWEEP_STEP)
        if not self.answered:
            throttle = self._swept(throttle)
        self._wanted, self._asked = current, clamp(throttle, 0.0, 1.0)
        return throttle

    def _swept(self, throttle: float) -> float:
        first = _FIRST_OPENING * (2 if self.best.speed < _WALKING else 1)
        allowed = self._sweep = max(self._sweep * (self._closed_for < 1), first)
        if throttle <= allowed:
            return throttle
        pace = max(_SWEEP_STEP / self._round_trip, _SLOWEST_SWEEP)
        if self.recalled and allowed > _KNEE:
            pace = _RECALLED_STEP / self._round_trip
        self._sweep += pace * self._period
        self._search_step = 0.0
        return allowed

    def _outlook(self, current: float, volts: float) -> Outlook:
        period, pending, riding = self._period, self._history.pending, self._riding
        coming = (sum(moment.wanted for moment in pending) + current / 2) / (len(pending) + 0.5)
        measured = self._flowing and self._current > FREEWHEELING
        per_amp = riding.motor_power / self._current if measured else 0.7 * volts
        return Outlook(
            wait=len(pending) * period + MOTOR_LAG,
            hold=period,
            look_ahead=self.look_ahead,
            # Power that has not yet come is not counted on for much.
            power=riding.rider_power + min(coming * per_amp, riding.motor_power + 50),
            braking=period * sum(moment.braking for moment in pending),
            # One dry row must not close the throttle, or it would bring itself back for ever.
            flowing=self._motor_current * (self._dry_rows <= self.delay),
        )
