"""What the launch files share: their arguments, and a Graph as launch actions."""

import atexit
import posixpath
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, TimerAction

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.display.perspective import perspective_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros._launch_log import make_log_harmless
from ebike_pitchfork.ros._processes import LOG, respawned, tool
from ebike_pitchfork.ros.graph import Graph, check_namespace, with_fixed_ratio
from ebike_pitchfork.ros.kept_tuning import starting_parameters, with_kept_tuning
from ebike_pitchfork.ros.network import dds_environment
from ebike_pitchfork.ros.preflight import check_graph
from ebike_pitchfork.ros.scratch import memory_file, scratch_folder
from ebike_pitchfork.ros.tuning_board import new_board

Arguments = Mapping[str, str]
Declarations = Mapping[str, tuple[str, str]]
"""Launch arguments: name to default and description."""

COMMON: Declarations = {
    "profile": ("", "Limits: eu, us_class1, us_class3 or trainer (default: eu)"),
    "config": (
        "",
        "Parameter files or shipped motor controllers, separated by commas, laid over the profile",
    ),
    "target_ratio": ("", "Hold this m*, whatever the air"),
    "namespace": ("", "Puts every node and topic under this name"),
    "one_process": ("false", "Run the nodes in one process, for a board with little memory"),
    "tuning_file": ("", "Where keep_tuning keeps what was tuned (on a bike: under ROS_HOME)"),
    "open_network": ("false", "Let other machines discover the nodes, and so command the motor"),
    "record": ("false", "Record the ride as a rosbag2 folder"),
    "bag": ("", "The recording's folder (default: ride_DATE_TIME)"),
    "display": ("false", "Serve the handlebar and tuning page"),
    "rqt": ("false", "Open the plots and sliders in rqt"),
}


def description(
    declarations: Declarations, build: Callable[[Arguments, Path], list[Action]]
) -> LaunchDescription:
    """`build` gets the arguments' values, and a folder that lasts as long as the launch.

    `namespace` comes absolute, under any that an including launch file has pushed.
    """

    def start(context: LaunchContext) -> list[Action]:
        make_log_harmless()
        scratch = scratch_folder()
        atexit.register(scratch.cleanup)
        folder = Path(scratch.name)
        values = {name: context.launch_configurations[name] for name in declarations}
        pushed = context.launch_configurations.get("ros_namespace") or "/"
        check_namespace(own := values.get("namespace", ""))
        return build({**values, "namespace": check_namespace(posixpath.join(pushed, own))}, folder)

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declarations.items()
    ]
    # In a group, so that these defaults do not become those of an including file's own arguments.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=start)])])


def switch(arguments: Arguments, name: str) -> bool:
    value = arguments.get(name, "false").lower()
    if value not in ("true", "false", "1", "0"):
        raise UserError(f"{name} must be true or false, not '{arguments[name]}'")
    return value in ("true", "1")


def configured(arguments: Arguments, base: Configuration) -> Configuration:
    """`base`, then the arguments profile, config, protocol, tuning_file and target_ratio."""
    if profile := arguments.get("profile"):
        base = base.with_profile(profile)
    base = base.suited_to(arguments.get("protocol"))
    if path := arguments.get("config"):
        base = base.with_files(path, arguments.get("namespace", ""))
    base = base.with_protocol(arguments.get("protocol"))
    if path := arguments.get("tuning_file"):
        base = base.updated({"tuning_keeper": {"tuning_file": path}})
    if ratio := arguments.get("target_ratio"):
        if not re.fullmatch(r"\d*\.?\d+", ratio):
            raise UserError(f"target_ratio must be a number such as 0.6, not '{ratio}'")
        base = with_fixed_ratio(base, float(ratio))
    return base


def actions(
    graph: Graph, arguments: Arguments, folder: Path, use_sim_time: bool = False
) -> list[Action]:
    """The nodes, started again if they die or hang, and the extras asked for.

    Whatever is wrong with the configuration is raised here, before any of them starts.
    """
    namespace = check_namespace(arguments.get("namespace", ""))
    if switch(arguments, "display"):
        graph = graph.plus("display")
    if switch(arguments, "record"):
        bag = arguments.get("bag") or time.strftime("ride_%Y%m%d_%H%M%S")
        # It may resume only its own bag, which the check below makes sure of.
        graph = graph.plus("recorder", directory=bag, resume=True)
    check_graph(graph, namespace)
    if "motor_driver" in graph.nodes:  # a replay has the tuning of its recording
        ratio = arguments.get("target_ratio")
        held = {"policy": "fixed", "fixed_ratio": float(ratio)} if ratio else {}
        pinned = {"pollution_planner": held}
        graph = with_kept_tuning(graph, namespace, pinned, LOG.info, LOG.warning)
    # Given to each process, since the launch's own environment is an including file's too.
    network = dds_environment(switch(arguments, "open_network"))
    # Not as a dictionary, which launch_ros would write to a temporary file for each node.
    clock = memory_file(f"/**: {{ros__parameters: {{use_sim_time: {str(use_sim_time).lower()}}}}}")
    started = respawned(
        graph.processes(switch(arguments, "one_process")),
        network | new_board(graph.tuned),
        namespace=namespace,
        parameters=[starting_parameters(graph), clock],
    )
    if switch(arguments, "rqt"):
        perspective = perspective_for(namespace, folder)
        # rqt_plot drops the topics that it has not discovered by the time it starts.
        rqt = tool("rqt", "--perspective-file", str(perspective), environment=network)
        started.append(TimerAction(period=3.0, actions=[rqt]))
    return started
