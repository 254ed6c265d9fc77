"""The graph on a smart trainer, with a virtual motor."""

from pathlib import Path

from launch import Action, LaunchDescription

from ebike_pitchfork.ros import _launching as launching
from ebike_pitchfork.ros.graph import (
    bike_graph,
    trainer_base,
    with_experiment,
    with_ports,
    with_state_files,
    with_strap,
)
from ebike_pitchfork.sim.scenario import load_scenario

ARGUMENTS = {
    "trainer": ("", "The trainer's Bluetooth name or address; ebike-pitchfork scan lists them"),
    "heart_rate": ("", "A heart-rate strap's Bluetooth name or address, if there is one"),
    "experiment": ("", "A shipped scenario's name, or a scenario file, to be led through"),
    **launching.COMMON,
    "profile": ("", "Limits and law: trainer, eu, us_class1 or us_class3 (default: trainer)"),
}


def build(arguments: launching.Arguments, folder: Path) -> list[Action]:
    source = arguments["experiment"]
    scenario = load_scenario(source) if source else None
    if scenario and arguments["target_ratio"]:
        scenario = scenario.without("target_ratio")
    base = trainer_base(scenario)
    configuration = launching.configured({**arguments, "protocol": "trainer"}, base)
    configuration = with_ports(configuration, motor=arguments["trainer"])
    configuration = with_strap(configuration, arguments["heart_rate"])
    graph = bike_graph(with_state_files(configuration, arguments["namespace"]))
    if scenario:
        graph = with_experiment(graph, scenario, source, folder)
    return launching.actions(graph, arguments, folder)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, build)
