"""Latency, CPU and memory of the graph at 10 Hz, beside a bare rclpy relay that runs meanwhile.

Each way of starting it is measured in turn; the launch file's only where `ros2 launch` is there.
The simulated bikes are in this process, so they are not counted.
"""

import argparse
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import psutil

from benchmarks.table import print_table
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike
from ebike_pitchfork.sim.scenario import parse_scenario
from ebike_pitchfork.sim.settings import SimulatorSettings
from support.graph import Graph
from support.waiting import wait_for

SETTLING = 45.0
RIDE = {
    "duration": 7200,
    "bike": {"start_speed_kmh": 15, "battery_wh": 5000},
    "timeline": [{"at": 0, "power": 80, "grade_percent": 1}],
}
THROTTLES = {"voltage": {}, "torque": {"like": "torque_hub"}}
_LAUNCH = ("ros2", "launch", "ebike_pitchfork", "bike.launch.py")
_PORTS = ("sensor_port:={sensor}", "motor_port:={motor}", "config:={config}")
WAYS = {
    "run": (
        *(sys.executable, "-m", "ebike_pitchfork", "run"),
        *("--sensor-port", "{sensor}", "--motor-port", "{motor}", "--config", "{config}"),
    ),
    "one_process": (*_LAUNCH, *_PORTS, "one_process:=true"),
    "launch": (*_LAUNCH, *_PORTS),
}


class TimedBike(LiveBike):
    """Notes the time from the end of each row to the first throttle bytes that differ."""

    def __init__(self, throttle: str = "voltage") -> None:
        scenario = parse_scenario({**RIDE, "bike": {**RIDE["bike"], **THROTTLES[throttle]}})
        super().__init__(VirtualBike(scenario), SimulatorSettings())
        self.latencies: list[float] = []
        self._row_time, self._last = 0.0, b""
        write, receive = self.sensor_port.write, self.bike.motor.receive

        def timed_write(data: bytes) -> None:
            if data:
                self._row_time = time.perf_counter()
                write(data)

        def timed_receive(data: bytes) -> None:
            line = data.splitlines()[-1]
            if line != self._last and self._row_time:
                self.latencies.append(time.perf_counter() - self._row_time)
                self._row_time = 0.0
            self._last = line
            receive(data)

        self.sensor_port.write, self.bike.motor.receive = timed_write, timed_receive


def usage(process: psutil.Process) -> tuple[float, float, float]:
    """Of the process and all below it: CPU seconds, PSS in MB, and that with nothing else running.

    PSS shares each library's pages with every process that maps them, this one and the relay among
    them. On a bike the graph is alone with its libraries, so the last figure counts each whole.
    """
    seconds = shared_out = private = 0.0
    files: dict[str, int] = {}
    for member in (process, *process.children(recursive=True)):
        seconds += sum(member.cpu_times()[:2])
        for region in member.memory_maps():
            shared_out += region.pss
            private += region.anonymous
            files[region.path] = max(files.get(region.path, 0), region.rss - region.anonymous)
    return seconds, shared_out / 1e6, (private + sum(files.values())) / 1e6


def measure(way: str, seconds: float, throttle: str) -> dict[str, np.ndarray]:
    """Each figure for the graph, and for the relay."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(TimedBike(throttle)) as ours,
        closing(TimedBike()) as bare,
        Graph(Path(folder), time_limit=round(seconds) + 180) as graph,
    ):
        ports = {"sensor": ours.sensor_port.path, "motor": ours.motor_port.path}
        ports["config"] = f"{folder}/bike.yaml"
        Path(ports["config"]).write_text(ours.bike.scenario.configuration().to_yaml())
        relay = Path(__file__).with_name("relay.py")
        started = [
            graph.start(*(word.format(**ports) for word in WAYS[way])),
            graph.start(sys.executable, relay, bare.sensor_port.path, bare.motor_port.path),
        ]
        ours.start()
        time.sleep(0.055)  # so that the two never work at the same moment
        bare.start()
        wait_for(lambda: ours.bike.plant.current > 0.5 and bare.latencies, "both to run", 60)
        time.sleep(SETTLING)
        processes = [psutil.Process(process.pid) for process in started]
        before = np.transpose([usage(process) for process in processes])
        ours.latencies.clear()
        bare.latencies.clear()
        time.sleep(seconds)
        median, p99 = np.transpose([np.percentile(b.latencies, [50, 99]) for b in (ours, bare)])
        rows = np.array([len(bike.latencies) for bike in (ours, bare)])
        cpu, pss, alone = np.transpose([usage(process) for process in processes])
        if ours.bike.plant.current < 0.5:
            raise RuntimeError(f"the graph stopped helping:\n{started[0].log.read_text()[-500:]}")
    return {
        "samples timed": rows,
        "sample to throttle, median (ms)": 1000 * median,
        "sample to throttle, p99 (ms)": 1000 * p99,
        "CPU (% of a core)": 100 * (cpu - before[0]) / seconds,
        "memory, libraries counted whole (MB)": alone,
        "memory, PSS (MB)": pss,
        "growth of memory (MB)": alone - before[2],
    }


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=4, help="for each way (default: 4)")
    parser.add_argument("--way", choices=WAYS, action="append", help="(default: each that can run)")
    parser.add_argument("--throttle", choices=THROTTLES, default="voltage")
    arguments = parser.parse_args(argv)
    can_launch = find_spec("launch_ros") and shutil.which("ros2")
    for way in arguments.way or (WAYS if can_launch else ["run"]):
        rows = [
            [what, f"{ours:.4g}", f"{bare:.4g}", f"{ours / bare:.1f}" if bare > 0.1 else ""]
            for what, (ours, bare) in measure(
                way, 60 * arguments.minutes, arguments.throttle
            ).items()
        ]
        title = f"`{way}` over {arguments.minutes:g} min, {arguments.throttle} throttle"
        print_table(title, ["measure", "the graph", "bare relay", "times the relay"], rows)


if __name__ == "__main__":
    main()
