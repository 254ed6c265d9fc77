"""Time steps from stamps, and the one lag that every filter here is made of."""

from collections import deque
from math import expm1

SLOWEST_PERIOD = 1.25
"""Seconds between rows of the slowest usable stream: 1 Hz, as slow as the paper's really ran."""
BURST = 0.03
"""Rows closer than this were held up on the way, and say nothing of the rate."""


def lag(value: float, towards: float, dt: float, time_constant: float) -> float:
    """The exact step of a first-order lag, so that the result does not depend on the rate."""
    if time_constant <= 0:
        return towards
    return value - (towards - value) * expm1(-dt / time_constant)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def slew(value: float, towards: float, step: float) -> float:
    return clamp(towards, value - step, value + step)


class StampClock:
    """Turns header stamps, in nanoseconds, into time steps.

    The first stamp gives 0, and so does one that does not move forward: when the wall clock is
    set back, counting goes on from the new time.
    """

    def __init__(self) -> None:
        self._last: int | None = None

    def step(self, stamp: int) -> float:
        last, self._last = self._last, stamp
        return 0.0 if last is None else max(stamp - last, 0) / 1e9


class SamplePeriod:
    """The interval at which a stream is sent.

    It is one of the shortest of the last thirty, so that a failing cable, which loses rows, does
    not pass for a slow stream and lengthen the timeout just when it is needed.
    """

    def __init__(self) -> None:
        self._intervals = deque([0.1], maxlen=30)
        self.add(0.1)

    def add(self, interval: float) -> None:
        if interval < BURST:
            return
        self._intervals.append(interval)
        rank = min(3, len(self._intervals) // 2)
        self.seconds = min(sorted(self._intervals)[rank], SLOWEST_PERIOD)
        self.timeout = 2 * self.seconds + 0.18
        """The silence after which the stream is lost: one missing row is forgiven, two barely."""
