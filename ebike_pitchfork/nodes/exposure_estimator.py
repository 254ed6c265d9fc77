"""`bike_state` and `planner_state` in; `exposure` out."""

import sys
from typing import Any

from ebike_pitchfork import msg
from ebike_pitchfork.air.exposure import (
    LITRES_A_MINUTE,
    LONGEST_STEP,
    ExposureEstimator,
    ExposureSettings,
)
from ebike_pitchfork.air.samples import AirQuality, Exposure
from ebike_pitchfork.ros.base import OK, QUEUE, WARN, Health
from ebike_pitchfork.ros.convert import Outlet, from_message
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.ros.spinning import Pace
from ebike_pitchfork.ros.stage import StageNode


class ExposureEstimatorNode(StageNode[ExposureSettings]):
    """Gives one estimate for each row, and counts no dose while the planner is silent."""

    pace = Pace.DEFERRED

    def __init__(self, **options: Any) -> None:
        super().__init__(ExposureSettings, "bike_state", **options)
        self._estimator = ExposureEstimator(self.settings)
        self._air, self._air_age = AirQuality(), 0.0
        self._exposure = Exposure()
        self._publisher = Outlet(self.create_publisher(msg.Exposure, "exposure", QUEUE))
        self.create_subscription(msg.PlannerState, "planner_state", self._on_plan, QUEUE)
        self.create_subscription(msg.BikeState, "bike_state", self._on_bike, QUEUE)

    def _on_plan(self, plan: msg.PlannerState) -> None:
        self._air, self._air_age = from_message(plan, AirQuality), 0.0

    def _on_bike(self, bike: msg.BikeState) -> None:
        dt = self.begin_step(bike.header.stamp, self._estimator)
        if self._air_age > LONGEST_STEP:  # the planner is gone
            self._air = AirQuality()
        self._air_age += dt
        self._exposure = self._estimator.step(bike.human_power, self._air, dt)
        self._publisher.publish(self._exposure, bike.header.stamp)

    def health(self) -> Health:
        health = super().health()
        return health if health.level == OK else Health(WARN, "nothing arrives on bike_state")

    def running_health(self) -> Health:
        values = {"ventilation_l_min": f"{self._exposure.ventilation / LITRES_A_MINUTE:.1f}"}
        what = "ventilation and dose" if self._air.known else "ventilation only: no air data"
        return Health(OK, f"estimating {what}", values)


def main() -> int:
    return run_node(ExposureEstimatorNode)


if __name__ == "__main__":
    sys.exit(main())
