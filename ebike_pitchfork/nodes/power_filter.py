"""`bike_state` in; `power` out."""

import sys
from math import isfinite
from typing import Any

from ebike_pitchfork import msg
from ebike_pitchfork.control.power_filter import FilterSettings, PowerFilter
from ebike_pitchfork.ros.base import OK, QUEUE, WARN, Health
from ebike_pitchfork.ros.convert import Outlet, from_message
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.ros.stage import StageNode
from ebike_pitchfork.samples import BikeState, FilteredPower


class PowerFilterNode(StageNode[FilterSettings]):
    """Answers each row with both powers at the wheel and m, under the row's own stamp."""

    def __init__(self, **options: Any) -> None:
        super().__init__(FilterSettings, "bike_state", **options)
        self._filter = PowerFilter(self.settings)
        self._power = FilteredPower()
        self._publisher = Outlet(self.create_publisher(msg.FilteredPower, "power", QUEUE))
        self.create_subscription(msg.BikeState, "bike_state", self._on_bike, QUEUE)

    def _on_bike(self, bike: msg.BikeState) -> None:
        dt = self.begin_step(bike.header.stamp, self._filter)
        self._power = self._filter.step(from_message(bike, BikeState), dt)
        self._publisher.publish(self._power, bike.header.stamp)

    def running_health(self) -> Health:
        if not isfinite(self._power.human_power + self._power.motor_power):
            return Health(WARN, "bike_state lacks the rider's power, the voltage or the current")
        zero, largest = self._filter.torque_zero, self.settings.max_torque_zero
        values = {"torque_zero": f"{zero:.1f}"}
        if 0 < largest < abs(zero):
            drift = f"still cranks read {zero:.0f} N m, and only {largest:g} are removed"
            return Health(
                WARN, f"{drift}; coast with light feet, or zero the torque sensor", values
            )
        return Health(OK, "filtering", values)


def main() -> int:
    return run_node(PowerFilterNode)


if __name__ == "__main__":
    sys.exit(main())
