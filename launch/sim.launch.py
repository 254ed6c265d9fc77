"""The same graph, with the simulator on the other end of its serial ports."""

from pathlib import Path

from launch import Action, LaunchDescription

from ebike_pitchfork.ros import _launching as launching
from ebike_pitchfork.ros.graph import simulated_graph, trainer_base
from ebike_pitchfork.sim.scenario import load_scenario

ARGUMENTS = {
    "scenario": ("demo", "A shipped scenario's name, or a scenario or ride file"),
    "protocol": ("", "The motor link: bridge (the default), paper, vesc, tsdz2 or trainer"),
    **launching.COMMON,
}


def build(arguments: launching.Arguments, folder: Path) -> list[Action]:
    scenario = load_scenario(arguments["scenario"])
    if arguments["target_ratio"]:
        scenario = scenario.without("target_ratio")
    base = (
        trainer_base(scenario) if arguments["protocol"] == "trainer" else scenario.configuration()
    )
    configuration = launching.configured(arguments, base)
    graph = simulated_graph(configuration, scenario, arguments["scenario"], folder)
    return launching.actions(graph, arguments, folder)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, build)
