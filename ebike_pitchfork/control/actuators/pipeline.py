"""Pairs each late row with the throttle that caused it."""

from collections import deque
from itertools import pairwise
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
_SLOW_STREAM = 0.3
"""Seconds between rows from which each row's current follows one throttle alone."""
_DIED_AWAY = 0.001
"""A drive that leaves no current to measure."""
_KEPT = 48
"""Rows that are remembered."""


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
    """Remembers the last throttles. `delay` is in rows; see `stopwatch` for how it is found."""

    def __init__(self, delay: int) -> None:
        self._moments = deque([Moment()] * _KEPT, maxlen=_KEPT)
        self.delay, self.period = delay, 0.1

    @property
    def slow(self) -> bool:
        return self.period > _SLOW_STREAM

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

    @property
    def dry_throttle(self) -> float:
        """Where the row shows no current, a throttle that surely draws none."""
        return min(min(m.throttle, m.surely) for m in (self.cause, *self.pending))

    @property
    def rising(self) -> bool:
        """No throttle that is still to be answered has been much lower than the one before."""
        drives = [self._moments[age].drive for age in range(self.delay + 2)]
        return all(later >= 0.7 * earlier > 0 for later, earlier in pairwise(drives))

    @property
    def lately_closed(self) -> bool:
        """So lately that a very late row may have yet to show it."""
        return not all(self._moments[age].sent for age in range(DELAYS + 1))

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
        # Current dies away from where it starts, however far the throttle has closed.
        followed = drive + (start if drive > _DIED_AWAY else min(sent, start))
        self._moments.appendleft(Moment(sent, followed, drive, surely, wanted, braking))
