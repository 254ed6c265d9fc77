"""The memory of `run --trainer` over a long ride, with stock bleak on a private D-Bus."""

import argparse
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.table import print_table
from support import gear
from support.bluez import Bluez
from support.graph import Graph


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60.0)
    seconds = 60 * parser.parse_args().minutes
    trainer, strap, rows = gear.trainer(), gear.strap(), []
    with (
        tempfile.TemporaryDirectory() as name,
        Bluez(Path(name), [trainer, strap]) as bluez,
        Graph(Path(name), round(seconds) + 120) as graph,
    ):
        graph.environment |= bluez.environment
        ride = ("--trainer", trainer.name, "--heart-rate", strap.name, "--target-ratio", "0.5")
        process = psutil.Process(graph.start_command("run", *ride, "--record", "bag").pid)
        start = time.monotonic()
        for part in (1 / 30, 1 / 2, 1):
            time.sleep(start + part * seconds - time.monotonic())
            megabytes = process.memory_info().rss / 1e6
            rows.append([f"{part * seconds / 60:g}", f"{megabytes:.0f}", len(trainer.written)])
    print_table("A ride on the simulated trainer", ["minutes", "resident MB", "writes"], rows)


if __name__ == "__main__":
    main()
