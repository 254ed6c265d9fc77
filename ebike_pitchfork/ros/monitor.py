"""Listens to the graph for `run`: its status line and its closing summary."""

from collections import deque
from functools import partial
from math import isfinite
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ebike_pitchfork import msg
from ebike_pitchfork.air.samples import AirQuality, Exposure
from ebike_pitchfork.reasons import why_held_back
from ebike_pitchfork.rides import log
from ebike_pitchfork.ros.base import QUEUE
from ebike_pitchfork.ros.convert import nanoseconds
from ebike_pitchfork.ros.spinning import Pace
from ebike_pitchfork.samples import (
    BikeState,
    Cut,
    FilteredPower,
    Mode,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)
from ebike_pitchfork.timing import StampClock
from ebike_pitchfork.units import KMH

LONGEST_GAP = 60.0
"""A longer step between stamps is the wall clock being set, as on a board with no clock battery."""


class MonitorNode(Node):
    """Keeps a row for each command, in bounded memory. It publishes nothing to the chain."""

    pace = Pace.DEFERRED

    def __init__(self, **options: Any) -> None:
        super().__init__("monitor", start_parameter_services=False, **options)
        self.rows: deque[bytes] = deque(maxlen=1000)
        """Rows of `rides.log`, for another thread to take away."""
        self._clock_of_stamps = StampClock()
        self._time = 0.0
        self._latest: dict[str, Any] = {}
        self._unread: deque[tuple[str, type, bytes]] = deque(maxlen=1000)
        for topic, message_type, blank in (  # in the order that `log.row` takes
            ("bike_state", msg.BikeState, BikeState()),
            ("power", msg.FilteredPower, FilteredPower()),
            ("supervisor_state", msg.SupervisorState, SupervisorState()),
            ("motor_command", msg.MotorCommand, MotorCommand()),
            ("motor_status", msg.MotorStatus, MotorStatus(cut=Cut.STARTING)),
            ("planner_state", msg.PlannerState, AirQuality()),
            ("exposure", msg.Exposure, Exposure()),
        ):
            self._latest[topic] = blank
            hear = partial(self._hear, topic, message_type)
            self.create_subscription(message_type, topic, hear, QUEUE, raw=True)

    def close(self) -> None:
        pass

    def _hear(self, topic: str, message_type: type, data: bytes) -> None:
        """Decoding waits for the driver's word, so that it never delays a throttle on its way."""
        self._unread.append((topic, message_type, data))
        if topic == "motor_status":
            while self._unread:
                topic, message_type, data = self._unread.popleft()
                self._keep(topic, deserialize_message(data, message_type))

    def _keep(self, topic: str, message: Any) -> None:
        self._latest[topic] = message
        if topic == "motor_command":
            self._time += min(
                self._clock_of_stamps.step(nanoseconds(message.header.stamp)), LONGEST_GAP
            )
            self.rows.append(log.row(self._time, *self._latest.values()))

    def status_line(self) -> str:
        bike, power, law, command, motor, *_ = self._latest.values()
        why = why_held_back(motor.cut, command.limit, motor.controller_fault)
        if motor.cut in (Cut.STARTING, Cut.SENSOR_STALE) or not isfinite(bike.speed):
            return f"motor off: {why or 'no sensor data'}"
        ratio = f"{power.ratio:.2f}" if isfinite(power.ratio) else "-   "
        return (
            f"{bike.speed / KMH:4.1f} km/h  rider {power.human_power:3.0f}/{law.threshold:.0f} W  "
            f"motor {power.motor_power:3.0f} W  m {ratio} m* {law.target_ratio:.2f}  "
            f"{why or Mode(law.mode).name.lower()}"
        )
