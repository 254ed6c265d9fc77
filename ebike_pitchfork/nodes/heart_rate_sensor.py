"""A Bluetooth strap in; `heart_rate` out. Nothing in the control chain reads it."""

import sys
import time
from math import inf, isnan
from typing import Any

from ebike_pitchfork import msg
from ebike_pitchfork.devices.bluetooth.frames import BadFrameError, FrameReader
from ebike_pitchfork.devices.bluetooth.link import BluetoothLink
from ebike_pitchfork.devices.heart_rate import STRAP, Pulse, StrapSettings, decode_pulse
from ebike_pitchfork.ros.base import ERROR, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.ros.runner import run_node

_SILENCE = 5.0


class HeartRateSensorNode(SettingsNode[StrapSettings]):
    """Publishes each reading as it arrives, with NaN while the strap is off the skin."""

    def __init__(self, **options: Any) -> None:
        super().__init__(StrapSettings, **options)
        self._publisher = self.create_publisher(msg.HeartRate, "heart_rate", QUEUE)
        self._frames, self._pulse, self._heard = FrameReader(), Pulse(), -inf
        self._dropped, self._last_drop = 0, ""
        self._link = BluetoothLink(self.settings.strap, STRAP, self._on_data)
        self._link.start()

    def close(self) -> None:
        self._link.close()

    def _on_data(self, data: bytes) -> None:
        for frame in self._frames.feed(data):
            try:
                pulse = decode_pulse(frame.value)
            except BadFrameError as error:
                self._dropped, self._last_drop = self._dropped + 1, str(error)
                continue
            self._pulse, self._heard = pulse, time.monotonic()
            message = msg.HeartRate(rate=pulse.rate, intervals=pulse.intervals)
            message.header.stamp = self.now()
            self._publisher.publish(message)

    def health(self) -> Health:
        link = self._link
        values = {
            "connections": link.connections,
            "dropped_frames": self._dropped,
            "last_dropped_frame": self._last_drop,
        }
        if link.problem:
            return Health(WARN if link.searching else ERROR, link.problem, values)
        if time.monotonic() - self._heard > _SILENCE or isnan(self._pulse.rate):
            return Health(WARN, "no pulse; wet the strap and wear it against the skin", values)
        return Health(OK, "reading", values)


def main() -> int:
    return run_node(HeartRateSensorNode)


if __name__ == "__main__":
    sys.exit(main())
