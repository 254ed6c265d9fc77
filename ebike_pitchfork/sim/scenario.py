"""Scenarios: a bike, and what its rider and the world do. They are data, read from YAML."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration
from ebike_pitchfork.errors import UserError, did_you_mean
from ebike_pitchfork.files.yaml_file import read_yaml
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.sim.fleet import FleetBike, fleet_bike
from ebike_pitchfork.sim.spec import BikeSpec
from ebike_pitchfork.sim.timeline import Conditions, Step
from ebike_pitchfork.sim.trace import Trace

if TYPE_CHECKING:
    from ebike_pitchfork.air.maps.route import Route

LONGEST = 48 * 3600.0
SECTIONS = ("bike", "parameters", "timeline")
_CLOSEST_STOPS = 50.0
_OF_THE_RIDE = (
    "trainer",
    "flywheel_mass",
    "trainer_drag",
    "start_speed_kmh",
    "sample_rate",
    "seed",
)


@dataclass(frozen=True)
class Heading(Settings):
    """The plain keys at the top of a scenario file."""

    title: str = parameter("", "What it shows")
    duration: float = parameter(
        0.0, "Its length; a ride sets its own", unit="s", within=(0, LONGEST)
    )
    profile: str = parameter(DEFAULT_PROFILE, "The limits it is ridden under")
    ride: str = parameter("", "A recorded ride for the rider to repeat, relative to this file")
    route: str = parameter("", "A route file: its grades, air and positions. It ends the ride")
    stop_every: float = parameter(
        0.0, "Mean distance between stops, at least 50; 0 is none", unit="m", within=(0, 100_000)
    )
    stop_wait: float = parameter(20.0, "Mean wait at each of them", unit="s", within=(0, 600))

    def check(self) -> None:
        if 0 < self.stop_every < _CLOSEST_STOPS:
            least = f"at least {_CLOSEST_STOPS:g} m, or 0 for no stops"
            raise UserError(f"stop_every must be {least}, not {self.stop_every:g}")


@dataclass(frozen=True)
class _Timing(Settings):
    at: float = parameter(0.0, "When the step begins", unit="s", within=(0, LONGEST))
    over: float = parameter(
        0.0, "How long its numbers take to change", unit="s", within=(0, LONGEST)
    )


@dataclass(frozen=True)
class Scenario:
    name: str
    title: str
    duration: float
    bike: BikeSpec = field(default_factory=BikeSpec)
    steps: tuple[Step, ...] = ()
    profile: str = DEFAULT_PROFILE
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    trace: Trace | None = None
    route: "Route | None" = None
    stop_every: float = Heading.stop_every
    stop_wait: float = Heading.stop_wait

    def sets(self, condition: str) -> bool:
        return any(condition in step.changes for step in self.steps)

    @property
    def graded_from(self) -> float:
        """When it first sets a grade. Until then a virtual road keeps its own."""
        times = (step.at for step in self.steps if "grade_percent" in step.changes)
        return 0.0 if self.route or self.trace else next(times, inf)

    def without(self, condition: str) -> "Scenario":
        steps = [
            replace(step, changes={k: v for k, v in step.changes.items() if k != condition})
            for step in self.steps
        ]
        return replace(self, steps=tuple(steps))

    def on(self, bike: FleetBike) -> "Scenario":
        """The same ride on a bike of the fleet, with the parameters that its nameplate gives."""
        kept = {name: getattr(self.bike, name) for name in _OF_THE_RIDE}
        parameters = _laid_over(bike.parameters, self.parameters)
        return replace(self, bike=bike.spec.updated(kept), parameters=parameters)

    def configuration(self) -> Configuration:
        """Its profile, with its own parameters laid over it."""
        return Configuration().with_profile(self.profile).updated(self.parameters)


def load_scenario(source: str | Path, **ride_options: Any) -> Scenario:
    """From a shipped scenario's name, a scenario file, or any ride that `read_ride` opens."""
    named = shipped("scenarios")
    path = Path(source)
    if str(source) in named and not path.is_file():
        path = named[str(source)]
    elif not path.exists():
        hint = "" if path.suffix else f" and no shipped scenario; {did_you_mean(path.name, named)}"
        raise UserError(f"'{source}' is no file{hint}")
    if path.suffix.lower() not in (".yaml", ".yml") or path.name == "metadata.yaml":
        return scenario_of_ride(_read_ride(path, ride_options))
    document = read_yaml(path)
    try:
        return parse_scenario(document, path)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def scenario_of_ride(ride: Ride) -> Scenario:
    trace = Trace(ride)
    if not 1 <= trace.duration <= LONGEST:
        raise UserError(f"{ride.name} lasts {trace.duration:.0f} s; 1 s to 48 h can be simulated")
    return Scenario(ride.name, f"The rider of {ride.name}", trace.duration, trace=trace)


def parse_scenario(document: Any, path: Path = Path("scenario")) -> Scenario:
    document = _mapping(document, "a scenario")
    _refuse_unknown(document, [*Heading.specs(), *SECTIONS])
    heading = Heading().updated({k: v for k, v in document.items() if k not in SECTIONS})
    trace = route = None
    if heading.ride:
        trace = scenario_of_ride(_read_ride(path.parent / heading.ride, {})).trace
    if heading.route:
        from ebike_pitchfork.air.maps.route import read_route

        route = read_route(path.parent / heading.route)
    duration = heading.duration or (trace.duration if trace else LONGEST if route else 0.0)
    if duration < 1:
        raise UserError("give a 'duration' of at least 1 s")
    sections = _mapping(document.get("parameters") or {}, "'parameters'")
    parameters = {node: _mapping(values, f"'{node}'") for node, values in sections.items()}
    if heading.route:
        planner = {"route_file": str((path.parent / heading.route).absolute())}
        parameters["pollution_planner"] = {**planner, **parameters.get("pollution_planner", {})}
    spec, changes = BikeSpec(), dict(_mapping(document.get("bike") or {}, "'bike'"))
    if "like" in changes:
        like = fleet_bike(str(changes.pop("like")))
        spec, parameters = like.spec, _laid_over(like.parameters, parameters)
    scenario = Scenario(
        name=path.stem,
        title=heading.title or path.stem,
        duration=duration,
        bike=spec.updated(changes),
        steps=_steps(document.get("timeline") or []),
        profile=heading.profile,
        parameters=parameters,
        trace=trace,
        route=route,
        stop_every=heading.stop_every,
        stop_wait=heading.stop_wait,
    )
    scenario.configuration()  # so that a bad parameter is reported with this file's name
    return scenario


def _laid_over(
    under: Mapping[str, Mapping[str, Any]], over: Mapping[str, Mapping[str, Any]]
) -> dict[str, Mapping[str, Any]]:
    return {node: {**under.get(node, {}), **over.get(node, {})} for node in {**under, **over}}


def _steps(timeline: Any) -> tuple[Step, ...]:
    if not isinstance(timeline, list):
        raise UserError("'timeline' must be a list of steps, such as '- {at: 0, power: 100}'")
    steps: list[Step] = []
    for number, entry in enumerate(timeline, start=1):
        try:
            values = dict(_mapping(entry, "a step"))
            _refuse_unknown(values, [*_Timing.specs(), *Conditions.specs()])
            if "at" not in values:
                raise UserError("it needs 'at', its time in seconds")
            timing = _Timing(values.pop("at"), values.pop("over", 0.0))
            if steps and timing.at < steps[-1].at:
                raise UserError(f"it is at {timing.at:g} s, before the step above it")
            changes = {k: Conditions.specs()[k].accept(k, v) for k, v in values.items()}
        except UserError as error:
            raise UserError(f"timeline step {number}: {error}") from None
        steps.append(Step(timing.at, timing.over, changes))
    return tuple(steps)


def _mapping(value: Any, what: str) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise UserError(f"{what} must be a set of NAME: VALUE pairs")
    return {str(key): item for key, item in value.items()}


def _refuse_unknown(values: Mapping[str, Any], known: list[str]) -> None:
    for name in values:
        if name not in known:
            raise UserError(f"unknown key '{name}'; {did_you_mean(name, known)}")


def _read_ride(path: Path, options: Mapping[str, Any]) -> Ride:
    from ebike_pitchfork.rides.reader import read_ride

    return read_ride(path, **options)
