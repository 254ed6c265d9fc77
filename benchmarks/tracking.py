"""How well m follows m*, in simulation, on bikes that the controller has never met."""

import argparse
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.plants import COOPERATION, Truth, held_for, mismatched, ride_truly, unlimited
from benchmarks.table import print_table, verdict
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Limit
from ebike_pitchfork.sim.closed_loop import TICK
from ebike_pitchfork.sim.scenario import Scenario, parse_scenario, scenario_of_ride

RIDES = Path(__file__).resolve().parents[2] / "shared" / "data" / "rides"
RIDE_NAMES = ("road_easy.csv", "road_hard.csv", "trainer.fit")
RIDE_RATIO = 0.6
BAND = 0.02
AUTHORS = ("controller=integral",)
OverSeeds = Callable[..., np.ndarray]
"""Calls a measure with its arguments and each seed, and stacks the results."""


class Sums(NamedTuple):
    """Counts of ticks and sums of squares, which add up over bikes and rides."""

    pedalling: float
    counted: float
    limited: float
    able: float
    error: float
    error_able: float
    motor_change: float
    target_change: float

    @property
    def rms(self) -> float:
        return np.sqrt(self.error / self.counted)

    @property
    def rms_able(self) -> float:
        return np.sqrt(self.error_able / self.able)


def on_trainer(duration: float, *timeline: dict) -> Scenario:
    bike = {"trainer": True, "start_speed_kmh": 15}
    return parse_scenario(
        {"duration": duration, "profile": "trainer", "bike": bike, "timeline": list(timeline)}
    )


def ride(scenario: Scenario, seed: int, rate: float, changes: Sequence[str]) -> Truth:
    scenario = replace(scenario, bike=mismatched(scenario.bike, seed, rate))
    return ride_truly(scenario, unlimited(scenario, *changes))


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
def real_rider(name: str, grades: bool) -> Scenario:
    recorded = read_ride(RIDES / name)
    columns = {k: v for k, v in recorded.columns.items() if grades or k != "altitude"}
    return scenario_of_ride(Ride(name, recorded.format, columns))


def real_ride(name: str, grades: bool, rate: float, changes: Sequence[str], seed: int) -> Sums:
    fixed = ("policy=fixed", f"fixed_ratio={RIDE_RATIO}", *changes)
    truth = ride(real_rider(name, grades), seed, rate, fixed)
    counted = truth.cooperated(SupervisorSettings().threshold(RIDE_RATIO))
    squared = (truth.ratio - RIDE_RATIO) ** 2
    able = counted & held_for(
        truth.available >= truth.human * (1 - RIDE_RATIO) / RIDE_RATIO, COOPERATION
    )
    # Changes from one sample to the next, as the target has none in between.
    every = round(1 / rate / TICK)
    motor, target = (np.diff(x[::every])[counted[::every][1:]] for x in (truth.motor, truth.target))
    return Sums(
        *((truth.human >= 5).sum(), counted.sum(), (truth.limit[counted] >= Limit.SPEED).sum()),
        *(able.sum(), squared[counted].sum(), squared[able].sum()),
        *((motor**2).sum(), (target**2).sum()),
    )


def report_holding(over_seeds: OverSeeds, changes: Sequence[str]) -> None:
    rows = []
    for ratio in (0.45, 0.3, 0.2, 0.1):
        row = [ratio]
        for controller in (AUTHORS, ()):
            results = over_seeds(holding, ratio, (*changes, *controller))
            error, swing, _ = results[results[:, 2] > 0].max(axis=0)
            row += [f"{error:.3f}", f"{swing:.3f}"]
        able = f"{results[:, 2].sum():.0f} of {len(results)}"
        rows.append([*row, able, verdict(error < BAND and swing < BAND / 2)])
    header = ["m*", "authors': mean error", "s.d.", "ours: mean error", "s.d.", "bikes able"]
    print_table("Holding m* at 1 Hz (worst bike)", [*header, "target: under 0.02"], rows)


def report_times(over_seeds: OverSeeds, changes: Sequence[str]) -> None:
    rows = []
    for what, measure, rate, controller, target in (
        ("100 to 150 W step, authors' loop", step_recovery, 1, AUTHORS, None),
        ("100 to 150 W step", step_recovery, 1, (), 6),
        ("100 to 150 W step", step_recovery, 10, (), 3),
        ("half the help after a pause, authors' loop", restart, 1, AUTHORS, None),
        ("half the help after a pause", restart, 10, (), 1),
    ):
        times = over_seeds(measure, rate, (*changes, *controller))
        on_time = int((times <= (target or 0) + 1e-6).sum())
        met = f"{target} s: {verdict(on_time == len(times))}, {on_time} of {len(times)} bikes"
        rows.append(
            [
                what,
                f"{rate} Hz",
                f"{np.median(times):.2f} s",
                f"{times.max():.2f} s",
                met if target else "",
            ]
        )
    print_table("Recovery", ["case", "rate", "median", "worst", "target"], rows)


def report_rides(over_seeds: OverSeeds, changes: Sequence[str], grades: bool) -> None:
    def total(name: str, rate: float, controller: Sequence[str]) -> np.ndarray:
        return over_seeds(real_ride, name, grades, rate, (*changes, *controller)).sum(axis=0)

    names = [n for n in RIDE_NAMES if not grades or n.startswith("road")]
    totals = {n: np.array([total(n, 1, AUTHORS), total(n, 1, ()), total(n, 10, ())]) for n in names}
    rows = []
    for name, results in {"**all**": sum(totals.values()), **totals}.items():
        base, *ours = (Sums(*sums) for sums in results)
        for sums, rate, target in zip(ours, (1, 10), (2, 5), strict=True):
            gain, pace = base.rms / sums.rms, np.sqrt(sums.motor_change / sums.target_change)
            rows.append(
                [
                    *(name, f"{rate} Hz", f"{sums.counted / sums.pedalling:.0%}"),
                    *(f"{sums.limited / sums.counted:.0%}", f"{base.rms:.3f}", f"{sums.rms:.3f}"),
                    f"{gain:.1f} × ({target}: {verdict(gain >= target)})",
                    f"{base.rms_able / sums.rms_able:.1f} × on {sums.able / sums.counted:.0%}",
                    f"{pace:.2f} ({verdict(pace <= 1.2)})",
                ]
            )
    header = ["ride", "rate", "counted", "limited", "authors' RMS", "our RMS", "lower by"]
    header += ["where the motor is able", "pace (1.2)"]
    print_table(f"Real riders, {'on their grades' if grades else 'on the flat'}", header, rows)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=40, help="bikes; the rides use a fifth")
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
            for grades in (False, True):
                report_rides(partial(over, seeds[: max(len(seeds) // 5, 1)]), arguments.set, grades)


if __name__ == "__main__":
    main()
