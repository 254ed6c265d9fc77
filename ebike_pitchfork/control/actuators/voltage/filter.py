"""One extended Kalman filter for the bike's motion and the motor's constants.

    dv/dt           = power at the wheel ÷ (mass × v) − air drag − load
    throttle + trim = (k v + k_c × cadence + R i) ÷ V

They share a filter because the current shows the speed far sooner and more sharply than a wheel
magnet does. Errors are reckoned in throttle, in which the law is nearly linear. docs/loop.md gives
the origin of each constant.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from ebike_pitchfork.control.actuators.interface import Constants
from ebike_pitchfork.control.actuators.laws import VoltageThrottle
from ebike_pitchfork.control.actuators.voltage.kalman import Belief
from ebike_pitchfork.timing import clamp, lag

_SPEED, _LOAD, _K, _K_CRANK, _R, _TRIM = range(6)
_LOWEST = np.array([0.0, -4.0, -0.3, -0.1, 0.1, -0.3])
_HIGHEST = np.array([40.0, 4.0, 25.0, 10.0, 5.0, 0.3])


class Doubts(NamedTuple):
    """Standard deviations of the constants: k's and R's as shares of them."""

    back_emf: float
    crank_emf: float
    resistance: float
    trim: float


UNKNOWN = Doubts(0.17, 0.2, 0.33, 0.025)
KNOWN = Doubts(0.025, 0.02, 0.15, 0.008)
_DRIFT = (0.003**2, 0.002**2, 0.003**2, 0.001**2)
_AIR = 0.34
_SLOWEST = 1.0
_USUAL_LOAD, _LOAD_DOUBT = 0.1, 0.25
_BRAKING, _BRAKING_DOUBT = 1.5, 1.5
_SPEED_DRIFT = 0.015**2
_LOAD_DRIFTS = (0.012**2, 0.06**2)
_ROAD_LEARNING, _USUAL = 0.15, 0.7
_PUSH_DOUBT = 0.15
_CURRENT_NOISE, _LAW_DOUBT, _CADENCE_NOISE = 0.08, 0.03, 0.015
_SPEED_NOISE, _ROUGHNESS = 0.03, 0.012
_NEAR = (0.05, 0.2, 0.5)
_SURPRISE = 3.0
_LEAST_OHMS = 0.22


class Outlook(NamedTuple):
    seconds: float
    power: float
    braking: float


class MotorFilter:
    """The bike at the moment that the last row was measured."""

    def __init__(self, constants: Constants, doubts: Doubts, mass: float) -> None:
        self._mass = mass
        self._belief = Belief([0.0, _USUAL_LOAD, 0, 0, 1, 0], [5.0, _LOAD_DOUBT, 0, 0, 0, 0])
        self._transition = np.eye(6)
        self._load_drift = _LOAD_DRIFTS[1]
        self._anchor, self._anchor_slopes = (-1.0, -1.0, -1.0), np.zeros(6)
        self._push = self._acceleration = self._braked = self.cadence = 0.0
        self.believe(constants, doubts)

    def believe(self, constants: Constants, doubts: Doubts) -> None:
        """The one way to forget: start again from these constants, and keep the motion."""
        k, k_crank, ohms, _, trim = constants
        size = k + k_crank
        self._prior = (
            doubts.back_emf * size,
            doubts.crank_emf,
            doubts.resistance * ohms,
            doubts.trim,
        )
        for index, value, doubt in zip(
            range(_K, 6), (k, k_crank, ohms, trim), self._prior, strict=True
        ):
            self._belief.replace(index, value, doubt)
        self._refresh()

    def place(self, speed: float, doubt: float) -> None:
        """Start the motion again from this speed."""
        self._belief.replace(_SPEED, speed, doubt)
        self._belief.replace(_LOAD, clamp(self._load, 0.0, 0.3), _LOAD_DOUBT)
        self._acceleration = self._braked = 0.0
        self._refresh()

    def _refresh(self) -> None:
        mean = self._belief.mean
        if (beyond := (mean < _LOWEST) | (mean > _HIGHEST)).any():
            # The others make up for a constant that meets its bound, or the throttle would jump.
            for index in np.flatnonzero(beyond[_K:]) + _K:
                bound = clamp(mean[index], _LOWEST[index], _HIGHEST[index])
                self._belief.shift(np.eye(6)[index], bound - mean[index])
            np.clip(mean, _LOWEST, _HIGHEST, out=mean)
        self.speed, self._load, k, k_crank, ohms, trim = mean.tolist()
        self.constants = Constants(k, k_crank, ohms, 1.0, trim)

    def emf(self, constants: Constants, speed: float) -> float:
        """The cranks are taken to speed up with the wheel."""
        cadence = self.cadence * (speed + _SLOWEST) / (self.speed + _SLOWEST)
        return max(constants.back_emf * speed + constants.crank_emf * cadence, 0.0)

    def throttle(self, constants: Constants, current: float, volts: float, speed: float) -> float:
        emf = self.emf(constants, speed)
        return (
            VoltageThrottle.opening(emf, constants.resistance, current, volts)[0] - constants.trim
        )

    def _slopes(self, current: float, volts: float, speed: float, ahead: float = 0.0) -> np.ndarray:
        k, _, ohms, _, _ = self.constants
        _, to_emf, to_log_r = VoltageThrottle.opening(
            self.emf(self.constants, speed), ohms, current, volts
        )
        to_speed = to_emf * k
        return np.array(
            (
                to_speed,
                -to_speed * ahead,
                to_emf * speed,
                to_emf * self.cadence,
                to_log_r / ohms,
                -1.0,
            )
        )

    def speed_after(self, outlook: Outlook) -> float:
        seconds, power, braking = outlook
        drag = _AIR * self.speed**2 / self._mass + self._load
        # Force falls as speed rises, so it is taken halfway.
        push = power / (self._mass * max(self.speed, _SLOWEST))
        push = power / (self._mass * max(self.speed + (push - drag) * seconds / 2, _SLOWEST))
        return max(self.speed + (push - drag) * seconds - _BRAKING * braking, 0.0)

    def doubt(self, current: float, volts: float, outlook: Outlook) -> float:
        """The standard deviation of the throttle that will draw this current then."""
        seconds, power, braking = outlook
        slopes = self._slopes(current, volts, self.speed_after(outlook), seconds)
        pushed = _PUSH_DOUBT * power / (self._mass * max(self.speed, _SLOWEST)) * seconds
        added = self._load_drift * seconds**3 / 3 + pushed**2 / 4 + _BRAKING_DOUBT * braking
        return sqrt(self._belief.variance(slopes) + added * slopes[_SPEED] ** 2)

    def safe_rise(self, current: float, to: float, volts: float) -> float:
        """The throttle between two currents, on the stiffest motor that is likely."""
        doubt = sqrt(max(self._belief.covariance[_R, _R], 0.0))
        ohms = self.constants.resistance
        stiff = self.constants._replace(resistance=max(ohms - 2 * doubt, min(ohms, _LEAST_OHMS)))
        low, high = (self.throttle(stiff, amps, volts, self.speed) for amps in (current, to))
        return high - low

    def settling(self, seconds: float) -> float:
        """The share of an error in the load that lasts so long: a held voltage keeps its speed."""
        k, _, ohms, _, _ = self.constants
        ratio = seconds * max(k, 0.1) ** 2 / (self._mass * (ohms + 0.1)) + 1e-6
        return (1 - exp(-ratio)) / ratio

    def advance(self, power: float, braking: bool, dt: float, rate: float) -> None:
        """Roll on to the next row's moment."""
        belief, before = self._belief, self._push
        self._push = power / (self._mass * max(self.speed, _SLOWEST))
        speed = self.speed_after(Outlook(dt, power, dt * braking))
        if dt > 0:  # a speed reading is about this old
            age = 0.5 * dt + 0.8 / max(self.speed, 2.0)
            self._acceleration = lag(self._acceleration, (speed - self.speed) / dt, dt, age / 2)
            self._braked = 1.0 if braking else lag(self._braked, 0.0, dt, age)
        belief.mean[_SPEED] = speed
        self._transition[_SPEED, _LOAD] = -dt if speed > 0 else 0.0
        speed_noise = _SPEED_DRIFT + (_PUSH_DOUBT * self._push) ** 2 / 2 + _BRAKING_DOUBT * braking
        load_noise = self._load_drift * dt + (_PUSH_DOUBT * (self._push - before)) ** 2
        variances = belief.covariance.diagonal().tolist()
        if variances[_LOAD] > 0.3**2:  # no road is steeper than a road
            load_noise = 0.0
        noise = [speed_noise * dt + load_noise * dt * dt / 3, load_noise]
        # Constants wander only while they are watched, and grow no less sure than they began.
        watched = rate * rate * dt if power > 0 else 0.0
        for drift, variance, prior in zip(_DRIFT, variances[_K:], self._prior, strict=True):
            noise.append(drift * watched if variance < prior * prior else 0.0)
        belief.predict(self._transition, noise)
        self._refresh()

    def read_speed(self, reading: float, age: float, flowing: bool, slack: float) -> bool:
        """Take in a speed that is `age` seconds old. False where it is too far off to be true."""
        belief, slopes = self._belief, np.array([1.0, age, 0, 0, 0, 0])
        gained = self._acceleration * age
        error = reading - (self.speed - gained)
        noise = _SPEED_NOISE**2 + (_ROUGHNESS * reading) ** 2 + (0.3 * gained) ** 2
        noise += self._braked * age
        excess = (error / _SURPRISE) ** 2 - noise - belief.variance(slopes)
        if excess > 0 and abs(error) > slack:
            return False
        if excess > 0 and flowing:  # the current would have shown a real change first
            noise += excess
        elif excess > 0:
            belief.doubt(_SPEED, 4 * excess)
            belief.doubt(_LOAD, 4 * excess)
        belief.correct(slopes, error, noise)
        self._refresh()
        return True

    def read_current(
        self, throttle: float, current: float, volts: float, doubt: float, most_opening: float
    ) -> None:
        """Take in the current that a throttle drew. `doubt` is the throttle's own deviation.

        Current that is missing may only be late, so it opens by `most_opening` at most.
        """
        belief, constants = self._belief, self.constants
        expected = self.throttle(constants, current, volts, self.speed)
        error = throttle - expected
        if error > 0 and not most_opening:
            return
        slopes = self._anchored(current, volts)
        amps = _CURRENT_NOISE + _LAW_DOUBT * current
        by_current = self.throttle(constants, current + amps, volts, self.speed) - expected
        by_cadence = _CADENCE_NOISE * constants.crank_emf * slopes[_K_CRANK]
        # The law is not linear in a speed and a k that are both in doubt.
        bent = belief.covariance[_SPEED, _SPEED] * belief.covariance[_K, _K] / volts**2
        noise = 0.001**2 + by_current**2 + by_cadence**2 + doubt**2 + bent
        spread = noise + belief.variance(slopes)
        excess = (error / _SURPRISE) ** 2 - spread
        if most_opening:
            drift = self._load_drift * exp(_ROAD_LEARNING * (min(error**2 / spread, 9.0) - _USUAL))
            self._load_drift = clamp(drift, *_LOAD_DRIFTS)
        if excess > 0 and error < 0:
            # More current than was thought possible: believe it at once, whatever its cause.
            belief.doubt(_TRIM, 3 * excess)
            belief.doubt(_SPEED, min(3 * excess / (slopes[_SPEED] ** 2 + 1e-9), 0.3**2))
        elif excess > 0:
            belief.doubt(_TRIM, 0.05 * excess)
            noise += excess
        if error > most_opening:
            noise = max(noise, belief.variance(slopes) * (error / most_opening - 1))
        belief.correct(slopes, error, noise)
        self._refresh()

    def read_no_current(self, throttle: float, volts: float) -> None:
        """Current starts above this throttle. That is only a bound, so it grows no surer."""
        change = throttle - self.throttle(self.constants, 0.0, volts, self.speed)
        if change > 0:
            self._belief.doubt(_TRIM, change * change)
            self._belief.shift(self._slopes(0.0, volts, self.speed), change)
            self._refresh()

    def _anchored(self, current: float, volts: float) -> np.ndarray:
        """The slopes of the last operating point, while riding stays near that.

        One point cannot tell the constants apart. Slopes that moved with the noise would seem to,
        and would lead them all astray together.
        """
        point = (self.speed, self.cadence, current)
        moves = zip(point, self._anchor, _NEAR, strict=True)
        if any(abs(now - then) > near + 0.04 * now for now, then, near in moves):
            self._anchor, self._anchor_slopes = point, self._slopes(current, volts, self.speed)
        return self._anchor_slopes
