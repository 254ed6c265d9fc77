"""Chooses m* from the air, the position and the energy used, and moves it smoothly."""

from math import inf, isnan, nan

from ebike_pitchfork.air.index_policy import IndexPolicy
from ebike_pitchfork.air.indices import INDICES
from ebike_pitchfork.air.samples import AirQuality, PlannerState, Policy, Source
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.control.samples import BikeState
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.control.timing import clamp, lag, slew

SMOOTHING_TIME = 1.0
FASTEST_CHANGE = 0.1


class Planner:
    def __init__(self, settings: PlannerSettings) -> None:
        self.settings = settings
        self.supervisor = SupervisorSettings()
        self._index = IndexPolicy()
        self._air, self._age, self._level, self._ratio = AirQuality(), inf, nan, nan

    def on_air(self, air: AirQuality) -> None:
        if (air := air.plausible()).known:
            self._air, self._age = air, 0.0
            self._level = INDICES[self.settings.air_index].level(air)

    def on_fix(self, latitude: float, longitude: float) -> None:
        """Positions are not used yet."""

    def on_bike(self, bike: BikeState, dt: float) -> None:
        """Energy is not counted yet."""

    def step(self, dt: float) -> PlannerState:
        settings = self.settings
        fresh = self._age <= settings.air_timeout
        self._age += dt
        air = self._air if fresh else AirQuality()
        wanted = self._index.step(settings, self._level if fresh else nan, dt)
        policy = Policy.INDEX
        if settings.policy == "fixed":
            policy, wanted = Policy.FIXED, settings.fixed_ratio
        wanted = clamp(wanted, self.supervisor.eta, 1.0)
        if isnan(self._ratio):
            self._ratio = wanted
        self._ratio = slew(
            self._ratio, lag(self._ratio, wanted, dt, SMOOTHING_TIME), FASTEST_CHANGE * dt
        )
        source = Source.SENSOR if fresh else Source.DEFAULT
        level = self._index.level
        return PlannerState(self._ratio, policy, source, air.pm25, air.pm10, air.no2, level)
