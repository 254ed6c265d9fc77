"""What a launch does when one of its processes ends: start it again, or give up with an error.

A launch that lives on without its control chain looks well to systemd, which then does nothing.
"""

from collections.abc import Sequence

REFUSED = 2
"""The exit status of a node that cannot run with what it was given."""
LOST_DATA = 3
"""The exit status of a node that closed in order, but could not store all that it was given."""
MOST_FALSE_STARTS = 5
"""In a row. One or two can be bad luck, such as a board that is short of memory for a moment."""
STEADY_BEATS = 3
"""A node that fails on its first message, or at its first report, has sent fewer."""
_DISPENSABLE = frozenset(
    (
        "air_sensor",
        "display",
        "exposure_estimator",
        "gps_driver",
        "heart_rate_sensor",
        "recorder",
        "tuning_keeper",
    )
)
"""Help goes on without these, so they are tried again for as long as the ride lasts."""
_PROMPT_DELAY, _PATIENT_DELAY = 0.2, 2.0
"""Seconds before a new start. One that may fail without end must leave the processor to control."""


class Comeback:
    """Follows the lives of one process, which holds `nodes`."""

    def __init__(self, name: str, nodes: Sequence[str]) -> None:
        self._name = name
        self.needed = not _DISPENSABLE.issuperset(nodes)
        self.delay = _PROMPT_DELAY if self.needed else _PATIENT_DELAY
        self._has_run = False
        self._false_starts = 0

    def ended(self, status: int, beats: int) -> str:
        """Why the launch must end, now that a life has; empty where the process starts again."""
        self._has_run |= beats > 0
        self._false_starts = 0 if beats >= STEADY_BEATS else self._false_starts + 1
        if status == REFUSED and not self._has_run:
            return f"{self._name} refused to start; its error is above"
        if self.needed and self._false_starts >= MOST_FALSE_STARTS:
            return f"{self._name} failed {MOST_FALSE_STARTS} starts in a row; its error is above"
        return ""
