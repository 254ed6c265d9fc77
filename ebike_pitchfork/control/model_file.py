"""Keeps what was learnt of a motor from one ride to the next."""

import json
from pathlib import Path

from ebike_pitchfork.control.actuators.interface import Constants
from ebike_pitchfork.control.actuators.pipeline import DELAYS
from ebike_pitchfork.control.current_loop import CurrentLoop
from ebike_pitchfork.durable import write_durably

_FORMAT = {"ebike_pitchfork_motor_model": 1}
_LARGEST_FILE = 4096
_LEAST_DRIVING = 20.0
"""Seconds of driving before there is anything worth keeping."""
_RANGES = ((-1, 25), (-1, 10), (0.04, 6), (0.09, 5), (-0.3, 0.3))
"""Of each of the Constants."""


class ModelFile:
    """A file that is whole after any power cut, and that never stops a ride.

    The loop starts just below what it holds, and the power guard covers a file from another bike.
    A file that holds something else is left alone.
    """

    def __init__(self, path: str) -> None:
        self._path = Path(path).expanduser() if path else None
        self.problem = ""
        """Why the file is not being read or written."""

    def recall(self, loop: CurrentLoop) -> None:
        """Give the loop's model what the file holds, if that is for the same kind of throttle."""
        if self._path is None:
            return
        try:
            with self._path.open("rb") as file:
                text = file.read(_LARGEST_FILE).decode("utf-8-sig", "replace")
        except FileNotFoundError:
            return
        except OSError as error:
            self.problem = f"cannot read the model_file {self._path}: {error.strerror}"
            return
        if text.strip("\0 \r\n") and next(iter(_FORMAT)) not in text:
            self.problem = f"the model_file {self._path} holds something else; choose another path"
            self._path = None
            return
        try:
            kept = json.loads(text)
            constants = Constants(*(float(kept[name]) for name in Constants._fields))
            within = zip(constants, _RANGES, strict=True)
            sound = all(low <= value <= high for value, (low, high) in within)
            if not (sound and kept["delay"] in range(DELAYS)):
                raise ValueError
            if all(kept[name] == value for name, value in _identity(loop).items()):
                loop.recall(str(kept["throttle_kind"]), constants, int(kept["delay"]))
        except (ValueError, KeyError, TypeError, RecursionError):
            self.problem = f"the model_file {self._path} is damaged, so the motor is learnt anew"

    def text(self, loop: CurrentLoop) -> str:
        """What to keep now. Empty while the loop knows too little, or doubts the kind."""
        model = loop.actuator
        if self._path is None or model.answered < _LEAST_DRIVING or loop.behaves_as:
            return ""
        learnt = {**model.constants._asdict(), "delay": min(model.pipeline.delay, DELAYS - 1)}
        return (
            json.dumps({**_identity(loop), "throttle_kind": loop.kind, **learnt}, indent=1) + "\n"
        )

    def keep(self, text: str) -> None:
        """It waits for the disk, so call it off the control path."""
        if self._path is None or not text:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_durably(self._path, text)
            self.problem = ""
        except OSError as error:
            self.problem = f"cannot write the model_file {self._path}: {error.strerror}"


def _identity(loop: CurrentLoop) -> dict[str, object]:
    return {**_FORMAT, "max_motor_current": loop.settings.model_motor_current}
