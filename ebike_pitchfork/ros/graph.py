"""Which nodes run, and with what parameters. `run` and the launch files both start this."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ebike_pitchfork.catalogue import DEFAULT_ACTUATOR, DEVICES, Device
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError

if TYPE_CHECKING:
    from ebike_pitchfork.sim.scenario import Scenario

CONTROLLER = (
    "pollution_planner",
    "exposure_estimator",
    "power_filter",
    "pitchfork_supervisor",
    "motor_current_loop",
)
"""The nodes that touch no port."""
REPLAY_NAMESPACE = "/replay"
"""Where bags are played. The motor driver refuses to start in it."""
PARENT_VARIABLE = "EBIKE_PITCHFORK_PARENT"
"""Holds the id of the process that started a node. The node ends when that one is gone, since
`ros2 launch` leaves its children running when it gets SIGTERM."""
_ALWAYS_APART = ("bike_simulator", "display", "recorder")
"""The bike and its recording must outlive the controller, and no client of the page may hold the
controller up."""
_HOSTS = {"tuning_keeper": "exposure_estimator"}
"""Nodes too slight for a process of their own, and the one that each shares."""
_STATE_FILES = (
    ("motor_driver", "fault_file", "fault"),
    ("motor_current_loop", "model_file", "motor_model.json"),
)


@dataclass(frozen=True)
class Graph:
    """The nodes to start, and their checked parameters. It is a value, and starts nothing."""

    nodes: tuple[str, ...]
    """In starting order. The motor driver is last, so that it is the first to be closed."""
    configuration: Configuration
    tuned: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The part of the configuration that is tuning kept from an earlier ride."""
    untuned: Configuration | None = None
    """The configuration without that part. Nodes start on it, so that they know what is tuning."""

    def plus(self, node: str, **parameters: Any) -> "Graph":
        """With one more node, which starts first and closes last."""
        configuration = self.configuration.updated({node: parameters})
        untuned = self.untuned and self.untuned.updated({node: parameters})
        nodes = (node, *self.nodes)
        return replace(self, nodes=nodes, configuration=configuration, untuned=untuned)

    def processes(self, one_process: bool) -> dict[str, tuple[str, ...]]:
        """The nodes of each process, by its name."""
        processes: dict[str, tuple[str, ...]] = {}
        for node in self.nodes:
            together = one_process and node not in _ALWAYS_APART
            name = "controller" if together else _HOSTS.get(node, node)
            processes[name] = (*processes.get(name, ()), node)
        return processes

    def parameter_file(self, folder: Path) -> Path:
        """Write the whole configuration as one file, which any node can be started with."""
        path = folder / "parameters.yaml"
        path.write_text(self.configuration.to_yaml(), encoding="utf-8")
        return path


def check_namespace(namespace: str) -> str:
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|$))*", namespace, re.ASCII):
        raise UserError(f"'{namespace}' is no ROS namespace; use letters, digits, _ and /")
    return f"/{namespace.strip('/')}"


def state_folder(namespace: str = "") -> Path:
    """Where a bike keeps what outlives a reboot. Each namespace is another bike."""
    home = os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros")  # noqa: PTH111 (never raises)
    return Path(home, "ebike_pitchfork", namespace.strip("/")).absolute()


def with_state_files(configuration: Configuration, namespace: str) -> Configuration:
    """A latched fault and what the loop learns outlive a power cut, unless a place was chosen.

    A virtual motor has neither, and leaves a bike's alone.
    """
    if is_virtual(configuration):
        return configuration.updated({node: {name: ""} for node, name, _ in _STATE_FILES})
    for node, name, file in _STATE_FILES:
        if _value(configuration, node, name) is None:
            place = str(state_folder(namespace) / file)
            configuration = configuration.updated({node: {name: place}})
    return configuration


def with_ports(
    configuration: Configuration, sensor: str = "", motor: str = "", air: str = "", gps: str = ""
) -> Configuration:
    """An empty name leaves the configuration's own."""
    ports = {"sensor_driver": sensor, "motor_driver": motor, "air_sensor": air, "gps_driver": gps}
    return configuration.updated({node: {"port": port} for node, port in ports.items() if port})


def with_strap(configuration: Configuration, name: str) -> Configuration:
    return configuration.updated({"heart_rate_sensor": {"strap": name}} if name else {})


def is_virtual(configuration: Configuration) -> bool:
    actuator = _actuator(configuration).actuator
    return bool(actuator and actuator.virtual)


def trainer_base(scenario: "Scenario | None") -> Configuration:
    """What a user's options are laid over on a trainer: the paper's law, in any scenario."""
    base = Configuration().with_profile("trainer")
    return base.updated(scenario.parameters) if scenario else base


def with_experiment(graph: Graph, scenario: "Scenario", source: str, folder: Path) -> Graph:
    """Led through a scenario, which takes the planner's place where it sets m* itself."""
    scripted = scenario.sets("target_ratio")
    replaced = {
        "pollution_planner": scripted,
        "air_sensor": scenario.sets("pm25"),
        "gps_driver": bool(scenario.route),
    }
    graph = replace(graph, nodes=tuple(node for node in graph.nodes if not replaced.get(node)))
    return graph.plus(
        "experiment",
        script=_absolute(source),
        sets_target_ratio=scripted,
        progress_file=str(folder / "progress"),
    )


def with_fixed_ratio(configuration: Configuration, ratio: float) -> Configuration:
    from ebike_pitchfork.control.supervisor import SupervisorSettings

    eta = configuration.get(SupervisorSettings).eta
    if not eta <= ratio <= 1:
        raise UserError(f"the target ratio must be from {eta:g} (eta) to 1, not {ratio:g}")
    return configuration.updated({"pollution_planner": {"policy": "fixed", "fixed_ratio": ratio}})


def bike_graph(configuration: Configuration) -> Graph:
    """The air sensor and the GPS run where they have a port, and the strap where it is named."""
    sensor, motor = (_value(configuration, n, "port") for n in ("sensor_driver", "motor_driver"))
    actuator = _actuator(configuration)
    if actuator.both_ends and sensor:
        raise UserError(f"{actuator.title} gives the samples itself, so leave out the sensor port")
    if not (sensor or actuator.both_ends):
        raise UserError("no sensor port is given")
    if not motor and is_virtual(configuration):
        raise UserError("no trainer is named; ebike-pitchfork scan lists the names")
    if not motor:
        raise UserError("no motor port is given")
    if sensor and Path(sensor).resolve() == Path(motor).resolve() and not actuator.shares_port:
        raise UserError("the sensors and the motor can share a port only with the paper protocol")
    extras = [node for node in ("air_sensor", "gps_driver") if _value(configuration, node, "port")]
    extras += ["heart_rate_sensor"] if _value(configuration, "heart_rate_sensor", "strap") else []
    return Graph((*CONTROLLER, *extras, "sensor_driver", "motor_driver"), configuration)


def simulated_graph(
    configuration: Configuration, scenario: "Scenario", source: str, folder: Path
) -> Graph:
    """The same drivers, on the simulator's ports in `folder`. No real port is ever opened.

    On a trainer the scenario is ridden as an experiment, which sets the road, the air and m*.
    """
    protocol = _value(configuration, "motor_driver", "protocol") or DEFAULT_ACTUATOR
    actuator = _actuator(configuration)
    led = is_virtual(configuration)
    ports = {
        "sensor": "" if actuator.both_ends else str(folder / "sensors"),
        "motor": str(folder / ("sensors" if actuator.shares_port else "motor")),
        "air": str(folder / "air") if scenario.sets("pm25") and not led else "",
        "gps": str(folder / "gps") if scenario.route and not led else "",
    }
    scripted = scenario.sets("target_ratio") and not led
    configuration = with_ports(configuration, motor=ports["motor"]).updated(
        {
            "sensor_driver": {
                "port": ports["sensor"],
                "distance_unit": "km",
                "bike_id": "simulator",
            },
            "motor_driver": {"fault_file": str(folder / "fault"), "bike_id": "simulator"},
            "motor_current_loop": {"model_file": str(folder / "motor_model.json")},
            "air_sensor": {"port": ports["air"], "warm_up": 0.0},
            "gps_driver": {"port": ports["gps"]},
            "bike_simulator": {
                "scenario": _absolute(source),
                **{f"{name}_port": port for name, port in ports.items()},
                "motor_protocol": protocol,
                "air_model": _value(configuration, "air_sensor", "model") or "pms5003",
                "publish_target_ratio": scripted,
            },
        }
    )
    nodes = bike_graph(configuration).nodes
    nodes = tuple(node for node in nodes if not (scripted and node == "pollution_planner"))
    graph = Graph(("bike_simulator", *nodes), configuration)
    return with_experiment(graph, scenario, source, folder) if led else graph


def _absolute(source: str) -> str:
    """A scenario's name, or its file wherever a node is started."""
    return str(Path(source).absolute()) if Path(source).exists() else source


def _actuator(configuration: Configuration) -> Device:
    return DEVICES[_value(configuration, "motor_driver", "protocol") or DEFAULT_ACTUATOR]


def _value(configuration: Configuration, node: str, name: str) -> Any:
    return configuration.values.get(node, {}).get(name)
