"""`supervisor_state` in, with the sensors and the driver's status; `motor_command` out."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from math import inf
from typing import Any

from ebike_pitchfork import msg
from ebike_pitchfork.control.current_loop import CurrentLoop, LoopSettings
from ebike_pitchfork.control.model_file import ModelFile
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.reasons import LIMIT_REASONS
from ebike_pitchfork.ros.base import ERROR, OK, QUEUE, WARN, Health
from ebike_pitchfork.ros.convert import Outlet, from_message
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.ros.stage import StageNode
from ebike_pitchfork.safety.sources import new_frame_id
from ebike_pitchfork.samples import (
    BikeState,
    Cut,
    FilteredPower,
    Limit,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)

STATUS_TIMEOUT = 0.45
"""Shorter than the driver's start-up cut, so a driver that dies and returns is always noticed."""
BIKE_TIMEOUT = 1.5
WORTH_A_WARNING = (
    *(Limit.NO_DATA, Limit.HEAT, Limit.LOW_BATTERY),
    *(Limit.RATED_EFFICIENCY, Limit.CURRENT_UNREAD),
)
_KEEP_INTERVAL = 30.0


class MotorCurrentLoopNode(StageNode[LoopSettings]):
    """Answers each `supervisor_state` with one command, which carries the same row's stamp.

    The throttle is closed while the rows are stale, or a driver that was heard has fallen silent.
    What is learnt of the motor is kept from another thread, so no command waits for the disk.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(LoopSettings, "supervisor_state", **options)
        self._loop = CurrentLoop(self.settings)
        self._command = MotorCommand()
        self._power = FilteredPower(motor_efficiency=FilterSettings.motor_efficiency)
        self._bike, self._bike_time = BikeState(), -inf
        self._status: MotorStatus | None = None
        self._status_time = -inf
        self._model_file = ModelFile(self.settings.model_file)
        self._model_file.recall(self._loop)
        self._disk = ThreadPoolExecutor(1, "model file")
        self.every(_KEEP_INTERVAL, self._keep_model)
        commands = self.create_publisher(msg.MotorCommand, "motor_command", QUEUE)
        self._publisher = Outlet(commands, new_frame_id())
        self.create_subscription(msg.BikeState, "bike_state", self._on_bike, QUEUE)
        self.create_subscription(msg.FilteredPower, "power", self._on_power, QUEUE)
        self.create_subscription(msg.MotorStatus, "motor_status", self._on_status, QUEUE)
        self.create_subscription(msg.SupervisorState, "supervisor_state", self._on_state, QUEUE)

    def close(self) -> None:
        self._keep_model()
        self._disk.shutdown()

    def _keep_model(self) -> None:
        if text := self._model_file.text(self._loop):
            self._disk.submit(self._model_file.keep, text)

    def _on_bike(self, bike: msg.BikeState) -> None:
        self._bike, self._bike_time = from_message(bike, BikeState), time.monotonic()

    def _on_power(self, power: msg.FilteredPower) -> None:
        self._power = from_message(power, FilteredPower)

    def _on_status(self, status: msg.MotorStatus) -> None:
        self._status, self._status_time = from_message(status, MotorStatus), time.monotonic()
        self._loop.on_status(self._status)

    def _on_state(self, message: msg.SupervisorState) -> None:
        dt = self.begin_step(message.header.stamp, self._loop)
        now = time.monotonic()
        bike = self._bike if now - self._bike_time <= BIKE_TIMEOUT else BikeState()
        state = from_message(message, SupervisorState)
        self._command = self._loop.step(state, self._power, bike, self._motor(now), dt)
        self._publisher.publish(self._command, message.header.stamp)

    def _motor(self, now: float) -> MotorStatus:
        if self._status is None:  # no driver, as in a replay: nothing is sent, nothing is learnt
            return MotorStatus()
        if now - self._status_time > STATUS_TIMEOUT:
            return MotorStatus(cut=Cut.LINK_DOWN, commands_current=self._status.commands_current)
        return self._status

    def running_health(self) -> Health:
        limit, model = self._command.limit, self._loop.actuator
        values = {
            "back_emf_constant": f"{model.constants.back_emf:.3f}",
            "winding_resistance": f"{model.constants.resistance:.3f}",
            "trim": f"{model.constants.trim:.4f}",
            "sensor_delay_samples": model.pipeline.delay,
            "throttle_kind": self._loop.kind,
            "model_recalled": model.known,
            "phase": model.phase.name.lower(),
        }
        if other := self._loop.behaves_as:
            behaviour = f"is {self._loop.kind}, but the motor behaves as {other}"
            return Health(ERROR, f"motor_driver's throttle_kind {behaviour}", values)
        if self._model_file.problem:
            return Health(WARN, self._model_file.problem, values)
        message = f"held back: {LIMIT_REASONS[limit]}" if limit else "tracking"
        return Health(WARN if limit in WORTH_A_WARNING else OK, message, values)


def main() -> int:
    return run_node(MotorCurrentLoopNode)


if __name__ == "__main__":
    sys.exit(main())
