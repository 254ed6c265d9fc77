"""The bike's topics in; a web page out. It publishes nothing that the control chain reads."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ebike_pitchfork import msg
from ebike_pitchfork.display.access import Access
from ebike_pitchfork.display.dashboard import Dashboard
from ebike_pitchfork.display.settings import DisplaySettings
from ebike_pitchfork.display.tuning import ON_A_TRAINER, SERVICES, TUNABLE, Tuner
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.base import LATCHED, OK, Health, SettingsNode
from ebike_pitchfork.ros.remote_parameters import RemoteParameters, remote_trigger
from ebike_pitchfork.ros.runner import run_node

TOPICS = {
    "bike_state": msg.BikeState,
    "power": msg.FilteredPower,
    "supervisor_state": msg.SupervisorState,
    "motor_command": msg.MotorCommand,
    "motor_status": msg.MotorStatus,
    "air_quality": msg.AirQuality,
    "planner_state": msg.PlannerState,
    "exposure": msg.Exposure,
    "advice": msg.Advice,
    "heart_rate": msg.HeartRate,
    "experiment_state": msg.ExperimentState,
}
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""No publisher waits for the display, or sends to it twice."""
_REPORTS = QoSProfile(depth=32, reliability=ReliabilityPolicy.BEST_EFFORT)
"""All the nodes of a process report at the same moment."""
NICENESS = 10


class DisplayNode(SettingsNode[DisplaySettings]):
    """Shows the newest value of each topic. No publisher ever waits for it or for its clients."""

    def __init__(self, **options: Any) -> None:
        try:
            from ebike_pitchfork.display.server import Server
        except ModuleNotFoundError as error:
            raise UserError(f"the display needs aiohttp: {error}") from None
        super().__init__(DisplaySettings, **options)
        access = Access(self.settings)
        self.address = access.addresses[0]
        self.served_ports = (access.socket.getsockname()[1],)
        self._dashboard = Dashboard()
        for topic, message_type in TOPICS.items():
            self.create_subscription(message_type, topic, self._keeper(topic), NEWEST)
        self.create_subscription(
            msg.NodeParameters, "parameters", self._dashboard.on_parameters, LATCHED
        )
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, _REPORTS)
        tuner = Tuner(
            {node: RemoteParameters(self, node) for node in (*TUNABLE, *ON_A_TRAINER)},
            {name: remote_trigger(self, name, "tuning_keeper") for name in SERVICES},
            lambda: self._dashboard.on_trainer,
        )
        self._server = Server(access, self._dashboard, tuner)
        self.get_logger().info(f"the display is at {' and '.join(access.addresses)}")

    def _keeper(self, topic: str) -> Callable[[Any], None]:
        return lambda message: self._dashboard.on_sample(topic, message, time.monotonic())

    def _on_report(self, report: DiagnosticArray) -> None:
        recorder, driver = (
            f"{self.get_namespace()}/{node}".lstrip("/") for node in ("recorder", "motor_driver")
        )
        for status in report.status:
            if status.name == recorder:
                trouble = "" if status.level == OK else status.message
                self._dashboard.on_recorder(trouble, time.monotonic())
            elif status.name == driver:
                self._dashboard.on_driver(status.message)

    def close(self) -> None:
        self._server.close()

    def health(self) -> Health:
        # Not the address: /diagnostics is recorded, and the address may hold the token.
        values = {"connections": self._server.connections, "refused": self._server.refused}
        where = "the network" if self.settings.open_network else "this machine"
        return Health(OK, f"serving {where}", values)


def main() -> int:
    os.nice(NICENESS)  # where cores are short, control goes first
    return run_node(DisplayNode)


if __name__ == "__main__":
    sys.exit(main())
