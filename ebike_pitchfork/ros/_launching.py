"""What the launch files share: their arguments, and a Graph as launch actions."""

import atexit
import os
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    SetEnvironmentVariable,
    TimerAction,
)
from launch_ros.actions import Node

from ebike_pitchfork.bags.recording import recorded_topics
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.resources import config_folder
from ebike_pitchfork.ros.graph import PARENT_VARIABLE, Graph, check_namespace, with_fixed_ratio
from ebike_pitchfork.ros.network import dds_environment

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
    "open_network": ("false", "Let other machines discover the nodes, and so command the motor"),
    "record": ("false", "Run ros2 bag record"),
    "bag": ("", "The recording's folder (default: ride_DATE_TIME)"),
    "display": ("false", "Serve the handlebar and tuning page"),
    "rqt": ("false", "Open the plots and sliders in rqt"),
}


def description(
    declarations: Declarations, build: Callable[[Arguments, Path], list[Action]]
) -> LaunchDescription:
    """`build` gets the arguments' values, and a folder that lasts as long as the launch."""

    def start(context: LaunchContext) -> list[Action]:
        folder = Path(tempfile.mkdtemp(prefix="ebike_pitchfork_"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return build({name: context.launch_configurations[name] for name in declarations}, folder)

    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declarations.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def switch(arguments: Arguments, name: str) -> bool:
    value = arguments.get(name, "false").lower()
    if value not in ("true", "false", "1", "0"):
        raise UserError(f"{name} must be true or false, not '{arguments[name]}'")
    return value in ("true", "1")


def configured(arguments: Arguments, base: Configuration) -> Configuration:
    """`base`, then the arguments profile, config, protocol and target_ratio."""
    if profile := arguments.get("profile"):
        base = base.with_profile(profile)
    if path := arguments.get("config"):
        base = base.with_files(path, arguments.get("namespace", ""))
    if protocol := arguments.get("protocol"):
        base = base.updated({"motor_driver": {"protocol": protocol}})
    if ratio := arguments.get("target_ratio"):
        if not re.fullmatch(r"\d*\.?\d+", ratio):
            raise UserError(f"target_ratio must be a number such as 0.6, not '{ratio}'")
        base = with_fixed_ratio(base, float(ratio))
    return base


def actions(
    graph: Graph, arguments: Arguments, folder: Path, use_sim_time: bool = False
) -> list[Action]:
    """Each node in its own process, started again if it dies, and the extras asked for."""
    namespace = check_namespace(arguments.get("namespace", ""))
    if switch(arguments, "display"):
        graph = graph.plus("display")
    parameters = [str(graph.parameter_file(folder)), {"use_sim_time": use_sim_time}]
    environment = dds_environment(switch(arguments, "open_network"))
    started = [SetEnvironmentVariable(name, value) for name, value in environment.items()]
    started += [
        Node(
            package="ebike_pitchfork",
            executable=node,
            namespace=namespace,
            parameters=parameters,
            additional_env={PARENT_VARIABLE: str(os.getpid())},
            output="screen",
            respawn=True,
            respawn_delay=5.0 if node == "display" else 0.2,
        )
        for node in graph.nodes
    ]
    if switch(arguments, "record"):
        bag = Path(arguments.get("bag") or time.strftime("ride_%Y%m%d_%H%M%S")).expanduser()
        if bag.exists():
            raise UserError(f"{bag} exists, and a recording is never overwritten")
        # Every distribution takes --regex; they differ on how to list topics.
        topics = f"^({'|'.join(recorded_topics(namespace))})$"
        # A cache or an open chunk would be lost with the power.
        preset = "resilient" if os.environ.get("ROS_DISTRO") == "humble" else "fastwrite"
        uncached = ("--max-cache-size", "0", "--storage-preset-profile", preset)
        started.append(tool("ros2", "bag", "record", "-o", str(bag), "--regex", topics, *uncached))
    if switch(arguments, "rqt"):
        perspective = config_folder() / "ebike_pitchfork.perspective"
        # rqt_plot drops the topics that it has not discovered by the time it starts.
        rqt = tool("rqt", "--perspective-file", str(perspective))
        started.append(TimerAction(period=3.0, actions=[rqt]))
    return started


def tool(*command: str) -> ExecuteProcess:
    """Another program, which ends when the launch does, however that ends."""
    if not shutil.which(command[0]):
        raise UserError(f"{command[0]} is not installed, or its ROS setup file is not sourced")
    tied = ["setpriv", "--pdeathsig", "INT"] if shutil.which("setpriv") else []
    return ExecuteProcess(cmd=[*tied, *command], name=command[0], output="screen")
