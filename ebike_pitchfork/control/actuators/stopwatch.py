"""The one way to find how late the rows are: close the throttle, and count until the current falls.

It needs no model of the motor. The rider feels it as a short gap, so it is done only for a reason.
"""

from math import exp

from ebike_pitchfork.control.actuators.pipeline import DELAYS, Pipeline
from ebike_pitchfork.control.battery_rest import FREEWHEELING

_CLEAR_CURRENT = 0.4
"""Amperes. The fall of a smaller current is lost in the noise."""
_FALL_TIME = 0.15
"""The current has fallen once it has lost what a lag of so many seconds loses in a row."""
_LONGEST_GAP = 2.4
"""Seconds. A current that lasts so long is not the motor's, and is then taken for the lights'."""
_OVERSHOOT = (1.3, 0.8)
"""So many times the wanted current, and so many amperes more, casts doubt on the delay."""
_MOST_TRIES = 3


class Stopwatch:
    """Sets the pipeline's delay. `timed` says whether that was known from the start."""

    def __init__(self, pipeline: Pipeline, timed: bool) -> None:
        self._pipeline, self.timed = pipeline, timed
        self._counts: list[int] = []
        self._tries = 0
        self._rows: int | None = None
        """Since the throttle was closed; None between gaps."""
        self._current = self._peak = self._wanted = 0.0
        self._fallen = False

    @property
    def counting(self) -> bool:
        """The current may still be the motor's. The gap's last row shows what is not."""
        return self._rows is not None and self._rows < self._longest

    @property
    def _longest(self) -> float:
        return max(DELAYS, _LONGEST_GAP / self._pipeline.period)

    def on_row(self, current: float) -> None:
        self._current = current
        if self._rows is None:
            return
        self._peak = max(self._peak, current)
        lost = 1 - exp(-self._pipeline.period / _FALL_TIME)
        fall = min(self._peak - FREEWHEELING, lost * min(self._peak, self._wanted))
        if not self._fallen and current < self._peak - fall:
            self._fallen = True
            self._take(self._rows)
        over = current <= FREEWHEELING or not self.counting
        self._rows = None if over or (self._fallen and self._pipeline.slow) else self._rows + 1

    def _take(self, count: int) -> None:
        """Current may also stop by itself, too soon. So a shorter delay takes two counts."""
        pipeline = self._pipeline
        if count >= pipeline.delay or count in self._counts:
            pipeline.delay, self.timed = count, True
        self._counts.append(count)

    def holds_closed(self, suspect: bool = False) -> bool:
        """Whether the next throttle must be 0. `suspect`: the rows may be very late."""
        pipeline = self._pipeline
        if self._rows is not None:
            return not pipeline.slow  # one slow row is long enough for any current to stop
        wanted = max(moment.wanted for moment in pipeline.neighbours())
        overshot = self._current > _OVERSHOOT[0] * wanted + _OVERSHOOT[1]
        untimed = (pipeline.slow or suspect) and not self.timed and self._current > _CLEAR_CURRENT
        if not ((overshot or untimed) and pipeline.rising and self._tries < _MOST_TRIES):
            return False
        if self._tries and pipeline.lately_closed:  # the last gap's fall would pass for this one's
            return False
        self._rows, self._peak, self._fallen = 0, self._current, False
        # Only the motor's share of the current can fall. A slow row shows all of that gone.
        self._wanted = self._current if pipeline.slow else max(wanted, _CLEAR_CURRENT)
        self._tries += 1
        return True
