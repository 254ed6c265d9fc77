"""Cycle Analyst rows in; `bike_state` and `battery` out."""

import sys
import time
from collections import deque
from math import inf, nan
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import BatteryState

from ebike_pitchfork import msg
from ebike_pitchfork.devices.cycle_analyst import V2_LAYOUT, V2_REFUSAL, RowDecoder, SensorSettings
from ebike_pitchfork.devices.link import SerialLink
from ebike_pitchfork.ros.base import ERROR, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.ros.convert import Outlet
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.safety.sources import new_frame_id
from ebike_pitchfork.samples import BikeState, Flag
from ebike_pitchfork.timing import SamplePeriod

SILENCE = 3.0
_SIM_TIME = "use_sim_time is on, so the rows are not live and the motor stays off; set it to false"


class SensorDriverNode(SettingsNode[SensorSettings]):
    """Publishes each row that it can believe, once, stamped as it arrives.

    It never repeats or invents a row, so a silent port is a silent topic, and the motor stops.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(SensorSettings, **options)
        states = self.create_publisher(msg.BikeState, "bike_state", QUEUE)
        self._states = Outlet(states, new_frame_id(self.settings.bike_id))
        self._battery = self.create_publisher(BatteryState, "battery", QUEUE)
        self._battery_state = _unmeasured_battery()
        self._latest: deque[tuple[BikeState, Time]] = deque(maxlen=1)
        self.every(1.0, self._publish_battery)
        self._decoder = RowDecoder(miles=self.settings.distance_unit == "miles")
        self._period = SamplePeriod()
        self._row_time, self._byte_time = time.monotonic(), -inf
        self._flags = self._rejected_before = 0
        port, baud = self.settings.port, self.settings.baud
        self._link = SerialLink(port, baud, self._on_data, self._decoder.restart)
        self._link.start()

    def close(self) -> None:
        self._link.close()

    def _on_data(self, data: bytes) -> None:
        if not data:
            return
        self._byte_time = now = time.monotonic()
        for state in self._decoder.feed(data, now):
            stamp = self.now()
            self._states.publish(state, stamp)
            self._latest.append((state, stamp))
            self._period.add(now - self._row_time)
            self._row_time, self._flags = now, state.flags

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
        decoder, now = self._decoder, time.monotonic()
        values = {
            "fields": decoder.layout,
            "rate_hz": round(1 / self._period.seconds, 1) if decoder.accepted else 0.0,
            "rows": decoder.accepted,
            "rejected_rows": decoder.rejected,
            "speed_spikes": decoder.speed_spikes,
            "connections": self._link.connections,
        }
        torn, self._rejected_before = decoder.rejected - self._rejected_before, decoder.rejected
        if self._link.problem:
            return Health(ERROR, self._link.problem, values)
        if now - self._row_time > SILENCE and now - self._byte_time > SILENCE:
            return Health(ERROR, "the port is silent; is the Cycle Analyst on?", values)
        if decoder.layout == V2_LAYOUT:
            return Health(ERROR, V2_REFUSAL, values)
        if now - self._row_time > SILENCE:
            return Health(ERROR, "bytes arrive but no good row; check the port and baud", values)
        if self.get_parameter("use_sim_time").value:
            return Health(ERROR, _SIM_TIME, values)
        if torn:
            return Health(WARN, "corrupt rows were dropped", values)
        if flags := [_worded(flag) for flag in Flag if flag & self._flags]:
            return Health(WARN, f"the Cycle Analyst reports {', '.join(flags)}", values)
        return Health(OK, "reading" if decoder.accepted else "waiting for a row", values)


def _worded(flag: Flag) -> str:
    if flag == Flag.THROTTLE_FAULT:
        return "a fault of its own throttle input, which does not drive the motor here"
    return str(flag.name).lower()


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
