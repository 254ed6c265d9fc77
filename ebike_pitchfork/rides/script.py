"""The steps of an experiment, as they can be told from what its rider was shown."""

from dataclasses import dataclass
from math import isfinite, nan
from typing import Any

LONGEST_TEXT = 300
_SAME_MOMENT = 1e-3
"""Seconds within which two countdowns lead to the same step."""


@dataclass(frozen=True)
class Script:
    """The words of an experiment. A ride's column `experiment_step` counts `steps` from 1."""

    title: str = ""
    steps: tuple[str, ...] = ()
    finished: bool = False
    """Whether it was ridden to its end, which is then its last step."""

    def words(self, step: float) -> str:
        """Empty for a step that it does not have."""
        return self.steps[int(step) - 1] if 1 <= step <= len(self.steps) else ""


class StepCounter:
    """A step begins when what was announced comes due.

    The instruction alone cannot tell: it changes all through a ramp, and not at all with m*.
    """

    def __init__(self) -> None:
        self._steps: list[str] = []
        self._last: Any = None

    @property
    def script(self) -> Script | None:
        if self._last is None:
            return None
        return Script(
            self._last.title[:LONGEST_TEXT], tuple(self._steps), bool(self._last.finished)
        )

    def hear(self, state: Any) -> int:
        """The step that an ExperimentState belongs to. It is 0 until the rider begins."""
        if (words := self._new_step(state)) is not None:
            self._steps.append(words[:LONGEST_TEXT])
        self._last = state
        return len(self._steps)

    def _new_step(self, state: Any) -> str | None:
        last = self._last
        if not self._steps:
            return state.instruction if state.elapsed > 0 else None
        if state.finished:
            return None if last.finished else state.instruction
        if not isfinite(due := _due(last)):
            return None if state.instruction == last.instruction else state.instruction
        moved_on = state.elapsed >= due - _SAME_MOMENT and not abs(_due(state) - due) < _SAME_MOMENT
        return last.next_instruction if moved_on else None


def _due(state: Any) -> float:
    return state.elapsed + state.next_in if state.next_instruction else nan
