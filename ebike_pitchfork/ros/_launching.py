"""What the launch files share: their arguments, and a Graph as launch actions."""

import atexit
import os
import posixpath
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, TimerAction

from ebike_pitchfork.bags.recording import recorded_topics
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.resources import config_folder
from ebike_pitchfork.ros._processes import LOG, alarm, fail, respawned, tool
from ebike_pitchfork.ros.graph import Graph, check_namespace, with_fixed_ratio
from ebike_pitchfork.ros.kept_tuning import with_kept_tuning
from ebike_pitchfork.ros.network import dds_environment
from ebike_pitchfork.ros.preflight import check_graph
from ebike_pitchfork.ros.tuning_board import new_board

Arguments = Mapping[str, str]
Declarations = Mapping[str, tuple[str, str]]
"""Launch arguments: name to default and description."""

COMMON: Declarations = {
    "profile": ("", "Limits: eu, us_class1, us_class3 or trainer (default: eu)"),
    "config": (
        "",
        "Parameter files or shipped controllers, parted by commas, laid over the profile",
    ),
    "target_ratio": ("", "Hold this m*, whatever the air"),
    "namespace": ("", "Puts every node and topic under this name"),
    "one_process": ("false", "Run the nodes in one process, for a board with little memory"),
    "tuning_file": ("", "Where keep_tuning keeps what was tuned (on a bike: under ROS_HOME)"),
    "open_network": ("false", "Let other machines discover the nodes, and so command the motor"),
    "record": ("false", "Run ros2 bag record"),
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
        folder = Path(tempfile.mkdtemp(prefix="ebike_pitchfork_"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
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
    if path := arguments.get("config"):
        base = base.with_files(path, arguments.get("namespace", ""))
    if protocol := arguments.get("protocol"):
        base = base.updated({"motor_driver": {"protocol": protocol}})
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
    check_graph(graph, namespace)
    if "motor_driver" in graph.nodes:  # a replay has the tuning of its recording
        ratio = arguments.get("target_ratio")
        held = {"policy": "fixed", "fixed_ratio": float(ratio)} if ratio else {}
        pinned = {"pollution_planner": held}
        graph = with_kept_tuning(graph, namespace, pinned, LOG.info, LOG.warning)
    # Given to each process, since the launch's own environment is an including file's too.
    network = dds_environment(switch(arguments, "open_network"))
    started = respawned(
        graph.processes(switch(arguments, "one_process")),
        network | new_board(graph.tuned),
        namespace=namespace,
        parameters=[str(graph.parameter_file(folder)), {"use_sim_time": use_sim_time}],
    )
    if switch(arguments, "record"):
        bag = Path(arguments.get("bag") or time.strftime("ride_%Y%m%d_%H%M%S")).expanduser()
        started.append(_recorder(bag, namespace, network, riding="motor_driver" in graph.nodes))
    if switch(arguments, "rqt"):
        perspective = config_folder() / "ebike_pitchfork.perspective"
        # rqt_plot drops the topics that it has not discovered by the time it starts.
        rqt = tool("rqt", "--perspective-file", str(perspective), environment=network)
        started.append(TimerAction(period=3.0, actions=[rqt]))
    return started


def _recorder(bag: Path, namespace: str, network: Mapping[str, str], riding: bool) -> Action:
    if bag.exists():
        raise UserError(f"{bag} exists, and a recording is never overwritten")
    above = next(folder for folder in bag.absolute().parents if folder.exists())
    if not (above.is_dir() and os.access(above, os.W_OK)):
        raise UserError(f"cannot record to {bag}: {above} is no folder that can be written to")

    def on_end(status: int) -> list[Action]:
        problem = f"NOT RECORDING to {bag}: ros2 bag record ended with status {status}"
        if not riding:
            fail(problem)
        return alarm(f"{problem}. The ride goes on.")

    # Every distribution takes --regex; they differ on how to list topics.
    topics = f"^({'|'.join(recorded_topics(namespace))})$"
    # A cache or an open chunk would be lost with the power.
    preset = "resilient" if os.environ.get("ROS_DISTRO") == "humble" else "fastwrite"
    uncached = ("--max-cache-size", "0", "--storage-preset-profile", preset)
    command = ("ros2", "bag", "record", "-o", str(bag), "--regex", topics, *uncached)
    return tool(*command, environment=network, on_end=on_end)
