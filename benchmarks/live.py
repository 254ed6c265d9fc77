"""Latency, CPU and memory of `run` at 10 Hz, beside a bare rclpy relay that runs at the same time.

The simulated bikes are in this process, so they are not counted.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np
import psutil

from benchmarks.table import print_table, verdict
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike
from ebike_pitchfork.sim.settings import SimulatorSettings
from support.graph import Graph
from support.riding import scenario
from support.waiting import wait_for

SETTLING = 20.0


class TimedBike(LiveBike):
    """Notes the time from the end of each row to the first throttle bytes that differ."""

    def __init__(self) -> None:
        riding = scenario(7200, {"power": 80, "grade_percent": 1}, battery_wh=5000)
        super().__init__(VirtualBike(riding), SimulatorSettings())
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


def usage(process: psutil.Process) -> tuple[float, float]:
    """CPU seconds, and resident megabytes."""
    return sum(process.cpu_times()[:2]), process.memory_info().rss / 1e6


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    seconds = 60 * parser.parse_args(argv).minutes
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(TimedBike()) as ours,
        closing(TimedBike()) as bare,
        Graph(Path(folder), time_limit=round(seconds) + 120) as graph,
    ):
        ports = ("--sensor-port", ours.sensor_port.path, "--motor-port", ours.motor_port.path)
        relay = Path(__file__).with_name("relay.py")
        started = [
            graph.start_command("run", *ports),
            graph.start(sys.executable, relay, bare.sensor_port.path, bare.motor_port.path),
        ]
        ours.start()
        time.sleep(0.055)  # so that the two never work at the same moment
        bare.start()
        wait_for(lambda: ours.bike.plant.current > 0.5 and bare.latencies, "both to run")
        time.sleep(SETTLING)
        processes = [psutil.Process(process.pid) for process in started]
        ours.latencies.clear()
        bare.latencies.clear()
        before = np.array([usage(process) for process in processes])
        time.sleep(seconds)
        after = np.array([usage(process) for process in processes])
        if ours.bike.plant.current < 0.5:
            raise RuntimeError(f"the graph stopped helping:\n{started[0].log.read_text()[-500:]}")
        median, p99 = np.transpose([np.percentile(b.latencies, [50, 99]) for b in (ours, bare)])

    cpu, growth = (after - before).T
    cpu, memory = 100 * cpu / seconds, after[:, 1]
    rows = [
        [what, f"{pair[0]:.2f}", f"{pair[1]:.2f}", f"{pair[0] / pair[1]:.1f}", target]
        for what, pair, target in (
            ("row to throttle, median (ms)", 1000 * median, ""),
            ("row to throttle, p99 (ms)", 1000 * p99, f"3 ×: {verdict(p99[0] <= 3 * p99[1])}"),
            ("CPU (% of a core)", cpu, f"6 %: {verdict(cpu[0] <= 6)}"),
            ("memory (MB)", memory, f"130 MB: {verdict(memory[0] <= 130)}"),
        )
    ]
    grown = [f"{value:.2f}" for value in growth]
    rows.append(["growth (MB)", *grown, "", f"under 1 MB: {verdict(growth[0] < 1)}"])
    title = f"The live graph over {seconds / 60:g} min ({len(ours.latencies)} rows)"
    print_table(title, ["measure", "`run`", "bare relay", "ratio", "target"], rows)


if __name__ == "__main__":
    main()
