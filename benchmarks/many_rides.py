"""Time and memory of `map` on 200 hours of rides at 1 Hz, from start to exit."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from tqdm import tqdm

from benchmarks.table import print_table
from ebike_pitchfork.air.maps.geometry import path_distances, to_points
from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.rides.ride import Ride
from support.commutes import World, commute, write_csv, write_fit, write_gpx
from support.routes import position

SAMPLES = 200 * 3600
BLOCK, BLOCKS = 200.0, 50
CASES = {
    "CSV, a city": (write_csv, True),
    "GPX, a city": (write_gpx, True),
    "FIT, a city": (write_fit, True),
    "CSV, no street twice": (write_csv, False),
}
FLEET = "CSV, a city, one table of 10 sensors"
READ_ONLY = """
import pathlib, sys
from ebike_pitchfork.rides.reader import read_ride
for path in pathlib.Path(sys.argv[1]).iterdir():
    read_ride(path, need_power=False)
"""


def rides(in_a_city: bool) -> Iterator[Ride]:
    """Of 10 km each: across a grid of streets 10 km square, or each in a country of its own."""
    random, left, day = np.random.default_rng(0), SAMPLES, 0
    air = random.lognormal(2.3, 0.5, (2 * BLOCKS, 2 * BLOCKS))
    while left > 0:
        steps = np.eye(2, dtype=int)[random.integers(0, 2, BLOCKS)]
        corners = random.integers(0, BLOCKS // 2, 2) + np.cumsum(steps, axis=0)
        shift = 0 if in_a_city else 12_000 * np.array(divmod(day, 20))
        points = to_points(*position(*(BLOCK * corners + shift).T))
        distance = path_distances(points)
        route = Route(distance, points, None, distance, {"pm25": air[tuple(corners.T)]})
        ride = commute(route, "pm25", random, World(), day % 2, day, typical=10.0, floor=1.0)
        columns = {name: values[:left] for name, values in ride.columns.items()}
        yield Ride(ride.name, ride.format, columns, start=ride.start)
        left, day = left - len(ride), day + 1


def write_fleet(folder: Path) -> Path:
    """The city's rides, dealt out to ten sensors."""
    tables = []
    for number, ride in enumerate(rides(in_a_city=True)):
        time_and_sensor = ride.start + ride["time"], np.full(len(ride), number % 10)
        tables.append([*time_and_sensor, ride["latitude"], ride["longitude"], ride["pm25"]])
    path, header = folder / "fleet.csv", "time,sensor_id,lat,lon,pm25"
    np.savetxt(path, np.hstack(tables).T, "%.10g", ",", header=header, comments="")
    return path


def write_case(title: str, folder: Path) -> list[Path]:
    if title == FLEET:
        return [write_fleet(folder)]
    write, in_a_city = CASES[title]
    return [write(ride, folder / ride.name) for ride in rides(in_a_city)]


def measure(*arguments: object) -> tuple[float, float, float]:
    """Seconds on the clock and of CPU, and the peak MB of the process and its children together."""
    began, before, peak = time.monotonic(), psutil.Process().cpu_times(), 0
    with psutil.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.05)
    if child.returncode:
        raise SystemExit(f"{arguments} failed")
    after = psutil.Process().cpu_times()
    cpu = sum(after[2:4]) - sum(before[2:4])
    return time.monotonic() - began, cpu, peak / 1e6


def main() -> None:
    rows, baseline = [], 0.0
    for title in tqdm([*CASES, FLEET], leave=False, disable=None):
        with tempfile.TemporaryDirectory() as name:
            folder, out = Path(name, "rides"), Path(name, "map.geojson")
            folder.mkdir()
            files = write_case(title, folder)
            seconds, cpu, memory = measure("-m", "ebike_pitchfork", "map", folder, "--out", out)
            baseline = baseline or measure("-c", READ_ONLY, folder)[1]
            size = sum(file.stat().st_size for file in files) / 1e6
            places = out.read_bytes().count(b'"Feature"')
        figures = f"{seconds:.0f}", f"{cpu:.0f}", f"{cpu / baseline:.1f}", f"{memory:.0f}"
        rows.append([title, f"{len(files)}, {size:.0f} MB", f"{places:,}", *figures])
    header = [
        "rides",
        "files",
        "places",
        "time (s)",
        "CPU (s)",
        "CPU, times that of only reading the city's CSV",
        "memory (MB)",
    ]
    print_table("Mapping 200 hours at 1 Hz (simulated)", header, rows)


if __name__ == "__main__":
    main()
