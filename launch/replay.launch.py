"""A bag's inputs, played into the live controller on simulated time. No port is ever opened."""

from pathlib import Path

from launch import Action, LaunchDescription
from launch.actions import EmitEvent, RegisterEventHandler
from launch.event_handlers import OnProcessExit
from launch.events import Shutdown

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.replay.rerun import starting_configuration
from ebike_pitchfork.rides.formats.bag import read_bag_ride
from ebike_pitchfork.ros import _launching as launching
from ebike_pitchfork.ros.graph import REPLAY_NAMESPACE
from ebike_pitchfork.ros.replay_graph import player_command, replay_graph

ARGUMENTS = {
    "bag": ("", "The recording to play"),
    "rate": ("1", "How many times faster than it was ridden, up to 10"),
    "out": ("", "Record the replay to this new folder"),
    "profile": ("", "Limits: eu, us_class1, us_class3 or trainer (default: as recorded)"),
    "config": ("", "A ROS parameter file, laid over the recorded parameters"),
    **{name: launching.COMMON[name] for name in ("target_ratio", "display")},
}


def build(arguments: launching.Arguments, folder: Path) -> list[Action]:
    if not arguments["bag"]:
        raise UserError("name the recording to play, as bag:=FOLDER")
    bag = Path(arguments["bag"]).expanduser()
    ride = read_bag_ride(bag)
    chosen = {**arguments, "namespace": ride.namespace}
    configuration = launching.configured(chosen, starting_configuration(ride))
    graph = replay_graph(configuration, own_ratio=bool(arguments["target_ratio"]))
    player = launching.tool(*player_command(bag, ride.namespace, graph, arguments["rate"]))
    extras = {
        "namespace": REPLAY_NAMESPACE,
        "display": arguments["display"],
        "record": str(bool(arguments["out"])),
        "bag": arguments["out"],
    }
    finish = OnProcessExit(target_action=player, on_exit=[EmitEvent(event=Shutdown())])
    nodes = launching.actions(graph, extras, folder, use_sim_time=True)
    return [*nodes, RegisterEventHandler(finish), player]


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, build)
