"""Chooses the throttle for a current, on a motor that it learns while riding.

It always comes from below. The throttle is the lower of two: the best guess for the current that
is wanted, and the one that, two standard deviations from the best guess, draws the most that is
tolerable. So doubt costs help, and never adds power. Where no current flows it searches upward,
no faster than the sensors' delay allows. It learns from the throttle *as sent*, so a limit or a
cut leaves nothing to wind up on.
"""

from math import inf, nan
from typing import NamedTuple

from ebike_pitchfork.control.battery_rest import FREEWHEELING, BatteryRest
from ebike_pitchfork.control.estimate import Constants, Estimate
from ebike_pitchfork.control.throttle_history import MOTOR_LAG, ThrottleHistory
from ebike_pitchfork.control.throttle_kind import KindWitness
from ebike_pitchfork.control.throttle_laws import CurrentThrottle, ThrottleLaw, VoltageThrottle
from ebike_pitchfork.timing import clamp

SATURATED = 0.99
_CAUTION, _STEADY_CAUTION = 2.0, 1.7
"""Standard deviations of the throttle that are kept from the tolerable current; and the same while
current flows, when an error is seen and mended a round trip later."""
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
_WHEEL = 2.1
"""Metres a wheel turn. It only dates the speed reading, so it need not be exact."""


class Riding(NamedTuple):
    """What else moves the bike."""

    rider_power: float = 0.0
    motor_power: float = 0.0
    """Both at the wheel, in W."""
    cadence: float = 0.0
    lever_in_row: bool = False
    lever_since: bool = False
    """A lever was pulled as the row was measured; and at any time since the last row arrived."""


class MotorModel:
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
        self._spacing = _WHEEL / wheel_pulses
        self._history = ThrottleHistory()
        self.witness = KindWitness(law)
        self._period, self._riding = 0.1, Riding()
        self._reading, self._reading_age, self._unread = nan, inf, 0.0
        self._current = self._motor_current = self._closed_for = 0.0
        self._unbraked = inf
        self.battery = BatteryRest()
        self._asked = self._wanted = self._search_step = self._rise = 0.0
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
        self._motor_current, self._flowing = current, current > FREEWHEELING
        # Current that has not stopped since a cut is the last throttle's, however late.
        self._stopped = not self._flowing or (self._stopped and sent > 0)
        self.saturated &= self._flowing
        cause = history.cause
        power = riding.rider_power + riding.motor_power
        best.advance(power, riding.lever_in_row or cause.braking, dt, rate)
        self._unbraked = 0.0 if riding.lever_in_row or cause.braking else self._unbraked + dt
        best.cadence = riding.cadence
        self._read_speed(speed, dt)
        self._pedalled = riding.cadence > 0
        if rate * dt == 0:
            return
        if self.answered:
            self._time_the_motor(sent, current, volts, repeated)
        if best.disputed is None and not self.battery.hides_current:
            if self._stopped:
                self.witness.refute(*history.bounds(), current, volts, speed, dt)
            calm = not cause.starting and history.doubt() < 0.004 + 0.1 * cause.drive
            if calm and cause.wanted and cause.throttle < SATURATED:
                self.witness.add(cause.throttle, current, volts, speed, riding.cadence, dt)
        if self._flowing and cause.wanted:
            self._read_current(current, volts, repeated, dt)
        elif cause.wanted > 1.3 * FREEWHEELING and not cause.starting:
            self._search(volts, dt * min(rate, 1.0))

    def _time_the_motor(self, sent: float, current: float, volts: float, repeated: bool) -> None:
        history, before = self._history, self._round_trip
        history.correlate(sent, current * self._flowing, self._period)
        if not repeated if self._flowing else 0 < self._closed_for < 3:
            history.compare(self.best.rise(0.0, current, volts) * self._flowing, self._period)
        if self._round_trip > before + 0.25:  # what was learnt so far paired the wrong rows
            self.best.doubt_everything()
            if self._period < 0.3:
                self.best.recall(self._unknown_motor().constants, doubt=1.0)

    def _read_speed(self, reading: float, dt: float) -> None:
        best = self.best
        changed, self._reading = reading != self._reading, reading
        self._reading_age += dt
        if reading == 0:
            # A magnet reads nothing until its second pass, so the first metres are reckoned.
            self._unread += best.speed * dt
            if not (self._pedalled or self._flowing) or (best.cadence and self._closed_for):
                self._unread = 0.0
                best.stand()
            elif self._unread > 2.5 * self._spacing and self._reading_age > 0.5:
                best.read_speed(0.9, 0.0, False, min(self._reading_age, 1.0))
                self._reading_age = 0.0
            return
        self._unread = 0.0
        turn = self._spacing / max(reading, 1.0)
        # After braking, a reading that stands is stale and not steady.
        if changed or (self._reading_age > 1.5 * turn and self._unbraked > 3):
            age = (turn + min(turn, self._period)) / 2 if changed else turn
            best.read_speed(reading, age, self._flowing, min(self._reading_age, 1.0))
            self._reading_age = 0.0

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
        best.read_current(cause.throttle, current, volts, self._history.doubt(), opening)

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
        throttle = self._cautious(current, most, volts)
        if best.disputed is not None:
            throttle = min(throttle, best.guess(most, volts, best.disputed).throttle)
        self._rise = best.safe_rise(0.0, _BOLDNESS * most, volts, self._round_trip)
        self._search_step = min(self._rise, _SWEEP_STEP)
        if not self.answered:
            first = _FIRST_OPENING * (2 if best.speed < _WALKING else 1)  # less power, when slow
            self._sweep = max(self._sweep * (self._closed_for < 1), first)
            if throttle > self._sweep:
                throttle, self._search_step = self._sweep, 0.0
                pace = max(_SWEEP_STEP / self._round_trip, _SLOWEST_SWEEP)
                if self.recalled and throttle > _KNEE:
                    pace = _RECALLED_STEP / self._round_trip
                self._sweep += pace * self._period
        self._wanted, self._asked = current, clamp(throttle, 0.0, 1.0)
        return throttle

    def _cautious(self, current: float, most: float, volts: float) -> float:
        best, period, pending = self.best, self._period, self._history.pending
        braking = period * sum(moment.braking for moment in pending)
        coming = (sum(moment.wanted for moment in pending) + current / 2) / (len(pending) + 0.5)
        # Current that has not yet come is not counted on.
        now = self._riding.motor_power
        per_amp = now / self._current if self._flowing and self._current > 0.2 else 0.7 * volts
        motor = min(coming * per_amp, now + 50)
        power = self._riding.rider_power + motor
        first = len(pending) * period + MOTOR_LAG
        middle = self.look_ahead * (first + period / 2)
        throttle = best.guess(current, volts, best.speed_ahead(middle, power, braking)).throttle
        # It is held while the speed changes, so the worse end of that time counts.
        for ahead in (first, first + period) if period > 0.3 else (first + period / 2,):
            speed = best.speed_ahead(ahead, power, braking)
            doubt = best.doubt_ahead(ahead, power, braking)
            steady = self._flowing and not braking
            caution = _STEADY_CAUTION * best.settling(ahead) if steady else _CAUTION
            guess = best.guess(most, volts, speed, ahead)
            bound = guess.throttle - caution * best.deviation(guess, doubt)
            if bound < throttle and steady and self._motor_current < most:
                # The current that flows is known well, and from there the worst case is finite.
                guess = best.guess(self._motor_current, volts, speed, ahead)
                onward = best.safe_rise(self._motor_current, most, volts)
                bound = max(bound, guess.throttle - caution * best.deviation(guess, doubt) + onward)
            if not self._flowing:
                start = best.guess(0.0, volts, speed).throttle
                bound = min(bound, start + best.safe_rise(0.0, most, volts))
            throttle = min(throttle, bound)
        return throttle
