"""A particle sensor's frames in; `air_quality` out."""

import sys
import time
from typing import Any

from ebike_pitchfork import msg
from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.devices.air_sensors import (
    MODELS,
    QUERY_INTERVAL,
    AirFrameParser,
    AirSensorSettings,
)
from ebike_pitchfork.ros.base import OK, QUEUE, WARN, Health
from ebike_pitchfork.ros.convert import Outlet
from ebike_pitchfork.ros.listener import DEVICE_TIMEOUT, ListenerNode
from ebike_pitchfork.ros.runner import run_node


class AirSensorNode(ListenerNode[AirSensorSettings]):
    """Publishes each good frame, but never the zeros of a sensor that is still warming up."""

    def __init__(self, **options: Any) -> None:
        super().__init__(AirSensorSettings, **options)
        self._publisher = Outlet(self.create_publisher(msg.AirQuality, "air_quality", QUEUE))
        self._parser = AirFrameParser(self.settings.model)
        self._air = AirQuality()
        self._frames, self._woke, self._asked = 0, 0.0, 0.0
        self.listen(self.settings.port, self.settings.baud, self._parser.reset)

    def take(self, data: bytes) -> bool:
        readings = self._parser.feed(data)
        for air in readings:
            if not self._frames or self.quiet_for() > DEVICE_TIMEOUT:
                self._woke = time.monotonic()
            # Zero from a sensor that has just woken means "not yet", and not clean air.
            self._air = AirQuality() if self._warming() and not (air.pm25 or air.pm10) else air
            self._frames += 1
            if self._air.known:
                self._publisher.publish(air, self.now())
        return bool(readings)

    def _on_data(self, data: bytes) -> None:
        super()._on_data(data)
        question, now = MODELS[self.settings.model].question, time.monotonic()
        if question and min(self.quiet_for(), now - self._asked) >= QUERY_INTERVAL:
            self._asked = now
            self._link.write(question)

    def _warming(self) -> bool:
        return time.monotonic() - self._woke < self.settings.warm_up

    def health(self) -> Health:
        self.take_up_settings(self.now())
        air, bad = self._air, self._parser.bad_frames
        values = {"pm25": air.pm25, "pm10": air.pm10, "frames": self._frames, "bad_frames": bad}
        if trouble := self.trouble(f"good {self.settings.model} frame", bad, values):
            return trouble
        if not self._frames:
            return Health(OK, "waiting for a frame", values)
        if self._warming():
            state = "readings may be low" if air.known else "no reading yet"
            return Health(OK if air.known else WARN, f"warming up: {state}", values)
        if not air.known:
            return Health(WARN, "the sensor reads nothing at all; is its fan turning?", values)
        return Health(OK, "reading", values)


def main() -> int:
    return run_node(AirSensorNode)


if __name__ == "__main__":
    sys.exit(main())
