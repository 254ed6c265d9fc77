"""The dose that each kind of rider saves in town, and how fast the `route` policy plans.

What it prints is the end of docs/benchmarks/dose.md.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import commutes, fade
from benchmarks.commutes import percent
from benchmarks.table import print_table
from ebike_pitchfork import plan_route, read_ride
from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.air.maps.geometry import to_points
from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.planner import Planner, PlannerSettings
from ebike_pitchfork.calibration import ventilation_fit
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.samples import BikeState
from support.routes import Reference, position, write_hilly_route

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
DUBLIN = {"Dublin, shortest": "dublin_shortest.csv", "Dublin, low NO₂": "dublin_low_no2.csv"}
DUBLIN_LENGTH, MADE_UP_LENGTH = 3000.0, 2400.0
"""In m: six stops or more, and short enough for each route to be ridden two dozen times."""


def hills(folder: Path, *seeds: int) -> dict[str, Path]:
    return {f"Hills {n}": write_hilly_route(folder / f"hills_{n}.csv", n) for n in seeds}


def dublin(data: Path) -> dict[str, Path]:
    return {name: path for name, file in DUBLIN.items() if (path := data / "air" / file).is_file()}


def beginning(route: Path, folder: Path) -> Path:
    header, *rows = route.read_text("utf-8").splitlines(keepends=True)
    kept = [row for row in rows if float(row.partition(",")[0]) <= DUBLIN_LENGTH]
    (part := folder / route.name).write_text("".join([header, *kept]), "utf-8")
    return part


def closed_loop(folder: Path, data: Path) -> None:
    routes = {name: beginning(path, folder) for name, path in dublin(data).items()}
    for seed in range(1, len(commutes.BIKES) - len(routes) + 1):
        name, steepest = ("Hills", 0.04) if seed % 2 else ("Flat", 0.0)
        path = write_hilly_route(folder / f"{name}_{seed}.csv", seed, MADE_UP_LENGTH, steepest)
        routes[f"{name} {seed}"] = path
    commutes.report(routes)


def optimality(folder: Path, data: Path) -> None:
    rows = []
    for name, path in {**dublin(data), **hills(folder, 1, 2, 3)}.items():
        course = plan_route(path, 0).course
        energy = course.energy(np.full(len(course.demand), commutes.CONSTANT_RATIO)).sum()
        model, plan = Reference(course), plan_route(path, energy / 3600)
        constant = model.dose(model.constant(energy))
        saved = (1 - model.dose(shares) / constant for shares in (plan.ratios, model.best(energy)))
        rows.append((name, f"{energy / 3600:.1f} Wh", *map(percent, saved)))
    header = ("route", "budget", "by the plan", "by SciPy's SLSQP")
    print_table("Dose saved against constant help, on the model and with no stops", header, rows)


def seconds(action: Callable[[], object], repeats: int = 3) -> float:
    """The median."""
    return float(np.median(durations([action] * repeats)))


def processor_time() -> float:
    """This thread's and its children's. Unlike the clock's, it leaves out other programs' turns."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.thread_time() + children.ru_utime + children.ru_stime


def durations(actions: list[Callable[[], object]]) -> np.ndarray:
    times = []
    for action in actions:
        start = processor_time()
        action()
        times.append(processor_time() - start)
    return np.array(times)


def planning_speed(folder: Path, _: Path) -> None:
    def python(*words: str) -> float:
        command, env = [sys.executable, *words], {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        return seconds(lambda: subprocess.run(command, env=env, check=True, capture_output=True))

    path = write_hilly_route(folder / "long.csv", seed=4, length=100_000.0)
    plan = ("-m", "ebike_pitchfork", "plan", str(path), "--battery-wh", "300")
    short = write_hilly_route(folder / "short.csv", seed=1)

    configuration = Configuration().with_profile("eu")
    settings = PlannerSettings(policy="route", route_file=str(path), battery_wh=300.0)
    planner = Planner(settings, configuration)
    planner.settings = replace(settings, route_speed_kmh=18.0, fix_timeout=300.0)
    planner.on_fix(*position(500.0, 0.0))
    slices = []
    while not slices or "replanning" in planner.step(0.0).reason:
        slices += [*durations([lambda: planner.step(0.2)])]

    def step() -> None:
        planner.on_bike(BikeState(36, 2, 5.0), 0.1)
        planner.step(0.0)

    baseline = python("-c", "import numpy")
    times = {
        "Python starts and imports NumPy": baseline,
        "read and plan 6 km": seconds(lambda: plan_route(short, 20)),
        "read and plan 100 km": seconds(lambda: plan_route(path, 300)),
        "the `plan` command on 100 km, start to exit": python(*plan),
        "the same with CSV and picture": python(*plan, "--out", str(folder / "plan.csv")),
        "a step of the `route` policy": seconds(step, 999),
        "its longest step while replanning 100 km": max(slices),
    }
    rows = [(job, f"{three(1e3 * s)} ms", three(s / baseline)) for job, s in times.items()]
    print_table("Processor time to plan", ("job", "time", "as a multiple of the first row"), rows)


def three(value: float) -> str:
    """Three significant figures, with no exponent."""
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def map_speed(folder: Path, _: Path) -> None:
    random, rows = np.random.default_rng(0), []
    for name, side in (("over 20 km square", 20_000.0), ("within 500 m square", 500.0)):
        places = position(*random.uniform(0, side, (2, 100_000)))
        table = np.column_stack([*places, random.uniform(5, 80, (100_000, 2))])
        path = folder / "map.csv"
        np.savetxt(path, table, "%.7f", ",", header="lat,lon,no2,pm25", comments="")
        loading = seconds(lambda path=path: read_map(path, 100.0), 1)
        pollution, points = read_map(path, 100.0), to_points(*places)
        fixes = np.transpose(position(*random.uniform(0, side, (2, 2000)))).tolist()

        def scan(fix: list[float], points: np.ndarray = points) -> np.intp:
            return ((points - to_points(*fix)) ** 2).sum(axis=1).argmin()

        own = durations([lambda fix=fix, m=pollution: m.air_at(*fix) for fix in fixes])
        scanning = np.median(durations([lambda fix=fix: scan(fix) for fix in fixes[:50]]))
        median, worst = np.percentile(own, [50, 99])
        times = (f"{loading:.2f} s", f"{median * 1e3:.2f} ms", f"{worst * 1e3:.2f} ms")
        rows.append((name, *times, f"{scanning / median:.0f} times as long"))
    header = ("100,000 points", "load", "a fix, median", "a fix, 99th percentile")
    print_table("Processor time to look up a map", (*header, "a full scan takes"), rows)


def breathing(_: Path, data: Path) -> None:
    def lab(name: str) -> list:
        files = (data / "rides" / f"lab_{name}_{kind}.csv" for kind in ("power", "breath"))
        return [read_ride(path, need_power=False) for path in files]

    if not (data / "rides").is_dir():
        return
    tests, rows = {name: lab(name) for name in ("step", "ramp")}, []
    models = {f"fitted on {name}": ventilation_fit.fit(*rides) for name, rides in tests.items()}
    held = [ExposureSettings().ventilation_lag]
    models |= {f"on {n}, lag held": ventilation_fit.fit(*rides, held) for n, rides in tests.items()}
    for name, model in {**models, "defaults": ExposureSettings()}.items():
        errors = [ventilation_fit.error(model, *rides) for rides in tests.values()]
        cells = [f"{100 * e.median:.0f} % ({100 * e.total:+.0f} %)" for e in errors]
        rows.append((name, *(f"{value:g}" for value in model.as_dict().values()), *cells))
    header = ("model", "base, L/min", "slope, 1/W", "lag, s", "error on step", "error on ramp")
    print_table(
        "Error of the breathing model: median of a breath (and of the volume)", header, rows
    )


PARTS = {
    "dose": closed_loop,
    "fade": lambda *_: fade.report(),
    "optimum": optimality,
    "breathing": breathing,
    "plan": planning_speed,
    "map": map_speed,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one part, and not all")
    parser.add_argument("--data", type=Path, default=DATA, help="the folder with air/ and rides/")
    arguments = parser.parse_args()
    only, data = arguments.only, arguments.data
    if not dublin(data):
        print(f"{data} has no Dublin routes, so made-up ones stand in", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        for part in [only] if only else PARTS:
            PARTS[part](Path(folder), data)


if __name__ == "__main__":
    main()
