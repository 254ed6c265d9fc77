"""Chooses m* from the air, the position and the energy used, and moves it smoothly."""

from math import inf, isnan, nan

from ebike_pitchfork.air.advice import Advisor
from ebike_pitchfork.air.exposure import LONGEST_STEP, ExposureSettings
from ebike_pitchfork.air.index_policy import IndexPolicy
from ebike_pitchfork.air.indices import INDICES
from ebike_pitchfork.air.maps.geometry import is_position
from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.maps.route import Route, read_route
from ebike_pitchfork.air.maps.tracker import RouteTracker
from ebike_pitchfork.air.planning.course import WATT_HOUR, Assumptions
from ebike_pitchfork.air.route_policy import RoutePolicy
from ebike_pitchfork.air.samples import Advice, AirQuality, PlannerState, Policy, Source
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.samples import BikeState, FilteredPower
from ebike_pitchfork.timing import clamp, lag, slew

PLANNER_PERIOD = 0.2
"""Seconds between steps, live and in `simulate`."""
SMOOTHING_TIME = 1.0
FASTEST_CHANGE = 0.1
"""Of m*, per second."""
NO_AIR = AirQuality()
WITNESSES = {Source.SENSOR: "sensor", Source.MAP: "map", Source.ROUTE: "route"}


class Planner:
    """Reads its files and makes its first plan when it is constructed; no later call takes long.

    `settings` may be assigned at any time, and so may those of the other nodes, which start as in
    `configuration`: `supervisor`, `efficiencies`, `limits` and `breathing`. A `route` is used
    where the settings name no route file.
    """

    def __init__(
        self,
        settings: PlannerSettings,
        configuration: Configuration | None = None,
        route: Route | None = None,
    ) -> None:
        configuration = configuration or Configuration()
        self.settings = settings
        self.supervisor = configuration.get(SupervisorSettings)
        self.efficiencies = configuration.get(FilterSettings)
        self.limits = configuration.get(LoopSettings)
        self.breathing = configuration.get(ExposureSettings)

        self.map = read_map(settings.map_file, settings.map_radius) if settings.map_file else None
        self.route = read_route(settings.route_file, self.map) if settings.route_file else route
        self._advisor = Advisor(self._assumptions(), self.route)
        self._planned_for = self._basis()
        self._tracker = self._route_policy = None
        if self.route:
            self._tracker = RouteTracker(self.route, settings.route_radius)
            if settings.policy == "route":
                self.route.check_pollutant(settings.pollutant)
            if self.route.pollutants:
                self._route_policy = RoutePolicy(self.route, self._assumptions())

        self._index_policy = IndexPolicy()
        self._sensor_air = self._map_air = self._route_air = NO_AIR
        self._sensor_age = self._fix_age = inf
        self._air, self._source, self._level = NO_AIR, Source.DEFAULT, nan
        self._heard: tuple[object, ...] = ()
        self._ratio = nan
        self._policy = Policy.FIXED
        self._used = nan
        """Joules from the battery since the route policy first acted."""
        self.advice: Advice | None = None
        """What the last step had to tell the rider. Most have nothing."""

    def on_air(self, air: AirQuality) -> None:
        if (air := air.plausible()).known:
            self._sensor_air, self._sensor_age = air, 0.0

    def on_fix(self, latitude: float, longitude: float) -> None:
        if not is_position(latitude, longitude):
            return
        self._fix_age = 0.0
        if self.map:
            self._map_air = self.map.air_at(latitude, longitude)
        if self.route and self._tracker:
            self._tracker.on_fix(latitude, longitude)
            distance = self._tracker.distance
            self._route_air = NO_AIR if isnan(distance) else self.route.air_at(distance)
            self._advisor.on_place(distance, INDICES[self.settings.air_index])

    def on_power(self, power: FilteredPower, dt: float) -> None:
        self._advisor.on_power(power, dt)

    def on_bike(self, bike: BikeState, dt: float) -> None:
        if not (self._tracker and self._route_policy and 0 < dt <= LONGEST_STEP):
            return
        metres = bike.speed * dt if 0 < bike.speed < 50 else 0.0
        self._tracker.advance(metres)
        power = bike.battery_voltage * bike.battery_current
        if abs(power) < 1e5:
            energy, distance = power * dt, self._tracker.distance
            self._used += energy  # it stays NaN until the route has begun
            if self._policy == Policy.ROUTE and distance >= 0:
                self._route_policy.learn(distance, metres, self._ratio, energy)

    def step(self, dt: float) -> PlannerState:
        settings, eta = self.settings, self.supervisor.eta
        dt = dt if 0 < dt < inf else 0.0
        located = self._fix_age <= settings.fix_timeout
        distance = self._tracker.distance if self._tracker and located else nan
        self._choose_air(located)
        self._sensor_age += dt
        self._fix_age += dt
        self._keep_plan_current()

        # The index runs under every policy, so that it is ready when it is fallen back on.
        by_index = self._index_policy.step(settings, self._level, dt)
        if settings.policy == "fixed":
            self._policy, wanted, reason = Policy.FIXED, settings.fixed_ratio, "fixed m*"
        elif settings.policy == "route" and self._route_policy and distance >= 0:
            self._used = 0.0 if isnan(self._used) else self._used
            left = self._energy_left()
            self._policy, wanted = Policy.ROUTE, self._route_policy.ratio(distance, left)
            reason = self._route_policy.activity if left else "the route's budget is spent"
        else:
            self._policy, wanted, reason = Policy.INDEX, by_index, self._index_reason(located)

        wanted = clamp(wanted, eta, 1.0)
        ratio = wanted if isnan(self._ratio) else max(self._ratio, eta)
        self._ratio = slew(ratio, lag(ratio, wanted, dt, SMOOTHING_TIME), FASTEST_CHANGE * dt)
        air, level = self._air, self._index_policy.level
        if not located:
            self._advisor.on_place(nan, INDICES[settings.air_index])
        # The median that drops puffs is seconds late, and must not speak of air that is behind.
        self.advice = self._advisor.step(min(level, self._level), self._ratio, dt)
        left = self._energy_left() if self._route_policy else nan
        decision = (self._ratio, self._policy, self._source)
        return PlannerState(*decision, air.pm25, air.pm10, air.no2, level, distance, left, reason)

    def _choose_air(self, located: bool) -> None:
        """The first source that knows the air sets the level. The others fill in what it lacks."""
        settings = self.settings
        sensor = self._sensor_air if self._sensor_age <= settings.air_timeout else NO_AIR
        on_map, on_route = (self._map_air, self._route_air) if located else (NO_AIR, NO_AIR)
        heard = (sensor, on_map, on_route, settings.air_index)
        if heard != self._heard:
            self._heard = heard
            sources = ((Source.SENSOR, sensor), (Source.MAP, on_map), (Source.ROUTE, on_route))
            self._source, first = next((s for s in sources if s[1].known), (Source.DEFAULT, NO_AIR))
            self._level = INDICES[settings.air_index].level(first)
            self._air = sensor.filled_from(on_map).filled_from(on_route)

    def _index_reason(self, located: bool) -> str:
        if self._source == Source.DEFAULT:
            reason = "no air data" if self._sensor_age == inf else "the air data is stale"
            if self.map:
                reason += " and off the map" if located else " and no fix for the map"
            reason += ": default m*"
        else:
            band = INDICES[self.settings.air_index].name(self._index_policy.level)
            reason = f"the air is {band}, by the {WITNESSES[self._source]}"
        if self.settings.policy != "route":
            return reason
        if not self.route:
            obstacle = "no route_file"
        elif not self._route_policy:
            obstacle = "the route has no pollution values"
        elif self.route.points is None:
            obstacle = "the route has no positions"
        else:
            obstacle = "off the route" if located else "no fix"
        return f"{obstacle}, so by the index: {reason}"

    def _energy_left(self) -> float:
        used = 0.0 if isnan(self._used) else self._used
        budget = self.settings.battery_wh * WATT_HOUR
        return clamp(budget - used, 0.0, budget)

    def _basis(self) -> tuple[object, ...]:
        return self.settings, self.supervisor, self.efficiencies, self.limits, self.breathing

    def _assumptions(self) -> Assumptions:
        settings, pollutant = self.settings, self.settings.pollutant
        if self.route and self.route.pollutants:
            pollutant = self.route.choose_pollutant(pollutant)
        others = (self.supervisor, self.efficiencies, self.limits, self.breathing)
        return Assumptions(settings.route_speed_kmh, pollutant, *others)

    def _keep_plan_current(self) -> None:
        if (basis := self._basis()) != self._planned_for:
            self._advisor.assumed, self._planned_for = self._assumptions(), basis
            if self._route_policy:
                self._route_policy.assume(self._advisor.assumed)
        if self._route_policy:
            self._route_policy.work()
