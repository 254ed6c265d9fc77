"""A driver that only listens to its device, and the troubles that every such link can have."""

import time
from collections.abc import Callable, Mapping
from math import inf
from typing import Any

from ebike_pitchfork.devices.link import SerialLink
from ebike_pitchfork.ros.base import ERROR, WARN, Health, S, SettingsNode

DEVICE_TIMEOUT = 5.0
"""Seconds after which a device is silent. A PMS5003 in steady air reports only every 2.3 s."""


class ListenerNode(SettingsNode[S]):
    """Reads its port off the executor, reconnects, and tells silence from bytes it cannot read."""

    def __init__(self, settings_type: type[S], **options: Any) -> None:
        super().__init__(settings_type, **options)
        self._understood, self._heard = time.monotonic(), -inf
        self._damaged_before = 0

    def listen(self, port: str, baud: int, on_break: Callable[[], None]) -> None:
        self._link = SerialLink(port, baud, self._on_data, on_break)
        self._link.start()

    def take(self, data: bytes) -> bool:
        """Parse and publish, on the link's thread. True where `data` completed a good message."""
        raise NotImplementedError

    def close(self) -> None:
        self._link.close()

    def quiet_for(self) -> float:
        """Seconds since the last good message."""
        return time.monotonic() - self._understood

    def trouble(self, awaited: str, damaged: int, values: Mapping[str, object]) -> Health | None:
        """What is wrong with the link, given the count of damaged messages so far."""
        fresh_damage, self._damaged_before = damaged > self._damaged_before, damaged
        if self._link.problem:
            return Health(ERROR, self._link.problem, values)
        if time.monotonic() - max(self._heard, self._understood) > DEVICE_TIMEOUT:
            return Health(ERROR, "the port is silent; does the device have power?", values)
        if self.quiet_for() > DEVICE_TIMEOUT:
            return Health(ERROR, f"bytes arrive but no {awaited}; check device and baud", values)
        return (
            Health(WARN, "data with a bad checksum was dropped", values) if fresh_damage else None
        )

    def _on_data(self, data: bytes) -> None:
        if data:
            self._heard = time.monotonic()
            if self.take(data):
                self._understood = self._heard
