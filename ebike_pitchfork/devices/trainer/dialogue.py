"""Gets control of a trainer and keeps it, one request at a time."""

from enum import Enum, auto
from math import inf

from ebike_pitchfork.devices.bluetooth.frames import Frame
from ebike_pitchfork.devices.bluetooth.link import ANSWER_TIME
from ebike_pitchfork.devices.trainer import ftms
from ebike_pitchfork.devices.trainer.ftms import Request, Result, Status
from ebike_pitchfork.samples import Cut

_INTERVAL, _KEEP_ALIVE = 0.5, 2.0
"""Seconds between targets: when they change, and when they do not."""
_MOST_FAILURES = 3
"""Targets that may fail in a row before control is asked for again."""
_PAUSES = (1.0, 60.0)
"""The wait before asking again doubles from the first to the last, so that two apps do not fight.
Control that has lasted for the last brings back the first."""


class Stage(Enum):
    READING_FEATURES = auto()
    ASKING_FOR_CONTROL = auto()
    STARTING = auto()
    IN_CONTROL = auto()
    UNFIT = auto()


_REQUESTS = {
    Stage.READING_FEATURES: Frame(ftms.FEATURE),
    Stage.ASKING_FOR_CONTROL: Frame(ftms.CONTROL_POINT, bytes([Request.CONTROL])),
    Stage.STARTING: Frame(ftms.CONTROL_POINT, bytes([Request.START])),
}


class Dialogue:
    """Give it every frame with `hear`, and write whatever `say` returns."""

    def __init__(self, stopped: bool = False) -> None:
        self.stage = Stage.READING_FEATURES
        self.stopped = stopped
        """By the rider, at the trainer. Only they start it again."""
        self.takes_descents = True
        self.losses = 0
        self._asked: Frame | None = None
        self._target = b""
        self._asked_at = self._not_before = self._gained_at = -inf
        self._pause, self._failures, self._refused = _PAUSES[0], 0, False

    @property
    def refusal(self) -> Cut:
        if self.stage is Stage.UNFIT:
            return Cut.NO_SIMULATION
        if self.stopped:
            return Cut.TRAINER_STOPPED
        if self.stage is Stage.IN_CONTROL:
            return Cut.NONE
        return Cut.NO_CONTROL if self._refused else Cut.STARTING

    def say(self, target: bytes, now: float) -> Frame | None:
        """`target` is the newest simulation. An older one that had to wait is never sent."""
        waited = now - self._asked_at
        if self._asked and waited > ANSWER_TIME + _INTERVAL:
            self._on_result(Result.FAILED, now)
        if self._asked or now < self._not_before:
            return None
        if self.stage is not Stage.IN_CONTROL:
            self._asked = None if self.stopped else _REQUESTS.get(self.stage)
        elif waited >= (
            _INTERVAL if target != self._target else inf if self.stopped else _KEEP_ALIVE
        ):
            self._asked, self._target = Frame(ftms.CONTROL_POINT, target), target
        if self._asked:
            self._asked_at = now
        return self._asked

    def hear(self, frame: Frame, now: float) -> None:
        characteristic, value = frame
        if characteristic == ftms.STATUS and value:
            self._on_status(value[0], now)
        elif not self._asked or characteristic != self._asked.characteristic:
            return
        elif not value:
            self._on_result(Result.FAILED, now)
        elif characteristic == ftms.FEATURE:
            self._asked = None
            self.stage = Stage.ASKING_FOR_CONTROL if ftms.offers_simulation(value) else Stage.UNFIT
        elif (answer := ftms.decode_answer(value)) and answer[0] == self._asked.value[0]:
            self._on_result(answer[1], now)

    def _on_status(self, status: int, now: float) -> None:
        if status in (Status.STOPPED, Status.SAFETY_KEY, Status.STARTED):
            self.stopped = status != Status.STARTED
        elif status in (Status.RESET, Status.CONTROL_LOST) and self.stage is Stage.IN_CONTROL:
            self._lose_control(now)

    def _on_result(self, result: int, now: float) -> None:
        asked, self._asked = self._asked, None
        if self.stage is not Stage.IN_CONTROL and asked != _REQUESTS.get(self.stage):
            return  # to a target that was on its way when control was lost
        if result == Result.NOT_PERMITTED:
            self._lose_control(now)
        elif self.stage is Stage.STARTING:  # one that runs already may call this a failure
            self.stage, self._gained_at, self._refused = Stage.IN_CONTROL, now, False
            self._target, self._failures, self._asked_at = b"", 0, -inf
        elif self.stage is Stage.IN_CONTROL:
            self._on_target_result(result, now)
        elif result == Result.DONE:
            self.stage = Stage.STARTING
        else:
            self._lose_control(now)

    def _on_target_result(self, result: int, now: float) -> None:
        if result == Result.DONE:
            self._failures = 0
            return
        self.takes_descents &= result != Result.BAD_PARAMETER
        self._target, self._failures = b"", self._failures + 1
        if result == Result.UNSUPPORTED:
            self.stage = Stage.UNFIT
        elif self._failures >= _MOST_FAILURES:
            self._lose_control(now)

    def _lose_control(self, now: float) -> None:
        if self.stage is Stage.IN_CONTROL and now - self._gained_at > _PAUSES[1]:
            self._pause = _PAUSES[0]
        if self.stage is not Stage.READING_FEATURES:
            self.stage = Stage.ASKING_FOR_CONTROL
        self._not_before, self._pause = now + self._pause, min(2 * self._pause, _PAUSES[1])
        self._refused, self.losses = True, self.losses + 1
