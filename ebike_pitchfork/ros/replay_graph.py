"""The nodes of a live replay, and the `ros2 bag play` command that feeds them."""

import re
from dataclasses import replace
from pathlib import Path

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.replay.rerun import OPEN_LOOP
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.ros.graph import CONTROLLER, REPLAY_NAMESPACE, Graph

INPUTS = ("bike_state", "motor_status", "air_quality", "fix", "heart_rate", "experiment_state")
PLANNER_OUTPUTS = ("target_ratio", "planner_state")
DISCOVERY_TIME = 5
"""Seconds that the player waits for the nodes."""
FASTEST = 10


def replay_graph(configuration: Configuration, own_ratio: bool) -> Graph:
    """The planner runs only to hold another m*; otherwise its recorded output is played."""
    nodes = tuple(node for node in CONTROLLER if own_ratio or node != "pollution_planner")
    kept = {node: v for node, v in configuration.values.items() if node in (*nodes, "display")}
    unkept = {"motor_current_loop": {"model_file": ""}}  # the recorded path is the real bike's
    return Graph(nodes, Configuration(kept).updated(unkept))


def with_labels(graph: Graph, played: Ride) -> Graph:
    """A recording of the replay says that it is one, and that its ride was simulated if it was."""
    labels = {"recorder": {"bag_note": OPEN_LOOP, "bag_simulated": played.simulated}}
    return replace(graph, configuration=graph.configuration.updated(labels))


def played_topics(graph: Graph) -> tuple[str, ...]:
    return INPUTS if "pollution_planner" in graph.nodes else (*INPUTS, *PLANNER_OUTPUTS)


def player_command(
    bag: Path, recorded_namespace: str, graph: Graph, rate: str, namespace: str = REPLAY_NAMESPACE
) -> list[str]:
    """Plays the graph's inputs and nothing else, each moved into `namespace`."""
    if not re.fullmatch(r"\d*\.?\d+", rate) or not 0 < float(rate) <= FASTEST:
        raise UserError(f"rate must be a number above 0 and up to {FASTEST}, not '{rate}'")
    if bag.name == "metadata.yaml":
        bag = bag.parent
    if bag.is_dir() and not (bag / "metadata.yaml").exists():
        raise UserError(
            f"{bag} has no metadata.yaml, which ros2 bag play needs; "
            f"make a whole copy with: ebike-pitchfork replay {bag} --copy NEW"
        )
    topics = played_topics(graph)
    return [
        *("ros2", "bag", "play", str(bag.absolute()), "--clock", "40", "--rate", rate),
        *("--delay", str(DISCOVERY_TIME), "--disable-keyboard-controls"),
        *("--topics", *(f"{recorded_namespace}/{topic}" for topic in topics)),
        *("--remap", *(f"{recorded_namespace}/{t}:={namespace}/{t}" for t in topics)),
    ]
