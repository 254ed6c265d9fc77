"""A link of the control chain: it steps when its input arrives, by the input's own stamp."""

import json
import time
from math import inf
from typing import Any

from builtin_interfaces.msg import Time

from ebike_pitchfork.msg import NodeParameters
from ebike_pitchfork.replay.memory import REMEMBERING, memory_of
from ebike_pitchfork.ros.base import QUEUE, WARN, Health, S, SettingsNode
from ebike_pitchfork.ros.convert import nanoseconds
from ebike_pitchfork.timing import StampClock

INPUT_TIMEOUT = 3.0
"""Seconds without a message after which a stage reports that its input is silent."""
_MEMORY_PERIOD = 2_000_000_000
"""In ns of the stamps, so that every stage picks the same sample. It is the most that a replay
cannot check of a recording that begins in mid-ride."""


class StageNode(SettingsNode[S]):
    """Takes time from stamps and new settings only between steps, so a replay can match it.

    It warns on /diagnostics when its input falls silent.
    """

    def __init__(self, settings_type: type[S], input_topic: str, **options: Any) -> None:
        super().__init__(settings_type, **options)
        self._input_topic = input_topic
        self._stamps = StampClock()
        self._stepped = -inf
        self._steps, self._last_stamp = 0, Time()
        self._memory = None
        if settings_type.node in REMEMBERING:
            self._memory = self.create_publisher(NodeParameters, "memory", QUEUE)

    def begin_step(self, stamp: Time, controller: Any) -> float:
        """Hand `controller` any changed settings, and return the time step."""
        self._stepped = time.monotonic()
        periods = {nanoseconds(each) // _MEMORY_PERIOD for each in (stamp, self._last_stamp)}
        if self._steps and len(periods) > 1:
            self._publish_memory(controller)
        self._steps, self._last_stamp = self._steps + 1, stamp
        if self.take_up_settings(stamp):
            controller.settings = self.settings
        return self._stamps.step(nanoseconds(stamp))

    def _publish_memory(self, controller: Any) -> None:
        """What the last sample left behind, if anyone records it."""
        if self._memory and self._memory.get_subscription_count():
            values = json.dumps({"steps": self._steps, "state": memory_of(controller)}, default=str)
            message = NodeParameters(node=self.settings.node, values=values)
            message.header.stamp = self._last_stamp
            self._memory.publish(message)

    def running_health(self) -> Health:
        raise NotImplementedError

    def health(self) -> Health:
        if time.monotonic() - self._stepped > INPUT_TIMEOUT:
            return Health(WARN, f"no help: nothing arrives on {self._input_topic}")
        return self.running_health()
