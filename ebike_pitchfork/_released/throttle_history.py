"""Lines each late row up with the throttle that caused it."""

from collections import deque
from itertools import product
from typing import NamedTuple

from ebike_pitchfork._released.rhythm import Rhythm
from ebike_pitchfork.timing import lag

DELAYS = 4
"""Sensor delays tried at any rate: 0 to 3 rows."""
MOTOR_LAG = 0.1
"""Time constant, in s, with which current follows the throttle."""
SLOW_STREAM = 0.3
"""Seconds between rows from which each row's current follows one throttle alone."""
_LONG_DELAYS = (5, 8, 12, 16)
"""In rows, tried as well on a fast stream."""
_LAGS = (MOTOR_LAG, 0.4, 1.2)
"""The time constants that are tried."""
_MOST_PROBES = 4
_KEPT = _LONG_DELAYS[-1] + 3
_SLOWEST_OPENING = 0.45
"""Throttle a second that a controller with the softest start follows."""
_MEMORY, _MAJORITY = 0.15, 0.45
"""The weight of one vote, from −1 to 1, in a delay's running mean; and the mean that wins."""


class Moment(NamedTuple):
    """The throttle when a row arrived."""

    throttle: float = 0.0
    """As the current has followed it."""
    drive: float = 0.0
    """The part of that above where current was thought to start."""
    unsettled: float = 0.0
    """How much of the last change the current had yet to follow."""
    starting: bool = False
    """A soft start may still have been holding the motor back."""
    wanted: float = 0.0
    """The current, in A, that it was meant to draw."""
    braking: bool = False
    drives: tuple[float, ...] = (0.0,) * len(_LAGS)
    """The drive, had the current followed with each of the lags."""


class ThrottleHistory:
    """Remembers the last throttles, and finds how many rows late their current is reported."""

    def __init__(self) -> None:
        self._moments = deque([Moment()] * _KEPT, maxlen=_KEPT)
        self._votes = dict.fromkeys(product((*range(DELAYS), *_LONG_DELAYS), [0]), 0.0)
        self._votes.update(dict.fromkeys(product([1], range(len(_LAGS))), 0.0))
        self._rhythm = Rhythm(_LAGS)
        self._probes = 0
        self._counts: list[int] = []
        self._since_probe, self._driving_rows, self._current = DELAYS, 0, 0.0
        self._softened = 0.0
        self.delay, self._slowness = 1, 0

    @property
    def lag(self) -> float:
        """The time constant, in s, that fits best."""
        return _LAGS[self._slowness]

    def add(self, sent: float, start: float, wanted: float, braking: bool, dt: float) -> None:
        """`start` is the throttle at which current is thought to start."""
        asked = max(sent - start, 0.0) if sent else 0.0
        before = zip(self._moments[0].drives, _LAGS, strict=True)
        drives = tuple(lag(drive, asked, dt, slowness) for drive, slowness in before)
        drive = drives[self._slowness]
        self._softened = min(sent, self._softened + _SLOWEST_OPENING * dt)
        starting = sent - self._softened > 0.01
        throttle, unsettled = sent - asked + drive, abs(asked - drive)
        self._moments.appendleft(
            Moment(throttle, drive, unsettled, starting, wanted, braking, drives)
        )

    @property
    def cause(self) -> Moment:
        """Of the row that has just arrived."""
        return self._moments[self.delay]

    @property
    def pending(self) -> list[Moment]:
        """Those whose rows are still to come."""
        return [self._moments[age] for age in range(self.delay)]

    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest throttle that may have caused this row, at any short delay."""
        moments = [self._moments[age] for age in range(self.delay + 3)]
        lowest = min(0.0 if moment.starting else moment.throttle for moment in moments)
        return lowest, max(moment.throttle for moment in moments)

    def doubt(self, period: float) -> float:
        """The deviation of the cause's throttle, as neither the lag nor the delay is exact."""
        cause, delay = self.cause, self.delay
        nearby = (self._moments[max(delay - 1, 0)], self._moments[delay + 1])
        step = max(abs(moment.drive - cause.drive) for moment in nearby)
        if period > SLOW_STREAM and not self._counts:
            step = max(step, *(2 * abs(moment.throttle - cause.throttle) for moment in nearby))
        return 0.5 * cause.unsettled + 0.5 * step

    def take_probe(self) -> bool:
        """Whether to cut the throttle for the next row, to time a slow stream by."""
        settled = self._probes >= _MOST_PROBES or self._counts.count(self.delay) >= 2
        newest, *older = (self._moments[age].throttle for age in range(DELAYS - 1))
        # A throttle that has just fallen may stop the current sooner than the cut does.
        rising = newest >= older[0] >= older[1] or self._driving_rows >= 2 * DELAYS
        if settled or not rising or self._driving_rows < 2 or self._since_probe < DELAYS:
            return False
        self._since_probe, self._probes = 0, self._probes + 1
        return True

    def time_probe(self, sent: float, current: float) -> None:
        """Count the rows from such a cut until the current stops. 0 is no current."""
        holding, self._current = current > 0.5 * self._current, current
        self._driving_rows = self._driving_rows + 1 if sent and holding else 0
        if self._since_probe < DELAYS and not current:
            # Current may also stop by itself, too soon. It never stops too late.
            self._counts.append(self._since_probe)
            self.delay, self._slowness, self._since_probe = max(self._counts), 0, DELAYS
        self._since_probe += 1

    def correlate(self, sent: float, current: float, dt: float) -> None:
        """On a fast stream, find a sluggish motor in steady riding, where `compare` cannot."""
        if (better := self._rhythm.better_lag(sent, current, self.lag, dt)) > self.lag:
            self.delay, self._slowness = 1, _LAGS.index(better)
            self._votes = dict.fromkeys(self._votes, 0.0)

    def compare(self, drive: float, period: float) -> None:
        """On a fast stream, let each timing vote against the present one on this row's drive."""
        moments, present = self._moments, self.cause.drive
        if any(moments[delay].starting for delay in range(self.delay + 2)):
            return  # a soft start passes for a long delay
        # Only a cut shows a long delay, whatever the model: the current then stops late.
        closed = not moments[0].wanted
        for delay, slowness in self._votes:
            rival = moments[delay].drives[slowness]
            if max(delay, self.delay) >= DELAYS and not (closed and delay * period < 2):
                continue
            # Steady riding fits every timing.
            telling = abs(rival - present) > max(0.4 * max(rival, present, drive), 0.003)
            # The bridge cuts before the driver says so, which at 10 Hz passes for a row less.
            early = delay == self.delay - 1 and not moments[delay].wanted
            if telling and not early:
                vote = (abs(present - drive) - abs(rival - drive)) / abs(rival - present)
                self._votes[delay, slowness] += _MEMORY * (vote - self._votes[delay, slowness])
        best = max(self._votes, key=self._votes.__getitem__)
        if self._votes[best] > _MAJORITY:
            (self.delay, self._slowness), self._votes = best, dict.fromkeys(self._votes, 0.0)
