"""A link of the control chain: it steps when its input arrives, by the input's own stamp."""

import time
from math import inf
from typing import Any

from builtin_interfaces.msg import Time

from ebike_pitchfork.ros.base import WARN, Health, S, SettingsNode
from ebike_pitchfork.ros.convert import nanoseconds
from ebike_pitchfork.timing import StampClock

INPUT_TIMEOUT = 3.0
"""Seconds without a message after which a stage reports that its input is silent."""


class StageNode(SettingsNode[S]):
    """Takes time from stamps and new settings only between steps, so a replay can match it.

    It warns on /diagnostics when its input falls silent.
    """

    def __init__(self, settings_type: type[S], input_topic: str, **options: Any) -> None:
        super().__init__(settings_type, **options)
        self._input_topic = input_topic
        self._stamps = StampClock()
        self._stepped = -inf

    def begin_step(self, stamp: Time, controller: Any) -> float:
        """Hand `controller` any changed settings, and return the time step."""
        self._stepped = time.monotonic()
        if self.take_up_settings(stamp):
            controller.settings = self.settings
        return self._stamps.step(nanoseconds(stamp))

    def running_health(self) -> Health:
        raise NotImplementedError

    def health(self) -> Health:
        if time.monotonic() - self._stepped > INPUT_TIMEOUT:
            return Health(WARN, f"no help: nothing arrives on {self._input_topic}")
        return self.running_health()
