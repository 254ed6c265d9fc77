"""Stop-and-go riding under the EU profile, on bikes and seeds that were not tuned on. Simulated."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks import rides
from benchmarks.baselines import Contender, authors, ours, proportional
from benchmarks.plants import Truth
from benchmarks.power import FIRST_SEED
from benchmarks.rides import UNEVEN
from benchmarks.table import print_table
from ebike_pitchfork.sim.fleet import fleet, fleet_bike
from ebike_pitchfork.units import KMH

RATIOS = (0.3, 0.45, 0.6)
TAPER = 22 * KMH
CONTENDERS = {"the authors' loop": authors, "proportional": proportional, "this": ours}


def counted(truth: Truth) -> np.ndarray:
    return (truth.human >= 5) & (truth.speed < TAPER)


def tracking(job: tuple[Contender, str, float, float, int]) -> tuple[float, ...]:
    """The sum of squared errors, and the ticks counted and pedalled."""
    contender, name, rate, ratio, seed = job
    truth = contender(rides.city(fleet_bike(name), rate, seed + round(100 * ratio), ratio))
    count = counted(truth)
    return ((truth.ratio[count] - ratio) ** 2).sum(), count.sum(), (truth.human >= 5).sum()


def first_push(contender: Contender, name: str, rate: float, seed: int) -> list[float]:
    """Seconds from the push to 10 N of thrust: the first start after power-up, and a later one."""
    go, stop = {"brake": False, "speed_kmh": 20}, {"power": 0, "brake": True}
    steps = [{"at": 0, "target_ratio": 0.45}, {"at": 5, **go}, {"at": 45, **stop}]
    later = 55 + seed % 10 / 10
    bike = fleet_bike(name)
    truth = contender(rides.on_bike(bike, rate, seed, 70, [*steps, {"at": later, **go}]))
    pushed = [truth.time[truth.between(t) & (truth.thrust >= 10)] - t for t in (5, later)]
    return [times[0] if len(times) else np.inf for times in pushed]


def hill_start(contender: Contender, name: str, rate: float, seed: int) -> float:
    """The rider's share of the energy in the first minute after power-up."""
    start = {"at": 3, "target_ratio": 0.3, "grade_percent": 3, "speed_kmh": 21}
    steps = [{"at": 0, "target_ratio": 0.3}, start]
    truth = contender(rides.on_bike(fleet_bike(name), rate, seed, 63, steps))
    return truth.human.sum() / (truth.human.sum() + truth.motor.sum())


def ripple(contender: Contender, name: str, rate: float, seed: int) -> list[float]:
    """The motor's standard deviation over its mean, and the RMS of m − m*."""
    scenario = rides.steady(fleet_bike(name), rate, seed)
    left = replace(scenario.bike, torque_sensor="left", torque_averaged=False)
    truth = contender(replace(scenario, bike=left))
    late = truth.between(60)
    error = np.sqrt(np.mean((truth.ratio[late] - 0.5) ** 2))
    return [truth.motor[late].std() / max(truth.motor[late].mean(), 1e-9), error]


def rival(contender: Contender, name: str, rate: float, seed: int) -> list[float]:
    """Rider and motor, in W, once a rider at speed has raced the motor for a minute.

    Under US class 3, since at 25 km/h the EU's limit would end the help by itself.
    """
    steps = [{"at": 0, "target_ratio": 0.45, "power": 90}, {"at": 40, "rivalry": 1}]
    scenario = rides.on_bike(fleet_bike(name), rate, seed, 130, steps, 22)
    truth = contender(replace(scenario, profile="us_class3"))
    return [truth.human[truth.between(100)].mean(), truth.motor[truth.between(100)].mean()]


def call(job: tuple) -> object:
    return job[0](*job[1:])


def at_rate(names: list[str], rate: float) -> list[str]:
    return [name for name in names if rides.has_rate(fleet_bike(name), rate)]


def report_tracking(pool: ProcessPoolExecutor, names: list[str], rate: float) -> None:
    names = at_rate(names, rate)
    seeds = range(FIRST_SEED, FIRST_SEED + 2)
    jobs = product(CONTENDERS.values(), names, [rate], RATIOS, seeds)
    shape = (len(CONTENDERS), len(names), len(RATIOS), len(seeds), 3)
    sums = np.reshape(list(pool.map(tracking, jobs)), shape).sum(axis=3)

    def row(title: str, part: np.ndarray) -> list[str]:
        squares, count, pedalled = part.sum(axis=(1, 2)).T
        rms = np.sqrt(squares / count)
        share = f"{count[2] / pedalled[2]:.0%}"
        return [title, share, *(f"{each:.3f}" for each in rms), f"{rms[2] / rms[1]:.2f}"]

    even = [index for index, name in enumerate(names) if name not in UNEVEN]
    rows = [
        row(f"m\\* = {ratio}, {title}", sums[:, part][:, :, [index]])
        for title, part in ((f"the {len(even)} suitable bikes", even), ("all bikes", slice(None)))
        for index, ratio in enumerate(RATIOS)
    ]
    rows += [row(f"`{name}`", sums[:, [index]]) for index, name in enumerate(names)]
    header = ["", "share of pedalling counted", *CONTENDERS, "this, as a multiple of proportional"]
    print_table(f"RMS of m − m\\* at {rate:g} Hz", header, rows)


def report_moments(pool: ProcessPoolExecutor, names: list[str]) -> None:
    magnets = [name for name in names if fleet_bike(name).spec.wheel_pulses == 1]
    rows = []
    for measure, bikes, titles, form in (
        (first_push, magnets, ("push to 10 N, first start (s)", "the same, a later start"), ".2f"),
        (hill_start, names, ("rider's share of the first minute, uphill",), ".2f"),
        (ripple, names, ("motor's s.d. over its mean, left leg", "RMS of m − m\\* in that"), ".3f"),
        (rival, names, ("a rival's power (W)", "the motor's power for that rival (W)"), ".0f"),
    ):
        seeds = range(FIRST_SEED, FIRST_SEED + (8 if measure is first_push else 2))
        columns = []
        for contender, rate in product((proportional, ours), (10, 1)):
            ridden = at_rate(bikes, rate)
            jobs = product([measure], [contender], ridden, [rate], seeds)
            found = np.reshape(list(pool.map(call, jobs)), (len(ridden), len(seeds), -1))
            by_bike = np.median(found, axis=1)
            spans = zip(np.median(by_bike, axis=0), by_bike.max(axis=0), strict=True)
            columns.append([f"{usual:{form}} ({worst:{form}})" for usual, worst in spans])
        rows += zip(titles, *columns, strict=True)
    header = ["", "proportional, 10 Hz", "1 Hz", "this, 10 Hz", "1 Hz"]
    print_table("Starts, strokes and rivals: the median bike (and the highest)", header, rows)


def main() -> None:
    names = sorted((bike.name for bike in fleet() if not bike.tuned_on), key=UNEVEN.__contains__)
    with ProcessPoolExecutor() as pool:
        for rate in (10, 1):
            report_tracking(pool, names, rate)
        report_moments(pool, [name for name in names if name not in UNEVEN])


if __name__ == "__main__":
    main()
