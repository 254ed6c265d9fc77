"""Listens to the graph for `run`: its status line and its closing summary."""

import json
import time
from collections import deque
from contextlib import suppress
from functools import partial
from math import inf, isfinite, nan
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ebike_pitchfork import msg
from ebike_pitchfork.air.samples import AirQuality, Exposure
from ebike_pitchfork.display.words import NO_TRAINER, coming_next, way_left
from ebike_pitchfork.reasons import why_held_back
from ebike_pitchfork.rides import log
from ebike_pitchfork.rides.ride import is_virtual
from ebike_pitchfork.rides.script import StepCounter
from ebike_pitchfork.rides.summary_text import printable
from ebike_pitchfork.ros.base import LATCHED, QUEUE
from ebike_pitchfork.ros.convert import nanoseconds
from ebike_pitchfork.ros.spinning import Pace
from ebike_pitchfork.samples import (
    BikeState,
    Cut,
    FilteredPower,
    Limit,
    Mode,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)
from ebike_pitchfork.timing import StampClock
from ebike_pitchfork.units import KMH

LONGEST_GAP = 60.0
"""A longer step between stamps is the wall clock being set, as on a board with no clock battery."""
_PULSE_LIFETIME = 5.0
_SOON = 10.0
"""Seconds before a step from which it matters more than why help is held back."""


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
        self.steps = StepCounter()
        self._experiment: Any = None
        self._step, self._on_trainer = nan, False
        self._rate, self._rate_heard = nan, -inf
        self.create_subscription(msg.AirQuality, "air_quality", self._on_air, QUEUE)
        self.create_subscription(msg.HeartRate, "heart_rate", self._on_pulse, QUEUE)
        self.create_subscription(msg.ExperimentState, "experiment_state", self._on_step, QUEUE)
        self.create_subscription(msg.NodeParameters, "parameters", self._on_parameters, LATCHED)

    def close(self) -> None:
        pass

    def _on_air(self, air: msg.AirQuality) -> None:
        """An experiment may take the place of the planner, which otherwise tells the air."""
        if self._experiment and not isinstance(self._latest["planner_state"], msg.PlannerState):
            self._latest["planner_state"] = air

    def _on_pulse(self, pulse: msg.HeartRate) -> None:
        self._rate, self._rate_heard = pulse.rate, time.monotonic()

    def _on_step(self, state: msg.ExperimentState) -> None:
        self._experiment, self._step = state, self.steps.hear(state)

    def _on_parameters(self, announcement: msg.NodeParameters) -> None:
        if announcement.node == "motor_driver":
            with suppress(ValueError, AttributeError):
                self._on_trainer = is_virtual(json.loads(announcement.values))

    def _pulse(self) -> float:
        return self._rate if time.monotonic() - self._rate_heard <= _PULSE_LIFETIME else nan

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
            beside = {"experiment": self._experiment, "step": self._step}
            samples = self._latest.values()
            self.rows.append(log.row(self._time, *samples, **beside, heart_rate=self._pulse()))

    def status_line(self) -> str:
        """What matters most comes first, since a terminal cuts off the end."""
        bike, power, law, command, motor, *_ = self._latest.values()
        why = why_held_back(motor.cut, command.limit, motor.controller_fault)
        if self._on_trainer and motor.cut == Cut.LINK_DOWN:
            why = NO_TRAINER
        pulse = f"{rate:.0f} bpm" if isfinite(rate := self._pulse()) else ""
        state = self._experiment
        now = state.instruction if state else ""
        if motor.cut in (Cut.STARTING, Cut.SENSOR_STALE) or not isfinite(bike.speed):
            return _line(" | ", f"motor off: {why or 'no sensor data'}", now, pulse)
        speed = f"{bike.speed / KMH:4.1f} km/h"
        rider = f"rider {power.human_power:3.0f}/{law.threshold:.0f} W"
        ratio = f"{power.ratio:.2f}" if isfinite(power.ratio) else "-   "
        shares = f"motor {power.motor_power:3.0f} W  m {ratio} m* {law.target_ratio:.2f}"
        mode = why or Mode(law.mode).name.lower()
        at_floor = not motor.cut and command.limit == Limit.TRAINER_FLOOR
        if not state:
            figures = (speed, pulse, rider, shares)
            return _line("  ", why, *figures) if at_floor else _line("  ", *figures, mode)
        asked, other = (speed, rider) if isfinite(state.speed) else (rider, speed)
        parts = [now, asked, coming_next(state), pulse, way_left(state), shares, other]
        if at_floor or motor.cut not in (Cut.NONE, Cut.NOT_PEDALLING):
            parts.insert(3 if state.next_in <= _SOON else 1, why)
            return _line(" | ", *parts)
        return _line(" | ", *parts, mode)


def _line(separator: str, *parts: str) -> str:
    return printable(separator.join(filter(None, parts)))
