"""`run`: the live graph in one process."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from math import inf
from pathlib import Path
from typing import IO, Any

from ebike_pitchfork.cli import options, riding
from ebike_pitchfork.configuration import assigned
from ebike_pitchfork.devices.motor_output import MotorSettings
from ebike_pitchfork.display.settings import DisplaySettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides import log
from ebike_pitchfork.ros import graph as graphs
from ebike_pitchfork.ros.kept_tuning import starting_parameters, with_kept_tuning
from ebike_pitchfork.ros.network import dds_environment
from ebike_pitchfork.ros.preflight import check_latch
from ebike_pitchfork.ros.scratch import scratch_folder
from ebike_pitchfork.ros.tuning_board import Tuning, new_board
from ebike_pitchfork.sim.scenario import Scenario

PORTS = ("sensor", "motor", "air", "gps")
MOST_ROWS = 1_000_000
"""The closing summary covers this many samples: 27 hours at 10 Hz."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sim",
        metavar="SCENARIO",
        nargs="?",
        const="demo",
        help="ride the simulator: a scenario's name (default: demo), or a scenario or ride file",
    )
    for name in PORTS:
        parser.add_argument(f"--{name}-port", metavar="PORT", default="", help="a serial port")
    parser.add_argument("--record", metavar="DIR", help="write a rosbag2 to a new folder")
    parser.add_argument(
        "--display",
        metavar="PORT",
        nargs="?",
        const=True,
        type=options.number(0, 65535),
        help=f"serve the handlebar and tuning page (default port: {DisplaySettings.port})",
    )
    parser.add_argument("--namespace", default="", help="put every node and topic under this name")
    parser.add_argument(
        "--open-network",
        action="store_true",
        help="let other machines discover the nodes, and so command the motor",
    )
    riding.add_riding_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """1 where a part of the recording was lost."""
    namespace = graphs.check_namespace(arguments.namespace)
    scenario = riding.scenario_from(arguments, arguments.sim) if arguments.sim else None
    os.environ.update(dds_environment(arguments.open_network))
    with scratch_folder() as name:
        folder = Path(name)
        graph = _graph(arguments, scenario, folder)
        riding.check_output(arguments.plot, riding.PICTURES)
        check_latch(graph.configuration.get(MotorSettings).fault_file)
        graph = with_kept_tuning(graph, namespace, _pinned(arguments), _say, _say)
        os.environ.update(new_board(graph.tuned))
        ros_arguments = ["--ros-args", "-r", f"__ns:={namespace}"]
        ros_arguments += ["--params-file", starting_parameters(graph)]
        # The summary's rows go to disk, so that memory stays flat however long the ride.
        with (folder / "rows").open("w+b", buffering=0) as rows:
            with _display(ros_arguments) if "display" in graph.nodes else nullcontext():
                lost = _ride(graph, scenario, ros_arguments, arguments.duration, rows)
            rows.seek(0)
            kind = "live simulation" if scenario else "live"
            title = f"{scenario.title} (simulated, live graph)" if scenario else "Ride"
            name = scenario.name if scenario else "ride"
            ride = log.ride_of(
                rows.read(MOST_ROWS * log.ROW_BYTES), name, kind, graph.configuration
            )
    if len(ride):
        riding.conclude(arguments, ride, graph.configuration, title)
    elif arguments.json:
        options.print_json({"samples": 0})
    else:
        print("No sensor data arrived, so the motor stayed off. Try: ebike-pitchfork doctor")
    return int(lost)


def _graph(arguments: argparse.Namespace, scenario: Scenario | None, folder: Path) -> graphs.Graph:
    configuration = riding.configuration_from(arguments, scenario)
    ports = [getattr(arguments, f"{name}_port") for name in PORTS]
    if scenario and any(ports):
        raise UserError("--sim brings its own ports; leave out --sim or the ports")
    if not scenario and getattr(arguments, "bike", None):
        raise UserError("--bike names a simulated bike; add --sim, or describe yours with --config")
    if scenario:
        graph = graphs.simulated_graph(configuration, scenario, arguments.sim, folder)
    else:
        configuration = graphs.with_state_files(configuration, arguments.namespace)
        try:
            graph = graphs.bike_graph(graphs.with_ports(configuration, *ports))
        except UserError as error:
            raise UserError(f"{error} (use --sensor-port and --motor-port, or --sim)") from None
    if arguments.record:
        graph = graph.plus("recorder", directory=arguments.record)
    if arguments.display is not None:
        port = {} if arguments.display is True else {"port": arguments.display}
        graph = graph.plus("display", **port)
    return graph


def _pinned(arguments: argparse.Namespace) -> Tuning:
    pinned = assigned(arguments.set)
    if arguments.target_ratio is not None:
        held = {"policy": "fixed", "fixed_ratio": arguments.target_ratio}
        pinned["pollution_planner"] = pinned.get("pollution_planner", {}) | held
    return pinned


def _say(text: str, end: str = "\n") -> None:
    """To standard error, if it will take it: a full disk or a lost terminal must not end a ride."""
    with suppress(OSError):  # past Python's buffer, which would fail again on the way out
        os.write(2, f"{text}{end}".encode(errors="replace"))


def _factory(node: str, scenario: Scenario | None) -> Callable[[], Any]:
    from ebike_pitchfork.ros.runner import node_type

    return partial(node_type(node), scenario) if node == "bike_simulator" else node_type(node)


def _ride(
    graph: graphs.Graph,
    scenario: Scenario | None,
    ros_arguments: list[str],
    duration: float | None,
    rows: IO[bytes],
) -> bool:
    """True where a part of the recording was lost."""
    from ebike_pitchfork.ros.monitor import MonitorNode
    from ebike_pitchfork.ros.runner import running

    nodes = [node for node in graph.nodes if node != "display"]
    factories = [MonitorNode, *(_factory(node, scenario) for node in nodes)]
    duration = duration or (scenario.duration if scenario else inf)
    with running(factories, ros_arguments) as session, _status_line() as show:
        monitor, *started = session.nodes
        simulator = dict(zip(nodes, started, strict=True)).get("bike_simulator")
        start = time.monotonic()
        while session.wait(0.2):
            elapsed = time.monotonic() - start
            show(elapsed, monitor.status_line())
            with suppress(OSError):  # a full disk costs the summary, not the ride
                while monitor.rows:
                    rows.seek(-(rows.tell() % log.ROW_BYTES), os.SEEK_CUR)  # over a torn row
                    rows.write(monitor.rows.popleft())
            if elapsed >= duration or (simulator and simulator.bike.arrived):
                break
    return session.lost_data


@contextmanager
def _status_line() -> Iterator[Callable[[float, str], None]]:
    """One line that is redrawn on a terminal; in a log, a new one every five seconds."""
    terminal, due = sys.stderr.isatty(), 1.0

    def show(elapsed: float, text: str) -> None:
        nonlocal due
        line = f"{elapsed:4.0f} s  {text}"
        if terminal:
            width = shutil.get_terminal_size().columns - 1
            _say(f"\x1b[K{line[:width]}", end="\r")
        elif elapsed >= due:
            due = elapsed - elapsed % 5 + 5
            _say(line)

    try:
        yield show
    finally:
        if terminal:
            _say("\x1b[K", end="")


@contextmanager
def _display(ros_arguments: list[str]) -> Iterator[None]:
    """In a process of its own, where no client can take the interpreter from the controller."""
    process = subprocess.Popen(
        [sys.executable, "-m", "ebike_pitchfork.nodes.display", *ros_arguments],
        env={**os.environ, graphs.PARENT_VARIABLE: str(os.getpid())},
        stdout=sys.stderr,
    )
    try:
        yield
    finally:
        process.terminate()
        try:
            process.wait(1.0)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
