"""What `from ebike_pitchfork import …` gives: short ways into the code that rides on the bike.

Each function is configured as the commands are: a `profile`, then a `config` (parameter files or
shipped controllers, parted by commas), then any parameter as a keyword. None needs ROS.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.maps.route import read_route
from ebike_pitchfork.air.planning.plan import Plan, make_plan
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration, sections_by_node
from ebike_pitchfork.control import pitchfork
from ebike_pitchfork.control.chain import Controller
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.metrics import summarise
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.ros.graph import with_fixed_ratio
from ebike_pitchfork.samples import BikeState, MotorStatus
from ebike_pitchfork.sim import closed_loop
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import Scenario, load_scenario, parse_scenario, scenario_of_ride

__all__ = [
    "BikeState",
    "MotorStatus",
    "UserError",
    "evaluate_law",
    "make_controller",
    "plan_route",
    "read_ride",
    "simulate",
    "summarise",
    "sweep",
]

_Source = str | Path | Mapping[str, Any] | Ride | Scenario


def evaluate_law(
    human_power: ArrayLike,
    target_ratio: ArrayLike,
    *,
    profile: str = DEFAULT_PROFILE,
    config: str | Path = "",
    **parameters: Any,
) -> dict[str, np.ndarray]:
    """Where the paper's law comes to rest, for the rider's power at the wheel (W) and m*.

    The two broadcast. It gives `threshold` (P_T), `equilibrium_power` (√f) and `ratio` (m, NaN
    with no power). No limit applies, and P_T is not raised for a start, a climb or a speed.
    """
    law = _configured(Configuration(), profile, config, parameters).get(SupervisorSettings)
    human, target = np.broadcast_arrays(np.maximum(human_power, 0.0), target_ratio)
    if (wrong := target[~((law.eta <= target) & (target <= 1))]).size:
        raise UserError(f"the target ratio must be from {law.eta:g} (eta) to 1, not {wrong[0]:g}")
    with np.errstate(invalid="ignore"):
        threshold = np.vectorize(law.threshold, [float])(target)
        at_rest = np.vectorize(pitchfork.equilibrium_power, [float])
        motor = at_rest(human, target, threshold, law.gamma)
        ratio = human / (human + motor)
    return {"threshold": threshold, "equilibrium_power": motor, "ratio": ratio}


def make_controller(
    *, profile: str = DEFAULT_PROFILE, config: str | Path = "", **parameters: Any
) -> Controller:
    """The filter, the supervisor and the current loop, with no safety layer."""
    chosen = _configured(Configuration(), profile, config, parameters)
    return Controller(
        chosen.get(FilterSettings), chosen.get(SupervisorSettings), chosen.get(LoopSettings)
    )


def simulate(
    scenario: _Source,
    *,
    bike: str = "",
    target_ratio: float | None = None,
    profile: str = "",
    config: str | Path = "",
    **parameters: Any,
) -> Ride:
    """Ride a scenario in closed loop, safety layer included. The same call gives the same ride.

    `scenario` is a shipped name, a scenario or ride file, a dict with a scenario file's keys, or a
    ride. `bike` names one of the fleet, and `target_ratio` holds one m* throughout. Without a
    `profile`, the scenario's own applies.
    """
    return closed_loop.simulate(
        *_prepared(_scenario(scenario), bike, target_ratio, profile, config, **parameters)
    )


def sweep(scenario: _Source, name: str, values: Iterable[Any], **fixed: Any) -> dict[Any, Ride]:
    """`simulate` for each value of its keyword `name`. All are checked before the first ride."""
    from tqdm import tqdm

    if name in fixed:
        raise UserError(f"{name} is swept, so it cannot be fixed as well")
    loaded = _scenario(scenario)
    runs = {_key(value): _prepared(loaded, **fixed, **{name: value}) for value in values}
    shown = tqdm(runs.items(), desc=name, unit="ride", leave=False, disable=None)
    return {value: closed_loop.simulate(*run) for value, run in shown}


def plan_route(
    route: str | Path,
    battery_wh: float,
    *,
    profile: str = DEFAULT_PROFILE,
    config: str | Path = "",
    **parameters: Any,
) -> Plan:
    """Spend `battery_wh` along a route file for the least dose. `map_file` may give its air."""
    chosen = _configured(Configuration(), profile, config, {**parameters, "battery_wh": battery_wh})
    settings = chosen.get(PlannerSettings)
    pollution = read_map(settings.map_file, settings.map_radius) if settings.map_file else None
    return make_plan(read_route(route, pollution), chosen)


def _key(value: Any) -> Any:
    """A plain number for NumPy's, and a tuple for a list of knots."""
    plain = np.asarray(value).tolist()
    return tuple(plain) if isinstance(plain, list) else plain


def _scenario(source: _Source) -> Scenario:
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Ride):
        return scenario_of_ride(source)
    if isinstance(source, str | Path):
        return load_scenario(source)
    return parse_scenario(_plain(source) if isinstance(source, Mapping) else source)


def _prepared(
    scenario: Scenario,
    /,
    bike: str = "",
    target_ratio: float | None = None,
    profile: str = "",
    config: str | Path = "",
    **parameters: Any,
) -> tuple[Scenario, Configuration]:
    if bike:
        scenario = scenario.on(fleet_bike(bike))
    chosen = _configured(scenario.configuration(), profile, config, parameters)
    if target_ratio is None:
        return scenario, chosen
    return scenario.without("target_ratio"), with_fixed_ratio(chosen, target_ratio)


def _configured(
    base: Configuration, profile: str, config: str | Path, parameters: Mapping[str, Any]
) -> Configuration:
    base = base.with_profile(profile) if profile else base
    keywords = sections_by_node({"/**": {"ros__parameters": _plain(parameters)}}, "")
    return base.with_files(os.fspath(config)).updated(keywords)


def _plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """Paths and NumPy's scalars, as YAML would have given them."""
    return {
        name: os.fspath(v) if isinstance(v, Path) else v.item() if isinstance(v, np.generic) else v
        for name, v in values.items()
    }
