"""One ROS parameter file configures every node, and the offline tools with them."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml

from ebike_pitchfork.catalogue import DEFAULT_SOURCE, DEVICES, load
from ebike_pitchfork.errors import UserError, did_you_mean
from ebike_pitchfork.files.yaml_file import parse_value, read_yaml
from ebike_pitchfork.parameters import Settings
from ebike_pitchfork.resources import shipped

S = TypeVar("S", bound=Settings)

DEFAULT_PROFILE = "eu"
NODES = {
    "sensor_driver": "devices.settings.SensorSettings",
    "power_filter": "control.power_filter.FilterSettings",
    "pitchfork_supervisor": "control.supervisor.SupervisorSettings",
    "motor_current_loop": "control.loop_settings.LoopSettings",
    "motor_driver": "devices.settings.MotorSettings",
    "air_sensor": "devices.air_sensors.AirSensorSettings",
    "gps_driver": "devices.nmea.GpsSettings",
    "heart_rate_sensor": "devices.heart_rate.StrapSettings",
    "experiment": "sim.settings.ExperimentSettings",
    "pollution_planner": "air.settings.PlannerSettings",
    "exposure_estimator": "air.exposure.ExposureSettings",
    "bike_simulator": "sim.settings.SimulatorSettings",
    "recorder": "bags.recording.RecorderSettings",
    "tuning_keeper": "ros.kept_tuning.KeeperSettings",
    "display": "display.settings.DisplaySettings",
}
"""Where each node's parameters are declared. A process imports only those it asks about."""
FOLLOWERS = {
    ("sensor_driver", "source"): ("motor_driver", "guard_source"),
    ("motor_driver", "throttle_kind"): ("motor_current_loop", "model_throttle_kind"),
    ("motor_driver", "max_motor_current"): ("motor_current_loop", "model_motor_current"),
    ("motor_driver", "torque_per_step"): ("motor_current_loop", "model_torque_step"),
    ("motor_current_loop", "speed_limit_kmh"): ("motor_driver", "motor_speed_limit_kmh"),
    ("motor_current_loop", "peak_power"): ("motor_driver", "guard_peak_power"),
    ("motor_current_loop", "continuous_power"): ("motor_driver", "guard_continuous_power"),
    ("motor_current_loop", "max_current"): ("motor_driver", "guard_current"),
    ("motor_current_loop", "rated_efficiency"): ("motor_driver", "guard_efficiency"),
    ("power_filter", "copper_loss"): ("motor_current_loop", "model_copper_loss"),
    ("power_filter", "motor_drag"): ("motor_current_loop", "model_motor_drag"),
    ("pitchfork_supervisor", "mass"): ("motor_driver", "virtual_mass"),
    ("pitchfork_supervisor", "drag_area"): ("motor_driver", "virtual_drag_area"),
}
"""Facts that two nodes need. Whatever sets the first sets the second too, unless it names both.

All that follow are read-only, so no node depends on what another says while riding.
"""


@cache
def settings_type(node: str) -> type[Settings]:
    return load(NODES[node])


def owners(parameter: str) -> list[str]:
    return [node for node in NODES if parameter in settings_type(node).specs()]


def is_parameter_of_some_node(parameter: str) -> bool:
    return bool(owners(parameter))


@dataclass(frozen=True)
class Configuration:
    """The values that differ from the defaults, or were given on purpose, by node."""

    values: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def get(self, settings: type[S]) -> S:
        return settings().updated(self.values.get(settings.node, {}))

    def updated(self, changes: Mapping[str, Mapping[str, Any]]) -> "Configuration":
        """A copy with `changes`, by node, laid over it. Every name and value is checked."""
        values = dict(self.values)
        for node, parameters in _with_followers(changes, self.values):
            if node not in NODES:
                raise UserError(f"unknown node '{node}'; {did_you_mean(node, NODES)}")
            merged = {**values.get(node, {}), **parameters}
            try:
                checked = settings_type(node)().updated(merged).as_dict()
            except UserError as error:
                raise UserError(f"{node}: {error}") from None
            values[node] = {name: checked[name] for name in merged}
        return Configuration(values)

    def with_file(self, path: str | Path, namespace: str = "") -> "Configuration":
        document = read_yaml(Path(path))
        try:
            return self.updated(sections_by_node(document, namespace))
        except UserError as error:
            raise UserError(f"{path}: {error}") from None

    def with_files(self, names: str, namespace: str = "") -> "Configuration":
        """As typed after --config or `config:=`: files or shipped names, separated by commas."""
        configuration = self
        for name in [names] if os.path.lexists(names) else names.split(","):
            if name.strip():
                configuration = configuration.with_file(_parameter_file(name.strip()), namespace)
        return configuration

    def with_profile(self, name: str) -> "Configuration":
        profiles = shipped()
        if name.lower() not in profiles:
            raise UserError(f"unknown profile '{name}'; {did_you_mean(name, profiles)}")
        return self.with_file(profiles[name.lower()])

    def suited_to(self, protocol: str | None) -> "Configuration":
        """With the values that suit this motor link. It comes before a user's own files."""
        device = DEVICES.get((protocol or "").strip().lower())
        return self.updated(device.suits) if device else self

    def with_protocol(self, protocol: str | None) -> "Configuration":
        """On this motor link, if one is named, and with what the link in use needs."""
        chosen = self.updated({"motor_driver": {"protocol": protocol}} if protocol else {})
        device = DEVICES.get(chosen.values.get("motor_driver", {}).get("protocol", ""))
        return chosen.updated(device.needs) if device else chosen

    def with_assignments(self, assignments: Iterable[str]) -> "Configuration":
        """Apply `kappa=4` or `motor_driver.baud=9600`, as typed after --set."""
        return self.updated(assigned(assignments))

    def to_yaml(self) -> str:
        """A parameter file that ROS and `with_file` both load as it is, in any namespace."""
        document = {
            f"/**/{node}": {"ros__parameters": dict(parameters)}
            for node, parameters in self.values.items()
            if parameters
        }
        # ROS cannot read a file with no node in it.
        document = document or {"/**": {"ros__parameters": {"use_sim_time": False}}}
        return yaml.dump(document, Dumper=_ParameterDumper, sort_keys=False, width=math.inf)


class _ParameterDumper(yaml.SafeDumper):
    """Lists on one line, text in quotes, and no aliases, which ROS cannot read."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_mapping(self, tag: str, mapping: Any, flow_style: Any = None) -> yaml.MappingNode:
        node = super().represent_mapping(tag, mapping, flow_style)
        for _, value in node.value:
            if isinstance(value, yaml.ScalarNode) and value.tag.endswith(":str"):
                value.style = '"'  # ROS would take a bare 1e3, y or inf for something else
        return node


_ParameterDumper.add_representer(
    list, lambda dumper, items: dumper.represent_sequence("tag:yaml.org,2002:seq", items, True)
)


def assigned(assignments: Iterable[str]) -> dict[str, dict[str, Any]]:
    """The values of `kappa=4` or `motor_driver.baud=9600` by node, not yet checked."""
    changes: dict[str, dict[str, Any]] = {}
    for assignment in assignments:
        target, equals, text = assignment.partition("=")
        if not equals:
            raise UserError(f"'{assignment}' is not of the form NAME=VALUE")
        node, _, name = target.strip().rpartition(".")
        nodes = [node] if node else _known_owners(name)
        if len(nodes) > 1:
            raise UserError(f"'{name}' belongs to {', '.join(nodes)}: write NODE.{name}=…")
        changes.setdefault(nodes[0], {})[name] = parse_value(text)
    return changes


def _parameter_file(name: str) -> Path:
    """A user's own file wins over a shipped controller of the same name."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (pathlib's raises for an unknown user)
    if not re.fullmatch(r"[\w-]{1,64}", name) or (path.exists() and not path.is_dir()):
        return path
    controllers = shipped("controllers")
    if controllers and name.lower() not in controllers:
        hint = did_you_mean(name, controllers)
        raise UserError(f"'{name}' is neither a file nor a shipped motor controller; {hint}")
    return controllers.get(name.lower(), path)


def _with_followers(
    changes: Mapping[str, Mapping[str, Any]], before: Mapping[str, Mapping[str, Any]]
) -> Iterable[tuple[str, Mapping[str, Any]]]:
    """The changes first, so that a bad value is blamed on the parameter that the user set."""
    yield from changes.items()
    for (node, name), (other, follower) in FOLLOWERS.items():
        if name in changes.get(node, {}) and follower not in changes.get(other, {}):
            yield other, {follower: changes[node][name]}
    loop = changes.get("motor_current_loop", {})
    if "back_emf_constant" in loop and "motor_known" not in loop:
        yield "motor_current_loop", {"motor_known": True}
    driver = {**before.get("motor_driver", {}), **changes.get("motor_driver", {})}
    if {"protocol", "throttle_kind"} & set(changes.get("motor_driver", {})):
        for node, name, value in _implied_by_device(driver, before):
            if name not in changes.get(node, {}):
                yield node, {name: value}


def _implied_by_device(
    driver: Mapping[str, Any], before: Mapping[str, Mapping[str, Any]]
) -> Iterable[tuple[str, str, Any]]:
    """What the choice of an actuator settles for the other nodes."""
    device = DEVICES.get(str(driver.get("protocol")).strip().lower())
    if not (device and device.actuator):
        return
    kind = device.actuator.commands or driver.get("throttle_kind", "voltage")
    yield "motor_current_loop", "model_throttle_kind", kind
    source = before.get("sensor_driver", {}).get("source", DEFAULT_SOURCE)
    if device.both_ends:
        yield "sensor_driver", "source", driver["protocol"]
    elif DEVICES[source].both_ends:
        yield "sensor_driver", "source", DEFAULT_SOURCE


def _known_owners(parameter: str) -> list[str]:
    if nodes := owners(parameter):
        return nodes
    known = {name for node in NODES for name in settings_type(node).specs()}
    raise UserError(f"unknown parameter '{parameter}'; {did_you_mean(parameter, known)}")


def _sections(tree: Any, path: str = "") -> Iterable[tuple[str, Mapping[Any, Any]]]:
    """Each `ros__parameters` block with the node path above it."""
    if not isinstance(tree, Mapping) or path.count("/") > 16:
        where = f"under '{path.lstrip('/')}'" if path else "in the file"
        raise UserError(f"expected 'NODE:', then 'ros__parameters:', then the values {where}")
    for key, branch in tree.items():
        if key != "ros__parameters":
            yield from _sections(branch, f"{path}/{str(key).strip('/')}")
        elif not path or not isinstance(branch, Mapping | None):
            raise UserError("'ros__parameters' belongs under a node's name, above NAME: VALUE")
        else:
            yield path, branch or {}


def sections_by_node(document: Any, namespace: str) -> dict[str, dict[str, Any]]:
    """Sort a parameter file's values by node. A later section wins, as in ROS."""
    changes: dict[str, dict[str, Any]] = {}
    here = f"/{namespace.strip('/')}".rstrip("/")
    elsewhere = []
    for path, section in _sections({} if document is None else document):
        scope, _, node = path.rpartition("/")
        if scope and not (scope == "/**" or fnmatchcase(here, scope)):
            elsewhere.append(scope)
            continue
        for name, value in section.items():
            # `ros2 param dump` writes these too.
            if name in ("qos_overrides", "start_type_description_service", "use_sim_time"):
                continue
            for owner in _known_owners(str(name)) if node in ("*", "**") else [node]:
                changes.setdefault(owner, {})[name] = value
    if elsewhere and not changes:
        raise UserError(f"its values are for the namespace {elsewhere[0]}, not {here or '/'}")
    return changes
