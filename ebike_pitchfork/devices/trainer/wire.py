"""A smart trainer as both ends of the chain."""

from collections.abc import Callable
from math import inf, isfinite
from typing import Any

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.devices.bluetooth.frames import Frame, FrameReader
from ebike_pitchfork.devices.bluetooth.link import BluetoothLink
from ebike_pitchfork.devices.trainer import ftms
from ebike_pitchfork.devices.trainer.dialogue import Dialogue, Stage
from ebike_pitchfork.devices.trainer.motor import VirtualMotor
from ebike_pitchfork.devices.trainer.rows import RowJoiner
from ebike_pitchfork.devices.trainer.settings import TrainerSettings
from ebike_pitchfork.devices.wire import Link, MotorWire, Report
from ebike_pitchfork.safety.rules import Feedback
from ebike_pitchfork.safety.trainer_brake import TrainerBrake, parting_grade
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.traits import FULL_WATTS

NO_SIMULATION = "this trainer has no simulation mode; a firmware update may bring it"
_ROAD_LIFETIME = 5.0
"""Seconds for which an experiment's grade holds. Then the parameter's is back."""


class Trainer(MotorWire):
    """Help is a lower grade in simulation mode. The rows' battery shows the help delivered."""

    traits = ACTUATORS["trainer"]

    def __init__(self, settings: TrainerSettings) -> None:
        self._settings = settings
        self._frames, self._joiner = FrameReader(), RowJoiner()
        self._dialogue, self._brake = Dialogue(), TrainerBrake()
        self._motor = VirtualMotor(settings)
        self._bike = BikeState()
        self._rows: list[BikeState] = []
        self._road, self._road_time = 0.0, -inf
        self._power = self._sent_grade = self._now = 0.0
        self._reported = 0

    @classmethod
    def from_settings(cls, settings: Any) -> "Trainer":
        return cls(settings)

    def link(self, port: str, baud: int, on_data: Callable[[bytes], None]) -> Link:
        """A path is the simulator's pseudo-terminal."""
        if port.startswith("/"):
            return super().link(port, baud, on_data)
        return BluetoothLink(port, ftms.TRAINER, on_data, self.restart)

    def restart(self) -> None:
        self._frames, self._dialogue = FrameReader(), Dialogue(self._dialogue.stopped)

    def retune(self, settings: Any) -> None:
        self._settings = settings

    def on_road(self, grade: float, now: float) -> None:
        self._road, self._road_time = grade, now if isfinite(grade) else -inf

    def receive(self, data: bytes, now: float) -> list[Feedback]:
        for frame in self._frames.feed(data):
            if frame.characteristic != ftms.BIKE_DATA:
                self._dialogue.hear(frame, now)
            elif row := self._joiner.feed(frame.value, now):
                self._bike = self._motor.complete(row, self._sent_grade, self._power, now)
                self._rows.append(self._bike)
        return [Feedback(refusal=self._dialogue.refusal)]

    def take_rows(self) -> list[BikeState]:
        rows, self._rows = self._rows, []
        return rows

    def send(self, throttle: float, now: float) -> bytes:
        motor, dialogue = self._motor, self._dialogue
        scripted = now - self._road_time <= _ROAD_LIFETIME
        motor.road_grade = self._road if scripted else self._settings.trainer_grade_percent / 100
        self._power, self._now = throttle * FULL_WATTS, now
        wanted = motor.grade_for(self._power)
        grade = self._brake.decide(wanted, motor.unaided_grade, self._bike, self.cut, now)
        target = self._simulation(grade)
        frame = dialogue.say(target, now)
        if frame and frame.value == target:
            self._sent_grade = grade
        return frame.line() if frame else b""

    def farewell(self) -> bytes:
        if self._dialogue.stage is not Stage.IN_CONTROL:
            return b""
        target = self._simulation(parting_grade(self._motor.unaided_grade))
        return Frame(ftms.CONTROL_POINT, target).line()

    def report(self) -> Report:
        joiner = self._joiner
        dropped, self._reported = self._reported, joiner.dropped
        figures = {
            "road_grade_percent": round(100 * self._motor.road_grade, 2),
            "sent_grade_percent": round(100 * self._sent_grade, 2),
            "brake_trim_n": round(self._motor.trim, 1),
            "rows": joiner.rows,
            "dropped_frames": joiner.dropped,
            "last_dropped_frame": joiner.last_drop,
            "control_losses": self._dialogue.losses,
        }
        problem, caution = row_problem(joiner, self._now), ""
        if self._dialogue.stage is Stage.UNFIT:
            problem = NO_SIMULATION
        elif joiner.dropped > dropped:
            caution = dropping(joiner)
            problem = problem or ("" if joiner.rows else caution)
        return Report(problem, caution, figures=figures)

    def _simulation(self, grade: float) -> bytes:
        """A trainer that refuses descents is given its least, a level road."""
        return self._motor.simulation(grade if self._dialogue.takes_descents else max(grade, 0.0))


def row_problem(joiner: RowJoiner, now: float) -> str:
    missing = " and no ".join(joiner.missing(now))
    return f"the trainer gives no {missing}; a firmware update may bring it" if missing else ""


def dropping(joiner: RowJoiner) -> str:
    return f"a frame of the trainer's was dropped, as {joiner.last_drop}; update its firmware"
