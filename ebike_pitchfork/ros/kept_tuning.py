"""Tuning that the rider chose to keep: its file, and how a starting graph takes it up."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ebike_pitchfork.configuration import Configuration, sections_by_node, settings_type
from ebike_pitchfork.durable import write_durably
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.yaml_file import read_yaml
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.ros.graph import Graph, is_virtual, state_folder, with_fixed_ratio
from ebike_pitchfork.ros.preflight import check_planner
from ebike_pitchfork.ros.scratch import memory_file
from ebike_pitchfork.ros.tuning_board import Tuning

_HEADING = "# Written by keep_tuning, and laid over the configuration at each start.\n"


@dataclass(frozen=True)
class KeeperSettings(Settings):
    node = "tuning_keeper"

    tuning_file: str = parameter(
        "",
        "Where keep_tuning keeps what was tuned. Unless given: under ROS_HOME on a bike, "
        "and nowhere in the simulator",
        read_only=True,
    )


def keep(path: Path, tuning: Tuning) -> None:
    """Raises OSError, and the old file then stands."""
    write_durably(path, _HEADING + Configuration(tuning).to_yaml())


def in_words(tuning: Tuning) -> str:
    return ", ".join(f"{name}={v}" for values in tuning.values() for name, v in values.items())


def starting_parameters(graph: Graph) -> str:
    """The path of the file that every node is started with. The tuning board gives the rest."""
    return memory_file((graph.untuned or graph.configuration).to_yaml())


def with_kept_tuning(
    graph: Graph,
    namespace: str,
    pinned: Tuning,
    inform: Callable[[str], None],
    warn: Callable[[str], None],
) -> Graph:
    """With the keeper, and with what it kept laid over the configuration.

    `pinned` was given on the command line, and wins. What cannot be used is left out with a
    warning, and never stops the ride.
    """
    given = graph.configuration.values.get(KeeperSettings.node, {}).get("tuning_file")
    if given is None:
        simulated = "bike_simulator" in graph.nodes
        name = "trainer_tuning.yaml" if is_virtual(graph.configuration) else "tuning.yaml"
        given = "" if simulated else str(state_folder(namespace) / name)
    graph = graph.plus(KeeperSettings.node, tuning_file=given)
    configuration, tuned = graph.configuration, {}
    try:
        path = Path(given).expanduser()
        document = read_yaml(path) if given and path.exists() else None
        kept = sections_by_node(document, namespace)
    except (UserError, OSError, RuntimeError) as error:
        warn(f"the kept tuning in {given} is left out: {error}")
        return graph
    for node, values in kept.items():
        try:
            values = _usable(node, values, pinned.get(node, {}), warn)
            configuration = _laid_over(configuration, node, values, pinned)
        except UserError as error:
            warn(f"the kept tuning of {node} in {given} is left out: {error}")
        else:
            tuned[node] = {name: configuration.values[node][name] for name in values}
    if words := in_words(tuned):
        inform(f"the kept tuning in {given} is in force: {words}")
    return replace(graph, configuration=configuration, tuned=tuned, untuned=graph.configuration)


def _usable(
    node: str, values: Mapping[str, Any], pinned: Mapping[str, Any], warn: Callable[[str], None]
) -> dict[str, Any]:
    Configuration().updated({node: {}})  # refuses an unknown node
    live = {name for name, spec in settings_type(node).specs().items() if not spec.read_only}
    for name in values:
        if name not in live:
            warn(f"the kept {name} is left out: it is no live parameter of {node}")
        elif name in pinned:
            warn(f"the kept {name} is left out: the command line sets it")
    return {name: v for name, v in values.items() if name in live and name not in pinned}


def _laid_over(
    configuration: Configuration, node: str, values: Mapping[str, Any], pinned: Tuning
) -> Configuration:
    configuration = configuration.updated({node: values})
    if node == "pollution_planner" and values:
        check_planner(configuration)
    if "eta" in values and "fixed_ratio" in (planner := pinned.get("pollution_planner", {})):
        with_fixed_ratio(configuration, planner["fixed_ratio"])
    return configuration
