"""Keeps the motor's five-minute average power, so that a respawned driver knows how hot it is."""

from contextlib import suppress
from math import exp
from pathlib import Path

from ebike_pitchfork.durable import write_durably
from ebike_pitchfork.safety.power_guard import RATING_TIME

_WORTH_KEEPING = 0.05
"""The share of the rating by which the average must differ from what a restart would recall."""
_LEAST = 0.5
"""Under this share of the rating nothing is written, so easy riding does not wear the card."""


class RatingFile:
    """It lies beside the fault file. One that is missing or damaged holds no power.

    Times are the wall clock's, as they must outlive the process. A clock that was set back cools
    nothing.
    """

    def __init__(self, fault_file: str, rating: float) -> None:
        self._path = Path(f"{fault_file}.rating").expanduser() if fault_file else None
        self._rating = rating
        self._power = self._time = 0.0
        if self._path:
            with suppress(OSError, ValueError):
                self._power, self._time = map(float, self._path.read_text().split())

    def recall(self, now: float) -> float:
        """The average, in W, that a motor has cooled to since it was kept."""
        power = self._power * exp(min(self._time - now, 0.0) / RATING_TIME)
        return min(power, 2 * self._rating) if power > 0 else 0.0

    def keep(self, average: float, now: float) -> None:
        """It waits for the disk. A failed write is tried again at the next call."""
        recalled = self.recall(now)
        stale = abs(average - recalled) > _WORTH_KEEPING * self._rating
        if self._path and stale and max(average, recalled) > _LEAST * self._rating:
            with suppress(OSError):
                write_durably(self._path, f"{average:.1f} {now:.1f}\n")
                self._power, self._time = average, now
