"""`power` and `target_ratio` in; `supervisor_state` out."""

import sys
import time
from math import inf, isfinite, nan
from typing import Any

from std_msgs.msg import Float64

from ebike_pitchfork import msg
from ebike_pitchfork.control.supervisor import Supervisor, SupervisorSettings
from ebike_pitchfork.ros.base import OK, QUEUE, WARN, Health
from ebike_pitchfork.ros.convert import Outlet, from_message
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.ros.stage import INPUT_TIMEOUT, StageNode
from ebike_pitchfork.samples import FilteredPower, Mode, SupervisorState


class PitchforkSupervisorNode(StageNode[SupervisorSettings]):
    """Steps the law once for each `power`, and publishes the m* and the cut that the step saw.

    There is no help before the first m*. The last one holds if the planner falls silent.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(SupervisorSettings, "power", **options)
        self._supervisor = Supervisor(self.settings)
        self._state = SupervisorState()
        self._requested, self._requested_time = nan, -inf
        self._motor_cut = False
        self._publisher = Outlet(
            self.create_publisher(msg.SupervisorState, "supervisor_state", QUEUE)
        )
        self.create_subscription(Float64, "target_ratio", self._on_ratio, QUEUE)
        self.create_subscription(msg.MotorStatus, "motor_status", self._on_status, QUEUE)
        self.create_subscription(msg.FilteredPower, "power", self._on_power, QUEUE)

    def _on_ratio(self, ratio: Float64) -> None:
        if isfinite(ratio.data):
            self._requested, self._requested_time = ratio.data, time.monotonic()

    def _on_status(self, status: msg.MotorStatus) -> None:
        self._motor_cut = bool(status.cut)

    def _on_power(self, message: msg.FilteredPower) -> None:
        dt = self.begin_step(message.header.stamp, self._supervisor)
        power = from_message(message, FilteredPower)
        self._state = self._supervisor.step(power, self._requested, self._motor_cut, dt)
        self._publisher.publish(self._state, message.header.stamp)

    def running_health(self) -> Health:
        state = self._state
        values = {
            "target_ratio": f"{state.target_ratio:.3f}",
            "threshold": f"{state.threshold:.0f}",
        }
        if not isfinite(self._requested):
            return Health(WARN, "no help: no m* has arrived on target_ratio", values)
        if time.monotonic() - self._requested_time > INPUT_TIMEOUT:
            return Health(WARN, "target_ratio is silent; keeping the last m*", values)
        return Health(OK, Mode(state.mode).name.lower(), values)


def main() -> int:
    return run_node(PitchforkSupervisorNode)


if __name__ == "__main__":
    sys.exit(main())
