"""The live graph's objects and the simulated bike in one loop, with no ROS and no clock."""

from collections.abc import Callable
from math import inf

from ebike_pitchfork.air.exposure import ExposureEstimator, ExposureSettings
from ebike_pitchfork.air.planner import PLANNER_PERIOD, Planner, PlannerSettings
from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.catalogue import DEVICES, load
from ebike_pitchfork.configuration import Configuration, settings_type
from ebike_pitchfork.control.chain import Controller
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.control.model_file import ModelFile
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.devices.motor_output import MotorOutput
from ebike_pitchfork.devices.settings import MotorSettings, SensorSettings
from ebike_pitchfork.rides import log
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.scenario import Scenario
from ebike_pitchfork.timing import StampClock

TICK = 0.05


class ClosedLoop:
    """Bytes pass between the bike and the drivers as they do on the ports."""

    def __init__(self, scenario: Scenario, configuration: Configuration) -> None:
        motor = configuration.get(MotorSettings)
        source = configuration.get(SensorSettings).updated({"distance_unit": "km"})
        self.bike = VirtualBike(scenario, motor.protocol, source.source)
        device = DEVICES[source.source]
        self.decoder = None if device.both_ends else load(device.wire).from_settings(source)
        self.controller = chain = Controller(
            configuration.get(FilterSettings),
            configuration.get(SupervisorSettings),
            configuration.get(LoopSettings),
        )
        self.filter, self.supervisor, self.loop = chain.filter, chain.supervisor, chain.loop
        ModelFile(self.loop.settings.model_file).recall(self.loop)
        self.output = MotorOutput(motor, 0.0)
        self.planner = Planner(configuration.get(PlannerSettings), configuration, scenario.route)
        self.exposure = ExposureEstimator(configuration.get(ExposureSettings))
        self.target_power = 0.0
        """The last command's, after the limits."""
        self.limit = 0
        self._configuration = configuration
        self._scripted_ratio = scenario.sets("target_ratio")
        self._graded_from = scenario.graded_from
        self._clock = StampClock()
        self._second, self._planned = -1, -inf
        self._rows = bytearray()

    def tick(self) -> None:
        bike = self.bike
        rows, replies = bike.advance(TICK)
        now = bike.time
        if bike.now.respawn != "none":
            self._respawn(bike.now.respawn, now)
            bike.now.respawn = "none"
        output = self.output
        if replies:
            output.on_bytes(replies, now)
        if int(now) != self._second:
            self._second = int(now)
            self._sense_surroundings()
        for state in self.decoder.feed(rows, now) if self.decoder and rows else ():
            self._control(state, now)
        for state in output.protocol.take_rows():
            self._control(state, now)
        if sent := output.poll(now, connected=True):
            bike.motor.receive(sent)
        if output.cut:
            self.controller.on_status(output.status())

    def ride(self) -> Ride:
        """Every sensor row so far, with what the controller made of it."""
        name = self.bike.scenario.name
        return log.ride_of(self._rows, name, "simulation", self._configuration)

    def _respawn(self, node: str, now: float) -> None:
        """The node loses all but what it keeps on disk."""
        settings = self._configuration.get(settings_type(node))
        if isinstance(settings, MotorSettings):
            old, self.output = self.output, MotorOutput(settings, now)
            self.output.gate.latch(old.gate.latched)
            self.output.guard.average_power = old.guard.average_power
            self.output.guard.actions = old.guard.actions  # so that a ride's count is whole
            return
        chain = self.controller
        chain.configure(settings, restart=True)
        self.filter, self.supervisor, self.loop = chain.filter, chain.supervisor, chain.loop
        if isinstance(settings, LoopSettings):
            ModelFile(settings.model_file).recall(self.loop)

    def _sense_surroundings(self) -> None:
        if air := self.bike.air():
            self.planner.on_air(air)
        if self.bike.scenario.route:
            self.planner.on_fix(*self.bike.position())
        if self.bike.time >= self._graded_from:
            self.output.protocol.on_road(self.bike.now.grade_percent / 100, self.bike.time)

    def _plan_again(self, now: float) -> None:
        self._plan = plan = self.planner.step(now - self._planned)
        self._air, self._planned = AirQuality(plan.pm25, plan.pm10, plan.no2), now
        if self.planner.advice and self.bike.now.heeds:
            self.bike.rider.heed(self.planner.advice)

    def _control(self, state: BikeState, now: float) -> None:
        dt = self._clock.step(round(now * 1e9))
        output = self.output
        output.on_bike(state, now, now)
        if output.cut or output.guard.holding:  # live, the driver answers before the chain does
            self.bike.motor.receive(output.poll(now, connected=True))
        status = output.status()
        self.planner.on_bike(state, dt)
        if now - self._planned > PLANNER_PERIOD - TICK / 2:
            self._plan_again(now)
        ratio = self.bike.now.target_ratio if self._scripted_ratio else self._plan.target_ratio
        self.controller.on_status(status)
        power, law, command = self.controller.step(state, ratio, dt)
        output.on_command(command, now, now)
        self.planner.on_power(power, dt)
        self.target_power, self.limit = command.target_power, command.limit
        dose = self.exposure.step(state.human_power, self._air, dt)
        self._rows += log.row(now, state, power, law, command, status, self._air, dose)


def simulate(
    scenario: Scenario,
    configuration: Configuration | None = None,
    watch: Callable[[ClosedLoop], None] | None = None,
) -> Ride:
    """Ride a scenario to its end. `watch` sees the loop, true states included, after each tick."""
    closed = ClosedLoop(scenario, configuration or scenario.configuration())
    for _ in range(round(scenario.duration / TICK)):
        closed.tick()
        if watch:
            watch(closed)
        if scenario.route and closed.bike.arrived:
            break
    return closed.ride()
