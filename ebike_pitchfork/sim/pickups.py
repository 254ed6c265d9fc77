"""What a cycle computer can know of a wheel or a crank, given only pulses."""

from collections import deque
from math import inf, pi
from random import Random


class PulseMeter:
    """A rate timed between the last two pulses, so it is stepped and late.

    It stands until `timeout` seconds pass without a pulse, and is then 0 until two more have come.
    """

    def __init__(
        self, spacing: float, timeout: float, jitter: float, random: Random, rate: float = 0.0
    ) -> None:
        self._spacing, self._timeout, self._jitter, self._random = spacing, timeout, jitter, random
        self._travel = random.uniform(0, spacing)
        self._since = self._travel / rate if rate else inf
        self.rate = rate
        self.counted = 0.0

    def advance(self, rate: float, dt: float) -> None:
        self._travel += rate * dt
        self._since += dt
        pulses, self._travel = divmod(self._travel, self._spacing)
        if pulses:
            ago = self._travel / rate
            interval, self._since = (self._since - ago) / pulses, ago
            timed = self._spacing / interval * self._random.gauss(1, self._jitter)
            self.rate = max(timed, 0.0) if interval <= self._timeout else 0.0
            self.counted += pulses * self._spacing
        elif self._since > self._timeout:
            self.rate = 0.0


class TurnAverage:
    """The mean torque of the last eight pedal pulses, forgotten when the cranks stop."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._eighths: deque[float] = deque(maxlen=8)
        self._work = self._angle = self._since = 0.0
        self.mean = 0.0

    def advance(self, torque: float, cadence: float, dt: float) -> None:
        self._since += dt
        turned = cadence * dt
        while self._angle + turned >= pi / 4:
            rest = pi / 4 - self._angle
            self._eighths.append((self._work + torque * rest) / (pi / 4))
            self.mean = sum(self._eighths) / len(self._eighths)
            turned -= rest
            self._work = self._angle = self._since = 0.0
        self._work += torque * turned
        self._angle += turned
        if self._since > self._timeout:
            self._eighths.clear()
            self.mean = 0.0
