"""The authors' two controllers and their step of the law, kept to compare against.

Both controllers act once a second on Y, an 8-bit PWM value on 5 V.
"""

from collections import deque
from statistics import fmean

from ebike_pitchfork.timing import clamp

START = 90.0
_DIVERGED = 3000.0
"""Watts at which a step that has blown up is held. The limits cut it far lower."""


def throttle_of(pwm: float) -> float:
    """Y as a fraction of the throttle's 0.9 to 3.6 V."""
    return clamp((pwm / 255 * 5 - 0.9) / 2.7, 0.0, 1.0)


class _EverySecond:
    def __init__(self) -> None:
        self._pwm = START
        self._waited = 1.0

    def stop(self) -> None:
        self._pwm = START

    def _due(self, dt: float) -> bool:
        self._waited += dt
        if self._waited < 0.95:
            return False
        self._waited = 0.0
        return True


class IntegralLoop(_EverySecond):
    """The paper's secondary loop, which brings the motor's power to the pitchfork's target."""

    def step(self, target: float, actual: float, dt: float) -> float:
        if self._due(dt):
            self._pwm = clamp(self._pwm + 0.075 * (target - actual), START, 220.0)
        return throttle_of(self._pwm)


class RatioController(_EverySecond):
    """The earlier controller, which integrates the error in m and knows no threshold."""

    def __init__(self) -> None:
        super().__init__()
        self._human: deque[float] = deque(maxlen=25)
        self._motor: deque[float] = deque(maxlen=5)

    def step(self, target_ratio: float, human: float, motor: float, dt: float) -> float:
        if self._due(dt):
            self._human.append(human)
            self._motor.append(motor)
            human, motor = fmean(self._human), fmean(self._motor)
            if human + motor > 0:
                error = target_ratio - human / (human + motor)
                self._pwm = clamp(self._pwm - 12 * error, START, 165.0)
        return throttle_of(self._pwm)


class RungeKuttaStep:
    """The law as the authors' phone app steps it: classical RK4, every 2.5 s, with a fixed α.

    It holds P at √f only while 2 α f Δt < 2.785, which is for √f under 236 W.
    """

    PERIOD, ALPHA = 2.5, 1e-5

    def __init__(self) -> None:
        self._waited = 0.0

    def advance(self, power: float, f: float, dt: float) -> float:
        self._waited += dt
        if self._waited < self.PERIOD - 1e-6:
            return power
        self._waited %= self.PERIOD - 1e-6

        def slope(p: float) -> float:
            return self.ALPHA * p * (f - p * p)

        first = slope(power)
        second = slope(power + first * self.PERIOD / 2)
        third = slope(power + second * self.PERIOD / 2)
        fourth = slope(power + third * self.PERIOD)
        step = (first + 2 * second + 2 * third + fourth) * self.PERIOD / 6
        return clamp(power + step, 0.0, _DIVERGED)
