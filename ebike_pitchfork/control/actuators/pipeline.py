"""Pairs each late row with the throttle that caused it.

There is one way to find how late the rows are: count them from a cut until the current has halved.
That needs no model of the motor, and every stop gives another count.
"""

from collections import deque
from statistics import median_high
from typing import NamedTuple

from ebike_pitchfork.timing import lag

DELAYS = 4
"""A sound stream's rows are 0 to 3 late. A longer count is a sluggish motor's, and is not kept."""
USUAL_DELAY = 1
"""In rows, as in the log of the paper's bike."""
MOTOR_LAG = 0.1
"""Time constant, in s, with which current follows the throttle."""
_SOFTEST_START = 0.45
"""Throttle a second that a motor controller follows, if it takes two seconds to open."""
_LONGEST_COUNT, _KEPT = 2.5, 48
"""Seconds after which a count is given up, and the rows that those may be."""
_COUNTS = 5
"""The delay is the median of so many counts, since current may also stop by itself."""
_CLEAR_CURRENT = 0.6
"""Amperes. Half of a smaller current is lost in the noise."""


class Moment(NamedTuple):
    """The throttle that was in force when a row arrived."""

    sent: float = 0.0
    throttle: float = 0.0
    """As the current has followed it."""
    drive: float = 0.0
    """The part of that above where current was thought to start."""
    surely: float = 0.0
    """What even the softest start has reached."""
    wanted: float = 0.0
    """The current, in A, that it was meant to draw."""
    braking: bool = False

    @property
    def starting(self) -> bool:
        return self.sent - self.surely > 0.01


class Pipeline:
    """Remembers the last throttles. A `delay` under 0 is not known, and starts as the usual one."""

    def __init__(self, delay: int) -> None:
        self._moments = deque([Moment()] * _KEPT, maxlen=_KEPT)
        self._counts = deque([delay, delay] if delay >= 0 else [], maxlen=_COUNTS)
        self._rows_since_cut: int | None = None
        self._peak = 0.0
        self.delay = delay if delay >= 0 else USUAL_DELAY
        self.period = 0.1

    @property
    def timed(self) -> bool:
        return bool(self._counts)

    @property
    def counting(self) -> bool:
        return self._rows_since_cut is not None

    @property
    def round_trip(self) -> float:
        """Seconds from a change of throttle until it can be answered."""
        return (self.delay + 1) * self.period + MOTOR_LAG

    @property
    def cause(self) -> Moment:
        """Of the row that has just arrived."""
        return self._moments[self.delay]

    @property
    def pending(self) -> list[Moment]:
        """Those whose rows are still to come."""
        return [self._moments[age] for age in range(self.delay)]

    def neighbours(self) -> list[Moment]:
        """Those that may have caused this row instead, as the delay is not exact."""
        reach = 1 + self.delay // 3
        ages = range(max(self.delay - reach, 0), min(self.delay + reach + 1, _KEPT))
        return [self._moments[age] for age in ages]

    def add(self, sent: float, start: float, wanted: float, braking: bool, dt: float) -> None:
        """`start` is the throttle at which current is thought to start."""
        last = self._moments[0]
        self.period = dt or self.period
        asked = max(sent - start, 0.0) if sent else 0.0
        drive = lag(last.drive, asked, dt, MOTOR_LAG)
        surely = min(sent, last.surely + _SOFTEST_START * dt)
        # A throttle that was asked for and not sent drew nothing, and that says nothing.
        wanted = wanted if sent else 0.0
        self._moments.appendleft(Moment(sent, sent - asked + drive, drive, surely, wanted, braking))

    def time(self, current: float) -> None:
        """Take in the current of the row that `add` was last called for."""
        now, before = self._moments[0], self._moments[1]
        if self._rows_since_cut is not None:
            self._rows_since_cut += 1
        elif before.sent and not now.sent and self._peak > _CLEAR_CURRENT:
            self._rows_since_cut = 0
        else:
            self._peak = current
            return
        self._peak = max(self._peak, current)
        rows = self._rows_since_cut
        if current < self._peak / 2:
            self._counts.append(rows)
            self.delay = median_high(self._counts)
        elif rows < DELAYS or (rows * self.period < _LONGEST_COUNT and rows < _KEPT / 2):
            return
        self._rows_since_cut, self._peak = None, current
