"""`air_quality`, `fix`, `bike_state`, `power` in; `target_ratio`, `planner_state`, `advice` out."""

import json
import sys
from contextlib import suppress
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float64

from ebike_pitchfork import msg
from ebike_pitchfork.air.planner import PLANNER_PERIOD, Planner, PlannerSettings
from ebike_pitchfork.air.samples import AirQuality, PlannerState, Policy, Source
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.base import LATCHED, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.ros.convert import Outlet, from_message, nanoseconds
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.ros.spinning import Pace
from ebike_pitchfork.samples import BikeState, FilteredPower
from ebike_pitchfork.timing import StampClock

LONGEST_STEP = 1.0
"""A clock that is set forward must not move m* in one jump."""
FOLLOWED = {
    "pitchfork_supervisor": "supervisor",
    "power_filter": "efficiencies",
    "motor_current_loop": "limits",
    "exposure_estimator": "breathing",
}
"""The nodes whose parameters a plan depends on, and the planner's name for each."""


class PollutionPlannerNode(SettingsNode[PlannerSettings]):
    """Publishes m* five times a second, with the reason, whether or not the air is known.

    Its plan follows the other nodes' parameters as they are tuned.
    """

    pace = Pace.DEFERRED

    def __init__(self, **options: Any) -> None:
        super().__init__(PlannerSettings, **options)
        self._planner = Planner(self.settings)
        for source in (self._planner.map, self._planner.route):
            for note in source.notes if source else ():
                self.get_logger().warning(note)
        self._state = PlannerState()
        self._steps, self._rows, self._powers = StampClock(), StampClock(), StampClock()
        self._ratios = self.create_publisher(Float64, "target_ratio", QUEUE)
        self._states = Outlet(self.create_publisher(msg.PlannerState, "planner_state", QUEUE))
        self._advice = Outlet(self.create_publisher(msg.Advice, "advice", QUEUE))
        # Best effort hears other people's drivers whichever reliability they chose.
        sensor = qos_profile_sensor_data
        self.create_subscription(msg.AirQuality, "air_quality", self._on_air, sensor)
        self.create_subscription(NavSatFix, "fix", self._on_fix, sensor)
        self.create_subscription(msg.FilteredPower, "power", self._on_power, sensor)
        if self._planner.route:
            self.create_subscription(msg.BikeState, "bike_state", self._on_bike, QUEUE)
            self.add_on_set_parameters_callback(self._check_pollutant)
        self.create_subscription(msg.NodeParameters, "parameters", self._on_parameters, LATCHED)
        if self.get_parameter("use_sim_time").value:
            self.create_timer(PLANNER_PERIOD, self._step)
        else:
            self.every(PLANNER_PERIOD, self._step)

    def _on_air(self, air: msg.AirQuality) -> None:
        self._planner.on_air(from_message(air, AirQuality))

    def _on_fix(self, fix: NavSatFix) -> None:
        # Drivers that never set the status leave STATUS_UNKNOWN, so only NO_FIX itself is refused.
        if fix.status.status != NavSatStatus.STATUS_NO_FIX:
            self._planner.on_fix(fix.latitude, fix.longitude)

    def _on_bike(self, bike: msg.BikeState) -> None:
        dt = self._rows.step(nanoseconds(bike.header.stamp))
        self._planner.on_bike(from_message(bike, BikeState), dt)

    def _on_power(self, power: msg.FilteredPower) -> None:
        dt = self._powers.step(nanoseconds(power.header.stamp))
        self._planner.on_power(from_message(power, FilteredPower), dt)

    def _on_parameters(self, announced: msg.NodeParameters) -> None:
        if name := FOLLOWED.get(announced.node):
            settings = getattr(self._planner, name)
            with suppress(ValueError, AttributeError):  # the last good values stay
                values = json.loads(announced.values).items()
                known = {key: value for key, value in values if key in settings.specs()}
                setattr(self._planner, name, settings.updated(known))

    def _check_pollutant(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            for parameter in parameters:
                if parameter.name == "pollutant" and self._planner.route:
                    asked = self.settings.updated({"pollutant": parameter.value})
                    self._planner.route.check_pollutant(asked.pollutant)
        except UserError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _step(self) -> None:
        stamp = self.now()
        if self.take_up_settings(stamp):
            self._planner.settings = self.settings
        self._state = self._planner.step(min(self._steps.step(nanoseconds(stamp)), LONGEST_STEP))
        self._ratios.publish(Float64(data=self._state.target_ratio))
        self._states.publish(self._state, stamp)
        if self._planner.advice:
            self._advice.publish(self._planner.advice, stamp)

    def health(self) -> Health:
        state = self._state
        policy = Policy(state.policy).name.lower()
        values = {"target_ratio": f"{state.target_ratio:.3f}", "policy": policy}
        blind = state.policy == Policy.INDEX and state.source == Source.DEFAULT
        level = WARN if blind or policy != self.settings.policy else OK
        return Health(level, state.reason or "waiting for the clock", values)


def main() -> int:
    return run_node(PollutionPlannerNode)


if __name__ == "__main__":
    sys.exit(main())
