"""How well the simulated TSDZ2 holds m*, from light effort to strong. All simulated."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from benchmarks import rides
from benchmarks.baselines import ours
from benchmarks.city import CONTENDERS, RATIOS, tracking
from benchmarks.power import FIRST_SEED, KIT, seeds
from benchmarks.table import print_table
from ebike_pitchfork.sim.fleet import fleet_bike

FLAT_RATIOS = (0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.75, 0.9)
HILL_RATIO, HILL_POWER = 0.3, 100


def steady(job: tuple[float, bool]) -> tuple[float, float, float]:
    """The rider's power at the cranks, and the mean and the largest error of m."""
    ratio, uphill = job
    scenario = rides.steady(fleet_bike(KIT), 10, FIRST_SEED, ratio)
    if uphill:
        start = {"at": 0, "target_ratio": ratio, "power": HILL_POWER, "grade_percent": 5}
        scenario = rides.on_bike(fleet_bike(KIT), 10, FIRST_SEED, 150, [start], 15)
    truth = ours(scenario)
    late = truth.between(60)
    error = np.abs(truth.ratio[late] - ratio)
    return truth.human[late].mean() / 0.97, error.mean(), error.max()


def main() -> None:
    with ProcessPoolExecutor() as pool:
        jobs = [*product(FLAT_RATIOS, [False]), (HILL_RATIO, True)]
        rows = [
            ["uphill" if uphill else "flat", ratio, f"{power:.0f}", f"{mean:.3f}", f"{most:.3f}"]
            for (ratio, uphill), (power, mean, most) in zip(
                jobs, pool.map(steady, jobs), strict=True
            )
        ]
        header = ["road", "m\\*", "the rider's power (W)", "mean error of m", "largest error"]
        print_table("Steady riding", header, rows)

        city = product(CONTENDERS.values(), [KIT], [10], RATIOS, seeds(2))
        sums = np.reshape(list(pool.map(tracking, city)), (len(CONTENDERS), len(RATIOS), -1, 3))
        squares, count, _ = sums.sum(axis=2).T
        rows = [
            [ratio, *(f"{each:.3f}" for each in errors)]
            for ratio, errors in zip(RATIOS, np.sqrt(squares / count), strict=True)
        ]
        print_table("RMS of m − m\\* in the city", ["m\\*", *CONTENDERS], rows)


if __name__ == "__main__":
    main()
