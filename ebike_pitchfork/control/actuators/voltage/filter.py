"""One extended Kalman filter for the bike's motion and the motor's constants.

    dv/dt           = (power at the wheel ÷ v − drag) ÷ mass − load
    throttle + trim = (k v + k_c × cadence + R i) ÷ V

They share a filter because the current shows the speed far sooner and more sharply than a wheel
magnet does. Errors are reckoned in throttle, in which the law is nearly linear.
"""

from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from ebike_pitchfork.control.actuators.interface import Constants
from ebike_pitchfork.control.actuators.laws import VoltageThrottle
from ebike_pitchfork.control.actuators.voltage import numbers as n
from ebike_pitchfork.control.actuators.voltage.kalman import Belief
from ebike_pitchfork.timing import clamp, lag

_STATES = _SPEED, _LOAD, _K, _K_CRANK, _R, _TRIM = range(6)
_LOWEST, _HIGHEST = np.array(n.BOUNDS).T
_TINY = 1e-6


class Outlook(NamedTuple):
    """So many seconds ahead, at this power at the wheel, with a lever pulled for some of them."""

    seconds: float
    power: float
    braking: float


class MotorFilter:
    """The bike at the moment that the last row was measured."""

    def __init__(self, constants: Constants, doubts: n.Doubts, mass: float) -> None:
        self._mass = mass
        self._belief = Belief([0.0, n.USUAL_LOAD, 0, 0, 1, 0], [n.ANY_SPEED, n.LOAD_DOUBT, *doubts])
        self._transition = np.eye(len(_STATES))
        self._load_drift = n.LOAD_DRIFTS[1]
        self._anchor, self._anchor_slopes = (-1.0, -1.0, -1.0), np.zeros(len(_STATES))
        self._push = self._acceleration = self._braked = self.cadence = 0.0
        self.believe(constants, doubts)

    def believe(self, constants: Constants, doubts: n.Doubts) -> None:
        """The one way to forget: start again from these constants, and keep the motion."""
        k, k_crank, ohms, _, trim = constants
        k_doubt, ohms_doubt = doubts.back_emf * constants.in_middle_gear, doubts.resistance * ohms
        self._prior = doubts._replace(back_emf=k_doubt, resistance=ohms_doubt)
        values = zip(_STATES[_K:], (k, k_crank, ohms, trim), self._prior, strict=True)
        for index, value, doubt in values:
            self._belief.replace(index, value, doubt)
        self._refresh()

    def place(self, speed: float, doubt: float) -> None:
        """Start the motion again from this speed, on a road that does not fall."""
        self._belief.replace(_SPEED, speed, doubt)
        self._belief.replace(_LOAD, clamp(self._load, 0.0, n.STEEP_LOAD), n.LOAD_DOUBT)
        self._acceleration = self._braked = 0.0
        self._refresh()

    def throttle(self, constants: Constants, current: float, volts: float, speed: float) -> float:
        """The one that draws this battery current at this speed."""
        emf, ohms = self._emf(constants, speed), constants.resistance
        return VoltageThrottle.opening(emf, ohms, current, volts)[0] - constants.trim

    def speed_after(self, outlook: Outlook) -> float:
        seconds, power, braking = outlook
        slowing = (n.AIR * self.speed + n.VISCOUS) * self.speed / self._mass + self._load
        # Force falls as speed rises, so it is taken halfway.
        halfway = self.speed + (self._pushed(power, self.speed) - slowing) * seconds / 2
        gained = (self._pushed(power, halfway) - slowing) * seconds - n.BRAKING * braking
        return max(self.speed + gained, 0.0)

    def doubt(self, current: float, volts: float, speed: float, outlook: Outlook) -> float:
        """The standard deviation of the throttle that will draw this current then."""
        seconds, power, braking = outlook
        slopes = self._slopes(current, volts, speed, seconds)
        pushed = n.PUSH_DOUBT * self._pushed(power, self.speed) * seconds / 2
        added = self._load_drift * seconds**3 / 3 + pushed**2 + n.BRAKING_DOUBT * braking
        # A rider who gathers speed changes up, and a mid-drive's back-EMF then drops at once.
        shift = n.SHIFT_DOUBT * clamp(self._acceleration, 0.0, n.STEEP_LOAD)
        shift *= self.constants.crank_emf * slopes[_K_CRANK]
        return sqrt(self._belief.variance(slopes) + added * slopes[_SPEED] ** 2 + shift**2)

    def safe_rise(self, current: float, to: float, volts: float) -> float:
        """The throttle between two currents, on the stiffest motor that is likely."""
        ohms, doubt = self.constants.resistance, sqrt(max(self._belief.covariance[_R, _R], 0.0))
        least = max(ohms - n.CAUTION * doubt, min(ohms, n.LEAST_OHMS))
        stiff = self.constants._replace(resistance=least)
        low, high = (self.throttle(stiff, amps, volts, self.speed) for amps in (current, to))
        return high - low

    def settling(self, seconds: float) -> float:
        """The mean share of an error that lasts so long, as a held voltage keeps its speed."""
        k, ohms = self.constants.back_emf, self.constants.resistance + n.BATTERY_OHMS
        ratio = seconds * k * k / (self._mass * ohms) + _TINY
        return (1 - exp(-ratio)) / ratio

    def advance(self, power: float, braking: bool, dt: float, rate: float) -> None:
        """Roll on to the next row's moment. `rate` scales the drift of the constants."""
        belief, before = self._belief, self._push
        self._push = self._pushed(power, self.speed)
        speed = self.speed_after(Outlook(dt, power, dt * braking))
        acceleration = (speed - self.speed) / max(dt, _TINY)
        age = dt / 2 + n.READING_DISTANCE / max(self.speed, n.WALKING)
        self._acceleration = lag(self._acceleration, acceleration, dt, age / 2)
        self._braked = 1.0 if braking else lag(self._braked, 0.0, dt, age)
        belief.mean[_SPEED] = speed
        self._transition[_SPEED, _LOAD] = -dt if speed > 0 else 0.0

        variances = belief.covariance.diagonal().tolist()
        load_noise = (self._load_drift + (n.DRAG_DOUBT * acceleration) ** 2) * dt
        load_noise += (n.PUSH_DOUBT * (self._push - before)) ** 2
        if variances[_LOAD] > n.STEEP_LOAD**2:
            load_noise = 0.0
        speed_drift = n.SPEED_DRIFT + (n.BRAKING_DOUBT if braking else 0.0)
        noise = [speed_drift * dt + load_noise * dt * dt / 3, load_noise]
        # Constants wander only while they are watched, and grow no less sure than they began.
        watched = rate * rate * dt if power > 0 else 0.0
        for drift, variance, prior in zip(n.DRIFT, variances[_K:], self._prior, strict=True):
            noise.append(drift * drift * watched if variance < prior * prior else 0.0)
        belief.predict(self._transition, noise)
        self._refresh()

    def read_speed(self, reading: float, age: float, flowing: bool, slack: float) -> bool:
        """Take in a speed that is `age` seconds old. False where it is too far off to be true."""
        belief, slopes = self._belief, np.array([1.0, age, 0, 0, 0, 0])
        gained = self._acceleration * age
        error = reading - (self.speed - gained)
        noise = n.SPEED_NOISE**2 + (n.ROUGHNESS * reading) ** 2 + (n.AGE_DOUBT * gained) ** 2
        noise += self._braked * age
        excess = (error / n.SURPRISE) ** 2 - noise - belief.variance(slopes)
        if excess > 0 and abs(error) > slack:
            return False
        if excess > 0 and flowing:  # the current would have shown a real change first
            noise += excess
        elif excess > 0:
            belief.doubt(_SPEED, n.BELIEVED * excess)
            belief.doubt(_LOAD, n.BELIEVED * excess)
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
        slopes = self._anchored_slopes(current, volts)
        amps = n.CURRENT_NOISE + n.LAW_DOUBT * current
        by_current = self.throttle(constants, current + amps, volts, self.speed) - expected
        by_cadence = n.CADENCE_NOISE * constants.crank_emf * slopes[_K_CRANK]
        # The law is not linear in a speed and a k that are both in doubt.
        bent = belief.covariance[_SPEED, _SPEED] * belief.covariance[_K, _K] / volts**2
        noise = n.THROTTLE_NOISE**2 + by_current**2 + by_cadence**2 + doubt**2 + bent
        spread = noise + belief.variance(slopes)
        if most_opening:
            self._follow_road(error * error / spread)
        excess = (error / n.SURPRISE) ** 2 - spread
        if excess > 0 and error < 0:
            # More current than was thought possible: believe it at once, whatever its cause.
            by_speed = n.BELIEVED * excess / (slopes[_SPEED] ** 2 + _TINY)
            belief.doubt(_SPEED, min(by_speed, n.LARGEST_SLIP**2))
            belief.doubt(_TRIM, n.BELIEVED * excess)
        elif excess > 0:
            belief.doubt(_TRIM, n.HALF_BELIEVED * excess)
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

    def _refresh(self) -> None:
        mean = self._belief.mean
        if ((mean < _LOWEST) | (mean > _HIGHEST)).any():
            # A constant that meets its bound is made up for, or the throttle would jump: by the
            # trim where that has room, because the others can hardly be told apart.
            lost = (np.clip(mean, _LOWEST, _HIGHEST) - mean)[:_TRIM]
            mean[:_TRIM] += lost
            mean[_TRIM] += self._anchor_slopes[_K:_TRIM] @ lost[_K:]
            if beyond := clamp(mean[_TRIM], _LOWEST[_TRIM], _HIGHEST[_TRIM]) - mean[_TRIM]:
                self._belief.shift(np.eye(len(_STATES))[_TRIM], beyond)
            np.clip(mean, _LOWEST, _HIGHEST, out=mean)
        self.speed, self._load, k, k_crank, ohms, trim = mean.tolist()
        self.constants = Constants(k, k_crank, ohms, 1.0, trim)

    def _pushed(self, power: float, speed: float) -> float:
        return power / (self._mass * max(speed, n.SLOWEST))

    def _emf(self, constants: Constants, speed: float) -> float:
        """The cranks are taken to speed up with the wheel."""
        cadence = self.cadence * (speed + n.SLOWEST) / (self.speed + n.SLOWEST)
        return max(constants.back_emf * speed + constants.crank_emf * cadence, 0.0)

    def _slopes(self, current: float, volts: float, speed: float, ahead: float = 0.0) -> np.ndarray:
        """Of the throttle to each state, for a speed that was extrapolated `ahead` seconds."""
        emf, ohms = self._emf(self.constants, speed), self.constants.resistance
        _, to_emf, to_log_r = VoltageThrottle.opening(emf, ohms, current, volts)
        to_speed = to_emf * self.constants.back_emf
        to_motor = (to_emf * speed, to_emf * self.cadence, to_log_r / ohms, -1.0)
        return np.array((to_speed, -to_speed * ahead, *to_motor))

    def _anchored_slopes(self, current: float, volts: float) -> np.ndarray:
        """Those of the last operating point, while riding stays near that.

        One point cannot tell the constants apart. Slopes that moved with the noise would seem to,
        and would lead them all astray together.
        """
        point = (self.speed, self.cadence, current)
        moves = zip(point, self._anchor, n.NEAR, strict=True)
        if any(abs(now - then) > near + n.NEAR_SHARE * now for now, then, near in moves):
            self._anchor, self._anchor_slopes = point, self._slopes(current, volts, self.speed)
        return self._anchor_slopes

    def _follow_road(self, surprise: float) -> None:
        """A trainer's load is steadier than a street's. `surprise` is error² over its variance."""
        change = n.ROAD_LEARNING * (min(surprise, n.SURPRISE**2) - n.USUAL_SURPRISE)
        self._load_drift = clamp(self._load_drift * exp(change), *n.LOAD_DRIFTS)
