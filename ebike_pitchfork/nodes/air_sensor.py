"""A particle sensor's frames in; `air_quality` out."""

import sys
import time
from math import inf
from typing import Any

from ebike_pitchfork import msg
from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.devices.air_sensors import AirFrameParser, AirSensorSettings
from ebike_pitchfork.devices.link import SerialLink
from ebike_pitchfork.nodes.base import ERROR, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.nodes.convert import to_message
from ebike_pitchfork.nodes.runner import run_node

SILENCE = 5.0
"""A PMS5003 in steady air reports only every 2.3 s."""


class AirSensorNode(SettingsNode[AirSensorSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__(AirSensorSettings, **options)
        self._publisher = self.create_publisher(msg.AirQuality, "air_quality", QUEUE)
        self._parser = AirFrameParser(self.settings.model)
        self._air = AirQuality()
        self._frames = self._bad_before = 0
        self._frame_time = self._woke = time.monotonic()
        self._byte_time = -inf
        port, baud = self.settings.port, self.settings.baud
        self._link = SerialLink(port, baud, self._on_data, self._parser.reset)
        self._link.start()

    def close(self) -> None:
        self._link.close()

    def _on_data(self, data: bytes) -> None:
        if not data:
            return
        self._byte_time = now = time.monotonic()
        for air in self._parser.feed(data):
            if not self._frames or now - self._frame_time > SILENCE:
                self._woke = now
            # Zero from a sensor that has just woken means "not yet", and not clean air.
            unready = now - self._woke < self.settings.warm_up and not (air.pm25 or air.pm10)
            self._air = AirQuality() if unready else air
            self._frames, self._frame_time = self._frames + 1, now
            if self._air.known:
                self._publisher.publish(to_message(air, msg.AirQuality, self.now()))

    def health(self) -> Health:
        self.take_up_settings(self.now())
        now, bad = time.monotonic(), self._parser.bad_frames
        values = {"pm25": self._air.pm25, "pm10": self._air.pm10}
        values |= {"frames": self._frames, "bad_frames": bad}
        torn, self._bad_before = bad - self._bad_before, bad
        if self._link.problem:
            return Health(ERROR, self._link.problem, values)
        if now - self._frame_time > SILENCE and now - self._byte_time > SILENCE:
            return Health(ERROR, "the port is silent; does the sensor have power?", values)
        if now - self._frame_time > SILENCE:
            problem = f"bytes arrive but no good {self.settings.model} frame; check model and baud"
            return Health(ERROR, problem, values)
        if torn:
            return Health(WARN, "frames with a bad checksum were dropped", values)
        if not self._frames:
            return Health(OK, "waiting for a frame", values)
        if now - self._woke < self.settings.warm_up:
            state = "readings may be low" if self._air.known else "no reading yet"
            return Health(OK if self._air.known else WARN, f"warming up: {state}", values)
        if not self._air.known:
            return Health(WARN, "the sensor reads nothing at all; is its fan turning?", values)
        return Health(OK, "reading", values)


def main() -> int:
    return run_node(AirSensorNode)


if __name__ == "__main__":
    sys.exit(main())
