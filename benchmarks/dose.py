"""What the `route` policy saves, in closed-loop simulation, and how fast it plans."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.table import print_table, verdict
from ebike_pitchfork.air.exposure import ExposureEstimator, ExposureSettings
from ebike_pitchfork.air.maps.geometry import to_points
from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.maps.route import read_route
from ebike_pitchfork.air.planner import Planner, PlannerSettings
from ebike_pitchfork.air.planning.course import WATT_HOUR
from ebike_pitchfork.air.planning.plan import course_of, make_plan
from ebike_pitchfork.calibration import ventilation_fit
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.samples import BikeState, Mode
from ebike_pitchfork.sim.closed_loop import TICK, ClosedLoop, simulate
from ebike_pitchfork.sim.scenario import parse_scenario
from ebike_pitchfork.units import KMH
from support.routes import Reference, position, write_hilly_route

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
CONSTANT_RATIO = 0.6
MISMATCHES = {
    "mass −20 %": {"mass": 80.0},
    "mass +20 %": {"mass": 120.0},
    "drag −20 %": {"drag_area": 0.8 * 0.559},
    "drag +20 %": {"drag_area": 1.2 * 0.559},
}


@dataclass(frozen=True)
class Outcome:
    dose: float
    """Of NO₂ in µg, from the rider's true power and place."""
    energy: float
    """In Wh, truly drawn from the battery."""
    speed_kmh: float
    competing: float
    """The share of the time that the rider was past P_T."""

    def __str__(self) -> str:
        return f"{self.dose:.2f} µg, {self.energy:.1f} Wh"


@dataclass(frozen=True)
class Trip:
    name: str
    path: Path
    speed_kmh: float = 20.0
    profile: str = "eu"
    changes: tuple[str, ...] = ()

    def configuration(self, **planner: object) -> Configuration:
        planner |= {"route_file": str(self.path), "route_speed_kmh": self.speed_kmh}
        base = Configuration().with_profile(self.profile).with_assignments(self.changes)
        return base.updated({"pollution_planner": planner})

    def ride(self, bike: dict[str, float] | None = None, **planner: object) -> Outcome:
        """From a flying start, with a rider who holds the speed."""
        bike = {"start_speed_kmh": self.speed_kmh, **(bike or {})}
        timeline = [{"at": 0, "speed_kmh": self.speed_kmh}]
        scenario = parse_scenario({"route": str(self.path), "bike": bike, "timeline": timeline})
        route, lungs = scenario.route, ExposureEstimator(ExposureSettings())
        joules = dose = 0.0

        def measure(closed: ClosedLoop) -> None:
            nonlocal joules, dose
            plant = closed.bike.plant
            joules += plant.voltage * plant.current * TICK
            dose = lungs.step(closed.bike.rider.power, route.air_at(plant.distance), TICK).no2_dose

        ride = simulate(scenario, self.configuration(**planner), measure)
        competing = float(np.mean(ride["mode"] == Mode.COMPETITIVE))
        return Outcome(dose, joules / WATT_HOUR, route.length / ride.duration / KMH, competing)


def trips(folder: Path) -> list[Trip]:
    found = []
    for name in ("shortest", "low_no2"):
        if (path := DATA / "air" / f"dublin_{name}.csv").is_file():
            found.append(Trip(f"Dublin {name}, 20 km/h", path))
            found.append(Trip(f"Dublin {name}, 25 km/h", path, 25.0, "us_class1"))
    for seed in (1, 2, 3):
        path = write_hilly_route(folder / f"hills_{seed}.csv", seed)
        found.append(Trip(f"Hills {seed}, 20 km/h", path))
    return [*found, replace(found[-1], name="Hills 3, paper's law", changes=("climb_aware=false",))]


def closed_loop(folder: Path) -> None:
    doses, gains, budgets = [], [], []
    for trip in trips(folder):
        print(f"riding {trip.name}", file=sys.stderr)
        budget = trip.ride(policy="fixed", fixed_ratio=CONSTANT_RATIO).energy
        route = trip.ride(policy="route", battery_wh=budget)
        # Constant help again, on what `route` really used, so that no gain is bought with energy.
        matched = 1 - (1 - CONSTANT_RATIO) * route.energy / budget
        constant = trip.ride(policy="fixed", fixed_ratio=matched)
        unaided, index = trip.ride(policy="fixed", fixed_ratio=1.0), trip.ride(policy="index")
        rides = (unaided, constant, index, route)
        speeds = [ride.speed_kmh for ride in rides]
        span = f"{min(speeds):.2f} to {max(speeds):.2f}"
        doses.append((trip.name, *rides, span, percent(1 - route.dose / unaided.dose)))

        configuration = trip.configuration(battery_wh=route.energy)
        plan = make_plan(read_route(trip.path), configuration)
        model, energy = Reference(course_of(plan.route, configuration)), plan.budget
        even = model.dose(model.constant(energy))
        possible = 1 - model.dose(model.best(energy)) / even
        planned, ridden = 1 - model.dose(plan.ratios) / even, 1 - route.dose / constant.dose
        won = (planned / possible, ridden / possible)
        figures = (*map(percent, (possible, planned, ridden)), *(f"{100 * w:.0f} %" for w in won))
        gains.append((trip.name, *figures, verdict(min(won) >= 0.9)))

        off = [
            route,
            *(trip.ride(b, policy="route", battery_wh=budget) for b in MISMATCHES.values()),
        ]
        errors = [ride.energy / budget - 1 for ride in off]
        competing = f"{percent(max(r.competing for r in off))} ({percent(constant.competing)})"
        met = verdict(max(map(abs, errors)) <= 0.03)
        budgets.append(
            (trip.name, *(f"{round(100 * e, 1) + 0.0:+.1f} %" for e in errors), met, competing)
        )

    header = ("route", "no motor", "constant", "`index`", "`route`", "mean km/h")
    print_table("NO₂ dose and battery energy", (*header, "`route` against no motor"), doses)
    header = ("route", "SLSQP", "`plan`", "`route`, ridden", "`plan` wins", "`route` wins")
    print_table("Dose saved against constant help", (*header, "target 90 %"), gains)
    header = ("route", "as modelled", *MISMATCHES, "target 3 %")
    print_table("Energy against the budget", (*header, "most time past P_T (constant)"), budgets)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.1f} %"


def seconds(action: Callable[[], object], repeats: int = 3) -> float:
    """The median."""
    return float(np.median(durations([action] * repeats)))


def durations(actions: list[Callable[[], object]]) -> np.ndarray:
    times = []
    for action in actions:
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return np.array(times)


def planning_speed(folder: Path) -> None:
    path = write_hilly_route(folder / "long.csv", seed=4, length=100_000.0)
    configuration = Trip("", path).configuration(policy="route", battery_wh=300.0)
    command = [sys.executable, "-m", "ebike_pitchfork", "plan", str(path), "--battery-wh", "300"]

    def run(*more: str) -> None:
        subprocess.run([*command, *more], check=True, capture_output=True)

    planning = seconds(lambda: make_plan(read_route(path), configuration))
    bare, whole = seconds(run), seconds(lambda: run("--out", str(folder / "plan.csv")))
    short = Trip("", write_hilly_route(folder / "short.csv", seed=1)).configuration(battery_wh=20.0)
    route = read_route(folder / "short.csv")
    model = Reference(course_of(route, short))
    own = seconds(lambda: make_plan(route, short))
    theirs = seconds(lambda: model.best(20 * WATT_HOUR))

    planner = Planner(configuration.get(PlannerSettings), configuration)
    planner.settings = replace(planner.settings, route_speed_kmh=18.0, fix_timeout=300.0)
    planner.on_fix(*position(500.0, 0.0))
    slices = []
    while not slices or "replanning" in planner.step(0.0).reason:
        slices += [*durations([lambda: planner.step(0.2)])]
    step = seconds(lambda: (planner.on_bike(BikeState(36, 2, 5.0), 0.1), planner.step(0.0)), 999)
    rows = [
        ("read and plan 100 km", f"{planning:.2f} s", f"2 s: {verdict(planning <= 2)}"),
        ("`plan` of 100 km, start to exit", f"{bare:.2f} s", f"2 s: {verdict(bare <= 2)}"),
        ("the same with CSV and picture", f"{whole:.2f} s", f"2 s: {verdict(whole <= 2)}"),
        ("plan 6 km", f"{own * 1e3:.0f} ms", f"SLSQP takes {theirs / own:.0f} times as long"),
        ("a step of `route`", f"{step * 1e6:.0f} µs", ""),
        ("longest step while replanning 100 km", f"{max(slices) * 1e3:.1f} ms", ""),
    ]
    print_table("Planning speed", ("job", "time", "target or baseline"), rows)


def map_speed(folder: Path) -> None:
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
        rows.append(
            (name, *times, verdict(worst <= 1e-3), f"{scanning / median:.0f} times as long")
        )
    header = ("100,000 points", "load", "a fix, median", "99th percentile", "target 1 ms")
    print_table("Map speed", (*header, "a full scan takes"), rows)


def breathing(_: Path) -> None:
    def lab(name: str) -> list:
        files = (DATA / "rides" / f"lab_{name}_{kind}.csv" for kind in ("power", "breath"))
        return [read_ride(path, need_power=False) for path in files]

    if not DATA.is_dir():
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
    print_table("Ventilation: median error of a breath (and of the volume)", header, rows)


PARTS = {"dose": closed_loop, "breathing": breathing, "plan": planning_speed, "map": map_speed}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one part, and not all")
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as folder:
        for part in [only] if only else PARTS:
            PARTS[part](Path(folder))


if __name__ == "__main__":
    main()
