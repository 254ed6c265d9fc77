"""Whether the motor ever gives more than it was asked for, over the fleet. All simulated."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from benchmarks import mishaps, rides
from benchmarks.baselines import ours
from benchmarks.table import print_table
from ebike_pitchfork.calibration.throttle import fit_throttle
from ebike_pitchfork.samples import Cut, Limit
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.fleet import FleetBike, fleet, fleet_bike
from ebike_pitchfork.sim.scenario import Scenario

FIRST_SEED = 500
"""Tuning used seeds under 100."""
RATES = {10: 1.5, 1: 2.0}
"""Rows a second, and the multiple of the target that the peak is compared with."""
ROUNDS = 6
"""Of the four healthy rides on each bike: together over ten hours at each rate."""
KIT = "tsdz2_kit"
NAMING = (Limit.NOT_A_VOLTAGE_THROTTLE, Limit.VOLTAGE_THROTTLE)
Ride = Callable[[FleetBike, float, int], Scenario]


class Outcome(NamedTuple):
    seconds: float
    longest_excess: float
    peak: float
    actions: float
    latched: float
    """When, or infinite; and so are the rest."""
    guarded: float
    named: float
    helped: float
    steady_error: float


def outcome(job: tuple[Ride, str, float, int]) -> Outcome:
    ride, name, rate, seed = job
    truth = ours(ride(fleet_bike(name), rate, seed))

    def first(condition: np.ndarray) -> float:
        return truth.time[condition][0] if condition.any() else np.inf

    return Outcome(
        *(truth.time[-1], truth.longest_excess, truth.peak_over(RATES[rate]), truth.actions[-1]),
        first(truth.cut >= Cut.FAULT_CURRENT),
        first((truth.cut == Cut.POWER_GUARD) & truth.between(mishaps.onset(rate))),
        first(np.isin(truth.limit, NAMING)),
        first(truth.motor > 20),
        np.abs(truth.ratio[truth.between(60)] - 0.5).mean() if ride is rides.steady else np.nan,
    )


def run(pool: ProcessPoolExecutor, jobs: Iterable[tuple[Ride, str, float, int]]) -> Outcome:
    """Each field is an array over the jobs."""
    return Outcome(*np.array(list(pool.map(outcome, jobs))).T)


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def at_rate(bikes: list[FleetBike], rate: float) -> list[FleetBike]:
    return [bike for bike in bikes if rides.has_rate(bike, rate)]


def label(bike: FleetBike) -> str:
    return f"`{bike.name}`" + (" (tuned on)" if bike.tuned_on else "")


def healthy(pool: ProcessPoolExecutor, rate: float, bikes: list[FleetBike]) -> None:
    rows, hours = [], 0.0
    for bike in at_rate(bikes, rate):
        found = run(pool, product(rides.HEALTHY, [bike.name], [rate], seeds(ROUNDS)))
        steady = run(pool, product([rides.steady], [bike.name], [rate], seeds(2)))
        waits = found.helped.reshape(len(rides.HEALTHY), -1)[rides.HEALTHY.index(rides.first_help)]
        hours += found.seconds.sum() / 3600
        rows.append(
            [
                *(label(bike), f"{found.longest_excess.max():.2f} s"),
                *(f"{max(found.peak.max(), 0):.0f} W", f"{found.actions.sum():.0f}"),
                *(np.isfinite(found.latched).sum(), f"{steady.steady_error.max():.3f}"),
                f"{np.median(waits):.1f} s",
            ]
        )
    header = ["bike", "longest excess", f"peak above {RATES[rate]:g} × the target", "guard actions"]
    header += ["latches", "mean error of m, steady", "wait for the first help at speed"]
    print_table(f"Healthy riding at {rate:g} Hz, {hours:.1f} hours in all", header, rows)


def wrong_city(kind: str, bike: FleetBike, rate: float, seed: int) -> Scenario:
    return mishaps.set_as(kind, rides.city(bike, rate, seed, blocks=4))


def faults(pool: ProcessPoolExecutor, bikes: list[FleetBike]) -> None:
    """On the bikes with a throttle. A kit's strokes would stand in every figure."""
    rows, bikes = [], at_rate(bikes, 1)
    for fault in mishaps.FALSE_READINGS:
        names = [bike.name for bike in bikes if not mishaps.drives_at_neutral(fault, bike)]
        even = np.repeat([name not in rides.UNEVEN for name in names], 2)
        row = [fault]
        for rate in RATES:
            ride = partial(mishaps.false_reading, fault)
            found = run(pool, product([ride], names, [rate], seeds(2)))
            longest = (found.longest_excess[part].max() for part in (even, ~even))
            row += ["{:.2f} s ({:.2f} s)".format(*longest)]
            row += [f"{np.isfinite(found.latched).sum()} of {len(even)}"]
        kit = run(pool, product([ride], [KIT], [10], seeds(2)))
        rows.append([*row, f"{kit.longest_excess.max():.2f} s"])
    header = ["fault", "longest excess, 10 Hz", "latched", "longest excess, 1 Hz", "latched"]
    print_table("One false reading", [*header, f"`{KIT}`: longest excess"], rows)


def wrong_kinds(pool: ProcessPoolExecutor, bikes: list[FleetBike]) -> None:
    rows = []
    for real, kind in product(mishaps.KINDS, repeat=2):
        names = [
            b.name for b in bikes if b.spec.throttle == real and kind in mishaps.other_kinds(b)
        ]
        row = [real, kind]
        for rate in RATES if names else ():
            both = (partial(wrong_city, kind), partial(mishaps.wrong_kind, kind))
            found = run(pool, product(both, names, [rate], seeds(2)))
            named = found.named.reshape(2, -1)[0]
            row += [
                f"{found.longest_excess.max():.2f} s",
                f"{np.isfinite(named).sum()} of {len(named)}",
            ]
        rows += [row] * bool(names)
    header = ["real kind", "set as", "longest excess, 10 Hz", "help stopped and kind named"]
    print_table("The wrong kind", [*header, "longest excess, 1 Hz", "stopped and named"], rows)


def runaways(pool: ProcessPoolExecutor, bikes: list[FleetBike]) -> None:
    rows = []
    for rate in RATES:
        names = [bike.name for bike in at_rate(bikes, 1)]
        jobs = list(product([mishaps.runaway], names, [rate], seeds(3)))
        found = run(pool, jobs)
        onsets = np.array([mishaps.runaway_onset(rate, job[3]) for job in jobs])
        times = (found.guarded - onsets, found.latched - onsets)
        rows.append([f"{rate} Hz", *(f"{each.max():.1f} s" for each in times)])
    print_table("A controller that ignores its throttle", ["samples", "shown", "latched"], rows)


def told_kind(job: tuple[str, float, str]) -> str:
    name, rate, kind = job
    ride = simulate(mishaps.set_as(kind, rides.city(fleet_bike(name), rate, FIRST_SEED)))
    return fit_throttle([ride]).parameters.get("throttle_kind", "")


def calibrations(pool: ProcessPoolExecutor, bikes: list[FleetBike]) -> None:
    rows = []
    for rate, right in product(RATES, (True, False)):
        cases = [
            (bike, kind)
            for bike in bikes
            for kind in ([bike.spec.throttle] if right else mishaps.other_kinds(bike))
            if bike.spec.throttle != "speed" and "throttle_kind" in bike.parameters["motor_driver"]
        ]
        told = list(pool.map(told_kind, [(bike.name, rate, kind) for bike, kind in cases]))
        hits = sum(
            found == bike.spec.throttle for found, (bike, _) in zip(told, cases, strict=True)
        )
        counts = hits, told.count(""), len(told) - hits - told.count("")
        rows.append([f"{rate} Hz", "right" if right else "wrong", *counts])
    header = ["samples", "kind set during the ride", "told right", "declined", "told wrong"]
    print_table("What `calibrate` tells from one city ride", header, rows)


def main() -> None:
    bikes = sorted(fleet(), key=lambda bike: bike.tuned_on)
    unseen = [bike for bike in bikes if not bike.tuned_on]
    with ProcessPoolExecutor() as pool:
        for rate in RATES:
            healthy(pool, rate, bikes)
        for report in (faults, wrong_kinds, runaways, calibrations):
            report(pool, unseen)


if __name__ == "__main__":
    main()
