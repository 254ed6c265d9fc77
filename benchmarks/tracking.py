"""How well m follows m* for recorded riders, and on the paper's trainer. All simulated."""

import argparse
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.baselines import Contender, unguarded
from benchmarks.city import CONTENDERS, counted
from benchmarks.plants import Truth, mismatched, ride_truly, unlimited
from benchmarks.table import print_table
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.sim.closed_loop import TICK
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import Scenario, parse_scenario, scenario_of_ride

RIDES = Path(__file__).resolve().parents[2] / "shared" / "data" / "rides"
RIDE_NAMES = ("road_easy.csv", "road_hard.csv", "trainer.fit")
RIDE_RATIO, RIDE_TIME, RIDE_BIKES = 0.6, 1200.0, ("cargo", "tourer")
BAND = 0.02
AUTHORS = ("controller=integral",)
OverSeeds = Callable[..., np.ndarray]
"""Calls a measure with its arguments and each seed, and stacks the results."""


def on_trainer(duration: float, *timeline: dict) -> Scenario:
    bike = {"trainer": True, "start_speed_kmh": 15}
    return parse_scenario(
        {"duration": duration, "profile": "trainer", "bike": bike, "timeline": list(timeline)}
    )


def ride(scenario: Scenario, seed: int, rate: float, changes: Sequence[str]) -> Truth:
    scenario = replace(scenario, bike=mismatched(scenario.bike, seed, rate))
    guard = unguarded if AUTHORS[0] in changes else None
    return ride_truly(scenario, unlimited(scenario, *changes), guard)


def holding(ratio: float, changes: Sequence[str], seed: int) -> tuple[float, float, bool]:
    """Mean error and standard deviation of m at 1 Hz, and whether the motor has the power."""
    human = min(200 * ratio, 100)
    scenario = on_trainer(240, {"at": 0, "power": human / 0.97, "target_ratio": ratio})
    truth = ride(scenario, seed, 1, changes)
    late = truth.between(120)
    error = truth.ratio[late] - ratio
    able = truth.available[late].mean() > 1.05 * human * (1 - ratio) / ratio
    return np.abs(error).mean(), error.std(), able


def step_recovery(rate: float, changes: Sequence[str], seed: int) -> float:
    """Seconds from a step of 100 to 150 W until m stays within the band."""
    start = {"at": 0, "power": 100, "target_ratio": 0.7}
    truth = ride(
        on_trainer(120, start, {"at": 80 + seed % 7 / 7, "power": 150}), seed, rate, changes
    )
    stepped = truth.time[truth.human > 120][0]
    outside = (truth.time >= stepped) & (np.abs(truth.ratio - 0.7) > BAND)
    return truth.time[outside][-1] - stepped + TICK if outside.any() else 0.0


def restart(rate: float, changes: Sequence[str], seed: int) -> float:
    """Seconds from pedalling again, after 3 s of coasting, until the motor gives half its share."""
    timeline = [
        {"at": 0, "power": 100, "target_ratio": 0.6},
        {"at": 60, "power": 0},
        {"at": 63 + seed % 2 / 20, "power": 100},
    ]
    road = parse_scenario({"duration": 90, "bike": {"start_speed_kmh": 18}, "timeline": timeline})
    truth = ride(road, seed, rate, changes)
    again = truth.time[truth.between(62) & (truth.human > 0)][0] - TICK
    half = (truth.time > again) & (truth.motor >= 97 * 0.4 / 0.6 / 2)
    return truth.time[half][0] - again if half.any() else np.inf


@cache
def real_rider(name: str) -> Scenario:
    scenario = scenario_of_ride(read_ride(RIDES / name))
    return replace(scenario, duration=min(scenario.duration, RIDE_TIME))


def real_ride(job: tuple[str, float, Contender, str]) -> list[float]:
    """Ticks pedalled; then the ticks counted and their squared errors, in two ways of counting."""
    name, rate, contender, bike = job
    scenario = real_rider(name).on(fleet_bike(bike))
    sensors = {"sample_rate": rate, "sensor_delay": min(scenario.bike.sensor_delay, 1), "seed": 500}
    # The recording has the rider's own wander in it.
    scenario = replace(scenario, bike=scenario.bike.updated({**sensors, "effort_wander": 0}))
    truth = contender(scenario, "policy=fixed", f"fixed_ratio={RIDE_RATIO}")
    squared, slow = (truth.ratio - RIDE_RATIO) ** 2, counted(truth)
    gentle = slow & truth.cooperated(SupervisorSettings().threshold(RIDE_RATIO))
    pedalled = (truth.human >= 5).sum()
    return [pedalled, slow.sum(), squared[slow].sum(), gentle.sum(), squared[gentle].sum()]


def report_holding(over_seeds: OverSeeds, changes: Sequence[str]) -> None:
    rows = []
    for ratio in (0.45, 0.3, 0.2, 0.1):
        row = [ratio]
        for controller in (AUTHORS, ()):
            results = over_seeds(holding, ratio, (*changes, *controller))
            error, swing, _ = results[results[:, 2] > 0].max(axis=0)
            row += [f"{error:.3f}", f"{swing:.3f}"]
        rows.append([*row, f"{results[:, 2].sum():.0f} of {len(results)}"])
    header = ["m\\*", "the authors' loop: mean error", "s.d.", "this: mean error", "s.d."]
    print_table("Holding m\\* at 1 Hz", [*header, "bikes with the power for it"], rows)


def report_times(over_seeds: OverSeeds, changes: Sequence[str]) -> None:
    rows = []
    for what, measure, rate, controller in (
        ("100 to 150 W step, the authors' loop", step_recovery, 1, AUTHORS),
        ("100 to 150 W step", step_recovery, 1, ()),
        ("100 to 150 W step", step_recovery, 10, ()),
        ("half the help after a pause, the authors' loop", restart, 1, AUTHORS),
        ("half the help after a pause", restart, 10, ()),
    ):
        times = over_seeds(measure, rate, (*changes, *controller))
        rows.append([what, f"{rate} Hz", f"{np.median(times):.2f} s", f"{times.max():.2f} s"])
    print_table("Recovery", ["case", "samples", "median", "worst"], rows)


def report_rides(pool: ProcessPoolExecutor) -> None:
    rows = []
    for name, rate in product(RIDE_NAMES, (10, 1)):
        jobs = product([name], [rate], CONTENDERS.values(), RIDE_BIKES)
        sums = np.reshape(list(pool.map(real_ride, jobs)), (len(CONTENDERS), -1, 5)).sum(axis=1)
        row = [name, f"{rate} Hz"]
        for count, squares in (sums.T[1:3], sums.T[3:]):
            errors = np.sqrt(squares / np.maximum(count, 1))
            row += [f"{count[-1] / sums[-1, 0]:.0%}", " / ".join(f"{e:.3f}" for e in errors)]
        rows.append(row)
    errors = "RMS: authors' / proportional / this"
    header = [
        "ride",
        "samples",
        "pedalling under 22 km/h",
        errors,
        "and under the threshold",
        errors,
    ]
    print_table("Recorded riders", header, rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="bikes on the trainer")
    parser.add_argument("--first-seed", type=int, default=1000, help="tuning used those under 100")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--only", choices=("holding", "recovery", "rides"))
    arguments = parser.parse_args(argv)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    with ProcessPoolExecutor() as pool:

        def over(seeds: range, measure: Callable, *fixed: object) -> np.ndarray:
            return np.array(list(pool.map(partial(measure, *fixed), seeds)))

        if arguments.only in (None, "holding"):
            report_holding(partial(over, seeds), arguments.set)
        if arguments.only in (None, "recovery"):
            report_times(partial(over, seeds), arguments.set)
        if not RIDES.is_dir():
            print("\nThe public rides are not in ../shared/data/rides; skipping them.")
        elif arguments.only in (None, "rides"):
            report_rides(pool)


if __name__ == "__main__":
    main()
