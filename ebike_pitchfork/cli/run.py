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
from ebike_pitchfork.rides.script import Script
from ebike_pitchfork.ros import graph as graphs
from ebike_pitchfork.ros.kept_tuning import starting_parameters, with_kept_tuning
from ebike_pitchfork.ros.network import dds_environment
from ebike_pitchfork.ros.preflight import check_latch
from ebike_pitchfork.ros.scratch import scratch_folder
from ebike_pitchfork.ros.tuning_board import Tuning, new_board
from ebike_pitchfork.sim.scenario import Scenario

PORTS = ("sensor", "motor", "air", "gps")
_SCRIPTED = ("bike_simulator", "experiment")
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
    options.add_bluetooth_options(parser)
    parser.add_argument(
        "--experiment",
        metavar="SCENARIO",
        help="on a trainer, be led through a scenario: a shipped one's name, or a file",
    )
    options.add_port_options(parser)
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
    arguments = _settled(arguments)
    source = arguments.sim or arguments.experiment
    scenario = riding.scenario_from(arguments, source) if source else None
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
                lost, script = _ride(graph, scenario, ros_arguments, arguments.duration, rows)
            rows.seek(0)
            kind = "live simulation" if arguments.sim else "live"
            title = scenario.title if scenario else "Ride"
            title += " (simulated, live graph)" if arguments.sim else ""
            name = scenario.name if scenario else "ride"
            ride = log.ride_of(
                rows.read(MOST_ROWS * log.ROW_BYTES), name, kind, graph.configuration, script
            )
    if len(ride):
        riding.conclude(arguments, ride, graph.configuration, title)
    elif arguments.json:
        options.print_json({"samples": 0})
    else:
        print("No sensor data arrived, so the motor stayed off. Try: ebike-pitchfork doctor")
    return int(lost)


def _settled(arguments: argparse.Namespace) -> argparse.Namespace:
    """With the protocol and the ports that the trainer's options stand for."""
    arguments = options.with_bluetooth(arguments)
    arguments.experiment = experiment = getattr(arguments, "experiment", None)
    if arguments.sim and arguments.trainer:
        raise UserError("--sim brings its own trainer: leave out --trainer, add --protocol trainer")
    if experiment and arguments.sim:
        if arguments.sim not in ("demo", experiment) or arguments.protocol not in (None, "trainer"):
            raise UserError("--sim --experiment rides that one scenario on the simulated trainer")
        arguments.sim, arguments.protocol = experiment, "trainer"
    elif experiment and arguments.protocol != "trainer":
        raise UserError("--experiment is ridden on a trainer; add --trainer NAME, or --sim")
    return arguments


def _graph(arguments: argparse.Namespace, scenario: Scenario | None, folder: Path) -> graphs.Graph:
    configuration = riding.configuration_from(arguments, scenario)
    configuration = graphs.with_strap(configuration, arguments.heart_rate)
    ports = [getattr(arguments, f"{name}_port") for name in PORTS]
    if arguments.sim and any(ports):
        raise UserError("--sim brings its own ports; leave out --sim or the ports")
    if not arguments.sim and getattr(arguments, "bike", None):
        raise UserError("--bike names a simulated bike; add --sim, or describe yours with --config")
    if scenario and arguments.sim:
        graph = graphs.simulated_graph(configuration, scenario, arguments.sim, folder)
    else:
        configuration = graphs.with_state_files(configuration, arguments.namespace)
        try:
            graph = graphs.bike_graph(graphs.with_ports(configuration, *ports))
        except UserError as error:
            ways = "--trainer, or --sensor-port and --motor-port, or --sim"
            raise UserError(f"{error} (use {ways})") from None
        if scenario:
            graph = graphs.with_experiment(graph, scenario, arguments.experiment, folder)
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

    return partial(node_type(node), scenario) if node in _SCRIPTED else node_type(node)


def _ride(
    graph: graphs.Graph,
    scenario: Scenario | None,
    ros_arguments: list[str],
    duration: float | None,
    rows: IO[bytes],
) -> tuple[bool, Script | None]:
    """Whether a part of the recording was lost, and the steps of an experiment."""
    from ebike_pitchfork.ros.monitor import MonitorNode
    from ebike_pitchfork.ros.runner import running

    nodes = [node for node in graph.nodes if node != "display"]
    factories = [MonitorNode, *(_factory(node, scenario) for node in nodes)]
    # An experiment keeps its own time, which waits for the rider.
    duration = duration or (scenario.duration if scenario and "experiment" not in nodes else inf)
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
            arrived = simulator and simulator.bike.arrived
            script = monitor.steps.script
            if elapsed >= duration or arrived or (script and script.finished):
                break
    return session.lost_data, monitor.steps.script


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
