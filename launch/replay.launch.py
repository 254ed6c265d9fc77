"""A bag's inputs, played into the live controller on simulated time. No port is ever opened."""

from importlib.util import find_spec
from pathlib import Path

from launch import Action, LaunchDescription
from launch.actions import EmitEvent
from launch.events import Shutdown

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.libraries import install_line
from ebike_pitchfork.replay.rerun import starting_configuration
from ebike_pitchfork.rides.formats.bag import read_bag_ride
from ebike_pitchfork.ros import _launching as launching
from ebike_pitchfork.ros._processes import fail, tool
from ebike_pitchfork.ros.graph import REPLAY_NAMESPACE
from ebike_pitchfork.ros.network import dds_environment
from ebike_pitchfork.ros.replay_graph import (
    played_topics,
    player_command,
    replay_graph,
    with_labels,
)

ARGUMENTS = {
    "bag": ("", "The recording to play"),
    "rate": ("1", "How many times faster than it was ridden, up to 10"),
    "out": ("", "Record the replay to this new folder"),
    "profile": ("", "Limits: eu, us_class1, us_class3 or trainer (default: as recorded)"),
    "config": ("", "Parameter files, parted by commas, laid over the recorded parameters"),
    **{name: launching.COMMON[name] for name in ("target_ratio", "one_process", "display", "rqt")},
}


def build(arguments: launching.Arguments, folder: Path) -> list[Action]:
    if not arguments["bag"]:
        raise UserError("name the recording to play, as bag:=FOLDER")
    if missing := [name for name in ("mcap", "rosbags") if not find_spec(name)]:
        raise UserError(f"reading a bag needs {' and '.join(missing)}: {install_line(*missing)}")
    from ebike_pitchfork.ros.playable import playable

    bag = Path(arguments["bag"]).expanduser()
    ride = read_bag_ride(bag)
    chosen = {**arguments, "namespace": ride.namespace}
    configuration = launching.configured(chosen, starting_configuration(ride))
    graph = replay_graph(configuration, own_ratio=bool(arguments["target_ratio"]))
    graph = with_labels(graph, ride.ride())
    topics = [f"{ride.namespace}/{topic}" for topic in played_topics(graph)]
    bag = playable(bag, topics, folder / "bag")
    namespace = arguments["namespace"].rstrip("/") + REPLAY_NAMESPACE
    command = player_command(bag, ride.namespace, graph, arguments["rate"], namespace)
    player = tool(*command, environment=dds_environment(False), on_end=finish)
    extras = {
        "namespace": namespace,
        **{name: arguments[name] for name in ("one_process", "display", "rqt")},
        "record": str(bool(arguments["out"])),
        "bag": arguments["out"],
    }
    return [*launching.actions(graph, extras, folder, use_sim_time=True), player]


def finish(status: int) -> list[Action]:
    if status:
        fail(f"THE REPLAY FAILED: ros2 bag play ended with status {status}; see above")
    return [EmitEvent(event=Shutdown(reason="the bag has ended"))]


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, build)
