"""A simulated bike on pseudo-terminals, for the real drivers to talk to."""

import sys
from typing import Any

from std_msgs.msg import Float64

from ebike_pitchfork.ros.base import OK, QUEUE, Health, SettingsNode
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike
from ebike_pitchfork.sim.scenario import Scenario, load_scenario
from ebike_pitchfork.sim.settings import SimulatorSettings


class BikeSimulatorNode(SettingsNode[SimulatorSettings]):
    """Rides a scenario in real time, and takes its throttle only from the motor link's bytes."""

    def __init__(self, scenario: Scenario | None = None, **options: Any) -> None:
        super().__init__(SimulatorSettings, **options)
        scenario = scenario or load_scenario(self.settings.scenario)
        self.bike = VirtualBike(scenario, self.settings.motor_protocol)
        self._live = LiveBike(self.bike, self.settings)
        if not (self.settings.sensor_port and self.settings.motor_port):
            self.get_logger().info(
                f"sensors on {self._live.sensor_port.path}, motor on {self._live.motor_port.path}"
            )
        if self.settings.publish_target_ratio:
            ratio = self.create_publisher(Float64, "target_ratio", QUEUE)
            self.every(0.2, lambda: ratio.publish(Float64(data=self.bike.now.target_ratio)))
        self._live.start()

    def close(self) -> None:
        self._live.close()

    def health(self) -> Health:
        values = {"time_s": round(self.bike.time), "distance_m": round(self.bike.plant.distance)}
        return Health(OK, f"simulating: {self.bike.scenario.title}", values)


def main() -> int:
    return run_node(BikeSimulatorNode)


if __name__ == "__main__":
    sys.exit(main())
