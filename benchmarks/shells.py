"""Whether `ros2` commands from default shells cut the motor of the launched graph.

The baseline is the same graph under ROS's own localhost setting. It needs `ros2` and launch_ros.
"""

import argparse
import shutil
import signal
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from tqdm import tqdm

from benchmarks.table import print_table
from ebike_pitchfork import msg
from ebike_pitchfork.ros.network import PROFILE_VARIABLES
from support.graph import Graph
from support.hosts import DEFAULT_SHELL
from support.waiting import wait_for

SCENARIO = "duration: 1800\nbike: {trainer: true}\ntimeline: [{at: 0, power: 80, pm25: 20}]\n"
EMPTY_PROFILE = '<profiles xmlns="http://www.eprosima.com"/>'
TOPICS = ("bike_state", "power", "supervisor_state", "motor_command", "motor_status")
PARAMETERS = (
    ("pitchfork_supervisor", "kappa"),
    ("power_filter", "motor_time_constant"),
    ("pollution_planner", "puff_time"),
)


def commands(changes: int, subscribers: int) -> list[tuple[str, ...]]:
    sets = [
        ("param", "set", f"/{node}", name, str(3 + turn % 2))
        for turn, (node, name) in zip(range(changes), PARAMETERS * changes, strict=False)
    ]
    return sets + [
        ("topic", "echo", "--once", f"/{t}") for t in (TOPICS * subscribers)[:subscribers]
    ]


def disturb(to_run: Sequence[Sequence[str]], own_profile: bool) -> tuple[int, int]:
    """How many of the commands failed, and how often the motor was cut."""
    with tempfile.TemporaryDirectory() as name, Graph(folder := Path(name), 1800) as graph:
        (folder / "steady.yaml").write_text(SCENARIO)
        (folder / "empty.xml").write_text(EMPTY_PROFILE)
        profile = [] if own_profile else [f"{v}={folder}/empty.xml" for v in PROFILE_VARIABLES]
        statuses = graph.watch(msg.MotorStatus, "motor_status")
        launch = ("ros2", "launch", "ebike_pitchfork", "sim.launch.py", "scenario:=steady.yaml")
        ride = graph.start(*DEFAULT_SHELL, *profile, *launch)
        wait_for(lambda: sum(s.throttle > 0 for s in statuses) > 50, "steady help", 90)
        statuses.clear()
        failed = 0
        try:
            for words in tqdm(to_run, leave=False):
                shell = graph.start(*DEFAULT_SHELL, "ros2", *words)
                failed += bool(shell.wait(60)) or "fail" in shell.log.read_text()
            seen = list(statuses)
        finally:
            graph.start(*DEFAULT_SHELL, "ros2", "daemon", "stop").wait(60)
            ride.send_signal(signal.SIGINT)
            ride.wait(60)
    return failed, sum(bool(after.cut and not before.cut) for before, after in pairwise(seen))


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--changes", type=int, default=50)
    parser.add_argument("--subscribers", type=int, default=20)
    arguments = parser.parse_args(argv)
    if not (find_spec("launch_ros") and shutil.which("ros2")):
        print("shells: not run, since ros2 launch is not installed", file=sys.stderr)
        return 0
    to_run = commands(arguments.changes, arguments.subscribers)
    ours, baseline = disturb(to_run, own_profile=True), disturb(to_run, own_profile=False)
    print_table(
        f"{arguments.changes} `ros2 param set` and {arguments.subscribers} `ros2 topic echo`",
        ("the nodes' DDS", "commands that failed", "cuts"),
        [("config/fastdds.xml", *ours), ("ROS's LOCALHOST range", *baseline)],
    )
    return int(any(ours))


if __name__ == "__main__":
    sys.exit(main())
