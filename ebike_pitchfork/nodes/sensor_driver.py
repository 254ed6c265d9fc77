"""The source's rows in; `bike_state` and `battery` out."""

import sys
import time
from collections import deque
from math import inf, nan
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import BatteryState

from ebike_pitchfork import msg
from ebike_pitchfork.catalogue import DEVICES, load
from ebike_pitchfork.devices.link import SerialLink
from ebike_pitchfork.devices.settings import SensorSettings
from ebike_pitchfork.devices.wire import Report, SensorWire
from ebike_pitchfork.ros.base import ERROR, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.ros.convert import Outlet, from_message
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.safety.sources import new_frame_id
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.timing import SamplePeriod

SILENCE = 3.0
_SIM_TIME = (
    "use_sim_time is on, so the samples are not live and the motor stays off; set it to false"
)


class SensorDriverNode(SettingsNode[SensorSettings]):
    """Publishes each row that it can believe, once, stamped as it arrives.

    It never repeats or invents a row, so a silent port is a silent topic, and the motor stops.
    The rows of a device that is both ends come from `motor_driver`, which holds its link.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(SensorSettings, **options)
        states = self.create_publisher(msg.BikeState, "bike_state", QUEUE)
        self._states = Outlet(states, new_frame_id(self.settings.bike_id))
        self._battery = self.create_publisher(BatteryState, "battery", QUEUE)
        self._battery_state = _unmeasured_battery()
        self._latest: deque[tuple[BikeState, Time]] = deque(maxlen=1)
        self.every(1.0, self._publish_battery)
        self._period = SamplePeriod()
        self._rows, self._row_time, self._byte_time = 0, time.monotonic(), -inf
        self._device = DEVICES[self.settings.source]
        self._link: SerialLink | None = None
        if self._device.both_ends:
            self.create_subscription(msg.BikeState, "link_rows", self._on_link_row, QUEUE)
            return
        self._wire: SensorWire = load(self._device.wire).from_settings(self.settings)
        port, baud = self.settings.port, self.settings.baud
        self._link = SerialLink(port, baud, self._on_data, self._wire.restart)
        self._link.start()

    def close(self) -> None:
        if self._link:
            self._link.close()

    def _on_data(self, data: bytes) -> None:
        if data:
            self._byte_time = time.monotonic()
            for state in self._wire.feed(data, self._byte_time):
                self._publish(state, self.now())

    def _on_link_row(self, row: msg.BikeState) -> None:
        if row.header.frame_id.partition("@")[2] == self.settings.bike_id:
            self._publish(from_message(row, BikeState), row.header.stamp)

    def _publish(self, state: BikeState, stamp: Time) -> None:
        self._states.publish(state, stamp)
        self._latest.append((state, stamp))
        now = time.monotonic()
        self._period.add(now - self._row_time)
        self._rows, self._row_time = self._rows + 1, now

    def _publish_battery(self) -> None:
        """From a timer, so that it is not in a row's way to the throttle."""
        if not self._latest:
            return
        battery, (state, stamp) = self._battery_state, self._latest.pop()
        battery.header.stamp = stamp
        battery.voltage = state.battery_voltage
        battery.current = -state.battery_current  # negative while discharging, by ROS convention
        self._battery.publish(battery)

    def health(self) -> Health:
        link, now = self._link, time.monotonic()
        report = self._wire.report() if link else Report(figures={"rows": self._rows})
        values = {
            **report.figures,
            "rate_hz": round(1 / self._period.seconds, 1) if self._rows else 0.0,
            "connections": link.connections if link else 0,
        }
        silent = now - self._row_time > SILENCE
        if link and link.problem:
            return Health(ERROR, link.problem, values)
        if silent and not link:
            return Health(
                WARN, f"no samples come from {self._device.title}; see motor_driver", values
            )
        if silent and now - self._byte_time > SILENCE:
            return Health(ERROR, f"the port is silent; is {self._device.title} on?", values)
        if report.problem:
            return Health(ERROR, report.problem, values)
        if silent:
            return Health(ERROR, "bytes arrive but no good sample; check the port and baud", values)
        if self.get_parameter("use_sim_time").value:
            return Health(ERROR, _SIM_TIME, values)
        if report.caution:
            return Health(WARN, report.caution, values)
        return Health(OK, "reading" if self._rows else "waiting for a sample", values)


def _unmeasured_battery() -> BatteryState:
    return BatteryState(
        temperature=nan,
        charge=nan,
        capacity=nan,
        design_capacity=nan,
        percentage=nan,
        power_supply_status=BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
        present=True,
    )


def main() -> int:
    return run_node(SensorDriverNode)


if __name__ == "__main__":
    sys.exit(main())
