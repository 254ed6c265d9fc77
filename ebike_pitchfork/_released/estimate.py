"""What the controller believes about the bike, and how sure it is: one extended Kalman filter.

    dv/dt    = power at the wheel / (mass × v) − air drag − load
    e        = k v + k_c × cadence
    throttle = gain × law(e, R, I, V) − trim

Speed and the motor's constants share a filter because on a voltage throttle the current shows
the speed far sooner and more sharply than a wheel magnet does. k_c lets it find a mid-drive, whose
motor turns with the cranks. Errors are in throttle, in which every law is nearly linear.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

import numpy as np

from ebike_pitchfork.control.actuators.laws import ThrottleLaw, VoltageThrottle
from ebike_pitchfork.control.actuators.voltage.kalman import Belief
from ebike_pitchfork.timing import clamp, lag

_SPEED, _LOAD, _K, _K_CRANK, _LOG_R, _LOG_GAIN, _TRIM = range(7)
_LOWEST = np.array([0.0, -4.0, -0.3, -0.1, log(0.1), log(0.1), -0.3])
_HIGHEST = np.array([40.0, 4.0, 25.0, 10.0, log(5.0), log(4.0), 0.3])

_AIR = 0.34
"""Drag over speed squared, in kg/m, of an upright rider. The load takes up any difference."""
_SLOWEST = 1.0
"""Speed, in m/s, under which more power gives no more force."""
_FIRST_GEAR = 0.4
"""Metres for each radian of the cranks, in a gear that riders set off in."""
_SINCE_THE_PULSE = 0.2
"""Speed, in m/s, gained since that cadence was timed."""
_BRAKING, _BRAKING_DOUBT = 1.5, 1.5
"""What a pulled lever is taken to do, in m/s², and the variance it adds a second, in (m/s)²."""
_SPEED_DRIFT = 0.015**2
_LOAD_DRIFTS = (0.012**2, 0.06**2)
_ROAD_LEARNING, _USUAL = 0.15, 0.7
_CONSTANT_DRIFT = (0.003**2, 0.002**2, 0.005**2, 0.002**2, 0.001**2)
"""Growth a second of the variances, the constants' at a learning rate of 1. The load's is
learnt within its range: a trainer is steadier than a street."""
_PUSH_DOUBT = 0.15
"""Relative error of the acceleration that the powers and the set mass predict."""
_CURRENT_NOISE, _THROTTLE_NOISE, _CADENCE_NOISE = 0.08, 0.001, 0.015
"""In A, in throttle, and as a share."""
_LAW_DOUBT = 0.03
_NEAR = (0.05, 0.2, 0.5)
"""Changes of speed, cadence and current that are no new operating point, with 4 % more."""
_SURPRISE = 3.0
"""An error of so many standard deviations means that something has changed."""
_DISPUTE_TIME = 2.0
"""Seconds for which a speed reading that makes no sense is set aside, before it is believed."""

Reading = tuple[float, float, float]
"""Battery current, battery voltage and speed."""


class Constants(NamedTuple):
    """What is learnt of a motor, and worth keeping."""

    back_emf: float
    crank_emf: float
    resistance: float
    gain: float
    trim: float


class Guess(NamedTuple):
    """A throttle for some current, and its slopes to the filter's state."""

    throttle: float
    slopes: np.ndarray


class Estimate:
    """The bike at the moment that the last row was measured.

    It promises a throttle for any current, with an honest variance: large on a motor that it has
    not met, and after a brake.
    """

    def __init__(
        self,
        law: ThrottleLaw,
        back_emf: float,
        resistance: float,
        *,
        span: float = 1.0,
        mass: float = 100.0,
    ) -> None:
        self._law, self._span, self._mass = law, span, mass
        by_voltage = law is VoltageThrottle
        self._prior = (
            0.2 * back_emf,
            0.2 if by_voltage else 0.8,
            0.6,
            0.2 * (not by_voltage),
            0.03,
        )
        self._set_log_r = log(resistance)
        mean = [0.0, 0.1, back_emf, 0.0, self._set_log_r, 0.0, 0.0]
        self._belief = Belief(mean, [5.0, 0.25, *self._prior])
        self._transition = np.eye(7)
        self._load_drift = _LOAD_DRIFTS[1]
        self._anchor, self._anchor_slopes = (inf, inf, inf), np.zeros(7)
        self._push = self._acceleration = self._braked = self._disputed_for = 0.0
        self.cadence = 0.0
        self.disputed: float | None = None
        """A speed reading that is being set aside."""
        self.mark()
        self._refresh()

    def _refresh(self) -> None:
        mean = self._belief.mean
        if (beyond := (mean < _LOWEST) | (mean > _HIGHEST)).any():
            # The others make up for one that meets its bound, or the throttle would jump.
            for index in np.flatnonzero(beyond[_K:]) + _K:
                bound = clamp(mean[index], _LOWEST[index], _HIGHEST[index])
                if self._belief.covariance[index, index] > 1e-12:
                    self._belief.shift(np.eye(7)[index], bound - mean[index])
            np.clip(mean, _LOWEST, _HIGHEST, out=mean)
        self.speed, self._load, self.back_emf, self.crank_emf, log_r, log_gain, self.trim = (
            mean.tolist()
        )
        self.resistance, self.gain = exp(log_r), exp(log_gain)

    @property
    def constants(self) -> Constants:
        return Constants(self.back_emf, self.crank_emf, self.resistance, self.gain, self.trim)

    def recall(self, known: Constants, doubt: float) -> None:
        """Start again from these constants, with that share of a new bike's doubt."""
        values = (*known[:2], log(known.resistance), log(known.gain), known.trim)
        for index, (value, prior) in enumerate(zip(values, self._prior, strict=True), _K):
            self._belief.replace(index, value, doubt * prior)
        self.mark()
        self._refresh()

    def doubt_everything(self) -> None:
        """Keep the values, but learn again as fast as on a new bike."""
        for index, doubt in enumerate(self._prior, _K):
            self._belief.replace(index, self._belief.mean[index], doubt)

    def forget_resistance(self) -> None:
        """Current that was paired with the wrong throttles makes any motor look stiff."""
        self._belief.replace(_LOG_R, self._set_log_r, self._prior[_LOG_R - _K])
        self._refresh()

    def emf(self, speed: float) -> float:
        """The cranks are taken to speed up with the wheel."""
        cadence = self.cadence * (speed + _SLOWEST) / (self.speed + _SLOWEST)
        return max(self.back_emf * speed + self.crank_emf * cadence, 0.0)

    def acceleration(self, power: float) -> float:
        """With this power at the wheel."""
        force = power / max(self.speed, _SLOWEST) - _AIR * self.speed**2
        return force / self._mass - self._load

    def guess(self, current: float, volts: float, speed: float, ahead: float = 0.0) -> Guess:
        """For a speed that was extrapolated `ahead` seconds."""
        opening, to_emf, to_log_r = self._law.opening(
            self.emf(speed), self.resistance, current, volts
        )
        scale = self._span * self.gain
        to_emf *= scale
        to_speed = to_emf * self.back_emf
        slopes = (
            *(to_speed, -to_speed * ahead, to_emf * speed, to_emf * self.cadence),
            *(scale * to_log_r, scale * opening, -1.0),
        )
        return Guess(scale * opening - self.trim, np.array(slopes))

    def deviation(self, guess: Guess, speed_variance: float = 0.0) -> float:
        """Of a guess, where its speed is so much less sure than the filter's own."""
        extra = speed_variance * float(guess.slopes[_SPEED]) ** 2
        return sqrt(self._belief.variance(guess.slopes) + extra)

    @property
    def highest_speed(self) -> float:
        return self.speed + sqrt(max(self._belief.covariance[_SPEED, _SPEED], 0.0))

    def doubt_ahead(self, seconds: float, power: float, braking: float) -> float:
        """The variance that extrapolating the speed adds."""
        pushed = _PUSH_DOUBT * power / (self._mass * max(self.speed, _SLOWEST)) * seconds
        return self._load_drift * seconds**3 / 3 + pushed**2 / 4 + _BRAKING_DOUBT * braking

    def speed_ahead(self, seconds: float, power: float, braking: float) -> float:
        """After so many seconds at this power, of which `braking` had a lever pulled."""
        # Force falls as speed rises, so it is taken halfway.
        halfway = max(self.speed + self.acceleration(power) * seconds / 2, _SLOWEST)
        acceleration = self.acceleration(power * max(self.speed, _SLOWEST) / halfway)
        return max(self.speed + acceleration * seconds - _BRAKING * braking, 0.0)

    def advance(self, power: float, braking: bool, dt: float, rate: float) -> None:
        """Roll on to the next row's moment."""
        belief, before = self._belief, self._push
        self._push = power / (self._mass * max(self.speed, _SLOWEST))
        speed = self.speed_ahead(dt, power, dt * braking)
        if dt > 0:  # a speed reading is about this old
            age = 0.5 * dt + 0.8 / max(self.speed, 2.0)
            self._acceleration = lag(self._acceleration, (speed - self.speed) / dt, dt, age / 2)
            self._braked = 1.0 if braking else lag(self._braked, 0.0, dt, age)
        belief.mean[_SPEED] = speed
        self._transition[_SPEED, _LOAD] = -dt if speed > 0 else 0.0
        speed_noise = _SPEED_DRIFT + (_PUSH_DOUBT * self._push) ** 2 / 2 + _BRAKING_DOUBT * braking
        load_noise = self._load_drift * dt + (_PUSH_DOUBT * (self._push - before)) ** 2
        # Constants wander only while they are watched, and no road is steeper than a road.
        watched = rate * rate * dt * (power > 0)
        load_noise *= belief.covariance[_LOAD, _LOAD] < 0.3**2
        noise = [speed_noise * dt + load_noise * dt * dt / 3, load_noise]
        variances = belief.covariance.diagonal()[_K:].tolist()
        for drift, variance, prior in zip(_CONSTANT_DRIFT, variances, self._prior, strict=True):
            noise.append(drift * watched * (variance < prior * prior))
        belief.predict(self._transition, noise)
        self._refresh()

    def stand(self) -> None:
        """The wheel gives no reading: it is still, or the cranks are setting it going."""
        speed = _FIRST_GEAR * self.cadence + _SINCE_THE_PULSE if self.cadence else 0.0
        self._belief.replace(_SPEED, speed, 0.12 + 0.15 * speed if speed else 0.3)
        self._belief.replace(_LOAD, clamp(self._load, 0.0, 0.3), 0.25)
        self._acceleration = self._braked = self._disputed_for = 0.0
        self.disputed = None
        self._refresh()

    def read_speed(self, reading: float, age: float, flowing: bool, since: float) -> None:
        """Take in a speed that is `age` seconds old, `since` seconds after the last one."""
        belief, slopes = self._belief, np.array([1.0, age, 0, 0, 0, 0, 0])
        gained = self._acceleration * age
        error = reading - (self.speed - gained)
        noise = 0.03**2 + (0.012 * reading) ** 2 + (0.3 * gained) ** 2 + self._braked * age
        excess = (error / _SURPRISE) ** 2 - noise - belief.variance(slopes)
        if excess > 0:
            # While current flows through a voltage throttle, it shows a real change first.
            witnessed = flowing and self._law is VoltageThrottle
            if abs(error) > (0.5 if witnessed else 1.0) + since:
                self._dispute(reading, flowing, since)
                return
            if witnessed:
                noise += excess
            else:
                belief.doubt(_SPEED, 4 * excess)
                belief.doubt(_LOAD, 4 * excess)
        self.disputed, self._disputed_for = None, 0.0
        belief.correct(slopes, error, noise)
        self._refresh()

    def _dispute(self, reading: float, flowing: bool, since: float) -> None:
        self.disputed = reading
        self._disputed_for += since
        if self._disputed_for < _DISPUTE_TIME:
            return
        # Either the reading or the filter is wrong. The back-EMF is kept, so nothing surges.
        keep = flowing or reading > self.speed
        back_emf = self.back_emf * (self.speed / max(reading, _SLOWEST) if keep else 1.0)
        self._belief.replace(_SPEED, reading, 0.2)
        self._belief.replace(_LOAD, 0.1, 0.25)
        self._belief.replace(_K, back_emf, self._prior[0])
        self.disputed, self._disputed_for = None, 0.0
        self._refresh()

    def read_current(
        self, throttle: float, current: float, volts: float, doubt: float, most_opening: float
    ) -> None:
        """Take in the current that a throttle drew. `doubt` is the throttle's own deviation.

        Current that is missing may only be late, so it opens by `most_opening` at most.
        """
        belief, guess = self._belief, self.guess(current, volts, self.speed)
        error = throttle - guess.throttle
        if error > 0 and not most_opening:
            return
        guess = self._anchored(guess, current)
        per_amp = self.rise(current, current + _CURRENT_NOISE, volts)
        by_cadence = _CADENCE_NOISE * self.crank_emf * float(guess.slopes[_K_CRANK])
        # No law is exact, and none is linear in a speed and a k that are both in doubt.
        variances = belief.covariance.diagonal()
        bent = variances[_SPEED] * variances[_K] * (guess.slopes[_K] / max(self.speed, 0.1)) ** 2
        inexact = _LAW_DOUBT * per_amp * current / _CURRENT_NOISE
        noise = _THROTTLE_NOISE**2 + per_amp**2 + by_cadence**2 + doubt**2 + bent + inexact**2
        expected = noise + belief.variance(guess.slopes)
        excess = (error / _SURPRISE) ** 2 - expected
        if self._law is VoltageThrottle and most_opening:
            self._follow_road(error * error / expected)
        if excess > 0 and error < 0:
            # More current than was thought possible: believe it at once, whatever its cause.
            belief.doubt(_TRIM, 3 * excess)
            for index, most in ((_SPEED, 0.3**2), (_LOG_GAIN, 4 * self._prior[3] ** 2)):
                belief.doubt(index, min(3 * excess / (guess.slopes[index] ** 2 + 1e-9), most))
        elif excess > 0:
            belief.doubt(_TRIM, 0.05 * excess)
            noise += excess
        if error > most_opening:
            noise = max(noise, belief.variance(guess.slopes) * (error / most_opening - 1))
        belief.correct(guess.slopes, error, noise)
        self._refresh()

    def _anchored(self, guess: Guess, current: float) -> Guess:
        """The guess with the slopes of the last operating point, while riding stays near that.

        One point cannot tell the constants apart. Slopes that moved with the noise would seem to,
        and would lead them all astray together.
        """
        point = (self.speed, self.cadence, current)
        moves = zip(point, self._anchor, _NEAR, strict=True)
        if any(not abs(now - then) < near + 0.04 * now for now, then, near in moves):
            self._anchor, self._anchor_slopes = point, guess.slopes
        return Guess(guess.throttle, self._anchor_slopes)

    def _follow_road(self, surprise: float) -> None:
        """`surprise` is a squared error over its expected value."""
        drift = self._load_drift * exp(_ROAD_LEARNING * (min(surprise, 9.0) - _USUAL))
        self._load_drift = clamp(drift, *_LOAD_DRIFTS)

    def settling(self, seconds: float, weakest: float = 1.0) -> float:
        """The share of an error in the load or the throttle that lasts so long.

        A held voltage pushes harder as the bike slows, and so keeps its speed by itself.
        """
        if self._law is not VoltageThrottle:
            return 1.0
        ohms = weakest * self.resistance + 0.1
        ratio = seconds * max(self.back_emf, 0.1) ** 2 / (self._mass * ohms) + 1e-6
        return (1 - exp(-ratio)) / ratio

    def rise(self, current: float, to: float, volts: float, weakest: float = 1.0) -> float:
        """The throttle between two currents, with the resistance scaled by `weakest`."""
        emf, ohms = self.emf(self.speed), self.resistance * weakest
        low, high = (self._law.opening(emf, ohms, amps, volts)[0] for amps in (current, to))
        return self._span * self.gain * (high - low)

    def safe_rise(self, current: float, to: float, volts: float, seconds: float = 0.0) -> float:
        """The same on the strongest motor that is likely, for a throttle held so long."""
        variances = self._belief.covariance.diagonal()
        ohms, gain = (exp(-2 * sqrt(max(variances[i], 0.0))) for i in (_LOG_R, _LOG_GAIN))
        rise = gain * min(self.rise(current, to, volts, scale) for scale in (1, ohms))
        return rise / self.settling(seconds, ohms)

    def open_by(self, change: float, volts: float) -> None:
        """No current flowed, so it starts at a higher throttle than was thought."""
        self._belief.doubt(_TRIM, change * change)
        self._belief.shift(self.guess(0.0, volts, self.speed).slopes, change)
        self._refresh()

    def mark(self) -> None:
        self._marked = self._belief.mean[_K:].copy(), self._belief.covariance[_K:, _K:].copy()

    def take_back(self) -> None:
        """Undo what was learnt of the motor since `mark`."""
        belief = self._belief
        belief.covariance[:_K, _K:] = belief.covariance[_K:, :_K] = 0.0
        belief.mean[_K:], belief.covariance[_K:, _K:] = self._marked
        self._refresh()

    def learn(
        self, throttle: float, settled: bool, reading: Reading, steady: bool, dt: float, rate: float
    ) -> None:
        """One whole step, for a caller that knows the true speed and has lined up the throttle."""
        current, volts, speed = reading
        self.advance(volts * current, False, dt, 0.0 if steady else rate)
        self._belief.replace(_SPEED, speed, 0.03)
        self._refresh()
        if settled and current > 0 and rate > 0:
            self.read_current(throttle, current, volts, 0.0, inf)
