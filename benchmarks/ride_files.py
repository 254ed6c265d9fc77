"""Time and memory of `report` on a long ride in each file format."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.table import print_table
from ebike_pitchfork.rides.formats.csv import write_csv
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario
from support.ride_files import WRITERS

TEN_HOURS_AT_10_HZ = 360_000
A_DAY_AT_1_HZ = 86_400


def write_rides(folder: Path) -> dict[str, Path]:
    """The simulated demo, repeated. The first is the baseline: the demo once."""
    demo = simulate(load_scenario("demo"))
    columns = {name: np.resize(values, TEN_HOURS_AT_10_HZ) for name, values in demo.columns.items()}
    long = replace(demo, columns=columns | {"time": np.arange(TEN_HOURS_AT_10_HZ) / 10})
    watts = long["human_power"].astype(int).tolist()
    fast, slow = zip(long["time"].tolist(), watts, strict=True), list(enumerate(watts))
    paths = {"Our CSV, 1 min at 10 Hz": folder / "short", "Our CSV, 10 h at 10 Hz": folder / "long"}
    for ride, path in zip((demo, long), paths.values(), strict=True):
        write_csv(ride, path)
    for kind, write in WRITERS.items():
        logged = kind == "cycle_analyst"
        title = "Cycle Analyst, 10 h at 10 Hz" if logged else f"{kind.upper()}, 24 h at 1 Hz"
        paths[title] = folder / kind
        paths[title].write_bytes(write(fast if logged else slow[:A_DAY_AT_1_HZ]))
    return paths


def report(path: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU, and peak MB."""
    command = [sys.executable, "-m", "ebike_pitchfork", "report", str(path), f"--out={path}.html"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"report failed on {path.name}")
    return time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024e-6


def rows(paths: dict[str, Path]) -> Iterator[list[str]]:
    baseline = 0.0
    for title, path in paths.items():
        seconds, cpu, memory = report(path)
        baseline = baseline or cpu
        figures = f"{seconds:.1f}", f"{cpu:.1f}", f"{cpu / baseline:.1f}", f"{memory:.0f}"
        yield [title, f"{path.stat().st_size / 1e6:.1f}", *figures]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        # Apart, because a child's peak memory starts from that of its parent.
        with ProcessPoolExecutor(1) as pool:
            paths = pool.submit(write_rides, Path(folder)).result()
        ratio = "CPU, times the 1 min ride's"
        header = ["ride", "file (MB)", "time (s)", "CPU (s)", ratio, "memory (MB)"]
        print_table("Reporting long rides (simulated)", header, rows(paths))


if __name__ == "__main__":
    main()
