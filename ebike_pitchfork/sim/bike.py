"""The whole simulated bike: bytes in, bytes out, and time only when it is told."""

from math import nan
from types import SimpleNamespace

from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.catalogue import DEFAULT_ACTUATOR, DEFAULT_SOURCE, DEVICES, load
from ebike_pitchfork.sim.rider import Rider
from ebike_pitchfork.sim.scenario import Scenario
from ebike_pitchfork.sim.stops import Stops
from ebike_pitchfork.sim.timeline import Timeline


class VirtualBike:
    """Past its end a scenario starts again; at the end of a route the rider stops.

    `now` holds the Conditions of the moment, and may be written to.
    """

    def __init__(
        self, scenario: Scenario, protocol: str = DEFAULT_ACTUATOR, source: str = DEFAULT_SOURCE
    ) -> None:
        self.scenario = scenario
        self.time = 0.0
        self._timeline = Timeline(scenario.steps)
        self._timeline.advance_to(0.0)
        self.now = self._timeline.now
        device = DEVICES[protocol]
        far_end = load(device.far_end)
        self.plant = far_end.plant_for(scenario.bike)
        self.rider = Rider(scenario.bike)
        self.motor = far_end(self.plant, self.rider, self.now)
        self._sensors = (
            None if device.both_ends else load(DEVICES[source].far_end)(self.plant, self.rider)
        )
        every, wait = scenario.stop_every, scenario.stop_wait
        self._stops = Stops(every, wait, scenario.bike.seed) if every else None
        self._has_air = scenario.sets("pm25")
        self._lap_start = self._next_row = 0.0

    @property
    def arrived(self) -> bool:
        route = self.scenario.route
        return route is not None and self.plant.distance >= route.length

    def advance(self, dt: float) -> tuple[bytes, bytes]:
        """Ride on for a step of at most 0.05 s. Returns the sensors' bytes and the motor link's."""
        plant, rider, now = self.plant, self.rider, self.now
        self._follow_scenario()
        self.time += dt
        road = plant.load(now.grade_percent / 100, now.headwind_kmh / 3.6)
        stops = self._stops
        seen = stops.seen_by_rider(now, plant.distance, plant.speed, dt) if stops else now
        if self.motor.rider_waits:
            seen = SimpleNamespace(**{**vars(seen), "power": 0.0, "speed_kmh": 0.0})
        rider.act(seen, plant, road, dt)
        replies = self.motor.advance(dt)
        plant.throttle_shift, plant.lights = now.throttle_shift, now.lights_current
        plant.follow(self.motor.volts, rider.cranks.gear, rider.brake, dt)
        current = 0.0 if now.controller_fault else now.runaway_current or self.motor.current()
        plant.advance(dt, rider.cranks.power, current, road, rider.brake)
        if now.walk_kmh:
            plant.speed = now.walk_kmh / 3.6
        if not self._sensors:
            return b"", replies
        self._sensors.watch(now, dt)
        if self.time + 1e-6 < self._next_row:
            return b"", replies
        self._next_row += 1 / plant.spec.sample_rate
        return self._sensors.sample(now, self.motor.volts), replies

    def air(self) -> AirQuality | None:
        """What an air sensor on the bike would read. None where the scenario has no air."""
        if self._has_air:
            return AirQuality(self.now.pm25, 1.5 * self.now.pm25, nan)
        return None

    def position(self) -> tuple[float, float]:
        """Latitude and longitude; NaN off a route."""
        route = self.scenario.route
        return route.position_at(min(self.plant.distance, route.length)) if route else (nan, nan)

    def _follow_scenario(self) -> None:
        scenario, now = self.scenario, self.now
        if self.time - self._lap_start > scenario.duration:
            self._lap_start = self.time
            self._timeline.rewind()
        self._timeline.advance_to(self.time - self._lap_start)
        if scenario.trace:
            scenario.trace.play(self.time - self._lap_start, self.plant.speed, now)
        if scenario.route and not self.arrived:
            now.grade_percent = 100 * scenario.route.grade_at(self.plant.distance)
        elif scenario.route:
            now.power, now.speed_kmh, now.brake = 0.0, 0.0, True
