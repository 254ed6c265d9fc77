"""The one way to find how late the rows are: close the throttle, and count until the current falls.

It needs no model of the motor. The rider feels it as a short gap, so it is done only for a reason.
"""

from math import exp

from ebike_pitchfork.control.actuators.pipeline import DELAYS, Pipeline
from ebike_pitchfork.control.battery_rest import FREEWHEELING

_CLEAR_CURRENT = 0.4
"""Amperes. The fall of a smaller current is lost in the noise."""
_FALL_TIME = 0.15
"""The current has fallen once it is lower than a lag of so many seconds leaves it after a row."""
_LONGEST_COUNT = 2.4
"""Seconds after which a count is given up."""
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
        """Since the throttle was closed; None while nothing is being counted."""
        self._current = self._peak = 0.0

    @property
    def counting(self) -> bool:
        return self._rows is not None

    def on_row(self, current: float) -> None:
        self._current, pipeline = current, self._pipeline
        if self._rows is None:
            return
        self._peak = max(self._peak, current)
        if current < max(self._peak * exp(-pipeline.period / _FALL_TIME), FREEWHEELING):
            self._take(self._rows)
            self._rows = None
        elif self._rows >= max(DELAYS, _LONGEST_COUNT / pipeline.period):
            self._rows = None
        else:
            self._rows += 1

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
        self._rows, self._peak, self._tries = 0, self._current, self._tries + 1
        return True
