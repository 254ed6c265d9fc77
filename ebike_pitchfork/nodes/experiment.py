"""`bike_state` in; `experiment_state` out, with the m*, the air and the position that it sets."""

import json
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float64

from ebike_pitchfork import msg
from ebike_pitchfork.air.samples import PlannerState, Source
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.base import OK, QUEUE, Health, SettingsNode
from ebike_pitchfork.ros.convert import Outlet, from_message, nanoseconds
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.sim.experiment import Experiment
from ebike_pitchfork.sim.scenario import Scenario, load_scenario
from ebike_pitchfork.sim.settings import ExperimentSettings
from ebike_pitchfork.timing import StampClock


class ExperimentNode(SettingsNode[ExperimentSettings]):
    """Leads a person through a scenario. With a `progress_file`, it goes on after a respawn."""

    def __init__(self, scenario: Scenario | None = None, **options: Any) -> None:
        super().__init__(ExperimentSettings, **options)
        if not (scenario or self.settings.script):
            raise UserError("experiment: give a scenario's name or file as the 'script' parameter")
        scenario = scenario or load_scenario(self.settings.script)
        self.experiment = Experiment(scenario, *self._recall())
        self._clock_of_stamps = StampClock()
        self._states = Outlet(self.create_publisher(msg.ExperimentState, "experiment_state", QUEUE))
        if self.settings.sets_target_ratio:
            self._ratios = self.create_publisher(Float64, "target_ratio", QUEUE)
            self._plans = Outlet(self.create_publisher(msg.PlannerState, "planner_state", QUEUE))
            self.every(0.2, self._stand_in_for_the_planner)
        if self.experiment.air():
            self._air = Outlet(self.create_publisher(msg.AirQuality, "air_quality", QUEUE))
        if scenario.route:
            self._fixes = self.create_publisher(NavSatFix, "fix", QUEUE)
        self.create_subscription(msg.BikeState, "bike_state", self._on_bike, QUEUE)
        self.every(0.5, self._publish_state)
        self.every(1.0, self._publish_surroundings)

    def _on_bike(self, bike: msg.BikeState) -> None:
        dt = self._clock_of_stamps.step(nanoseconds(bike.header.stamp))
        self.experiment.step(from_message(bike, BikeState), dt)

    def _stand_in_for_the_planner(self) -> None:
        """The dose is estimated from the air in `planner_state`."""
        ratio, air = self.experiment.target_ratio, self.experiment.air()
        self._ratios.publish(Float64(data=ratio))
        plan = PlannerState(target_ratio=ratio, reason="the experiment sets your share")
        if air:
            plan = replace(plan, source=Source.SENSOR, pm25=air.pm25, pm10=air.pm10)
        self._plans.publish(plan, self.now())

    def _publish_state(self) -> None:
        self._states.publish(self.experiment.state(), self.now())

    def _publish_surroundings(self) -> None:
        experiment = self.experiment
        if air := experiment.air():
            self._air.publish(air, self.now())
        if position := experiment.position():
            fix = NavSatFix(latitude=position[0], longitude=position[1], altitude=float("nan"))
            fix.header.stamp, fix.header.frame_id = self.now(), "experiment"
            fix.status.status = fix.status.STATUS_FIX
            self._fixes.publish(fix)
        if path := self.settings.progress_file:
            with suppress(OSError):
                draft = Path(f"{path}.new")
                draft.write_text(json.dumps([experiment.elapsed, experiment.distance]))
                draft.replace(path)

    def _recall(self) -> tuple[float, float]:
        with suppress(OSError, ValueError, TypeError):
            elapsed, distance = map(
                float, json.loads(Path(self.settings.progress_file).read_text())
            )
            return elapsed, distance
        return 0.0, 0.0

    def close(self) -> None:
        self._publish_state()

    def health(self) -> Health:
        state = self.experiment.state()
        return Health(OK, state.instruction, {"title": state.title, "time_s": round(state.elapsed)})


def main() -> int:
    return run_node(ExperimentNode)


if __name__ == "__main__":
    sys.exit(main())
