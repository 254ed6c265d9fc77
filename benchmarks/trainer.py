"""The delivered share on unlike simulated trainers, under unlike riders."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from random import Random
from typing import Any, NamedTuple

import numpy as np

from benchmarks.table import print_table
from ebike_pitchfork.ros.graph import trainer_base
from ebike_pitchfork.samples import Limit
from ebike_pitchfork.sim.closed_loop import ClosedLoop, simulate
from ebike_pitchfork.sim.scenario import parse_scenario

RATIOS = (0.3, 0.45, 0.6, 0.75, 0.9)
RIDERS = ("holds a power", "holds a speed loosely", "holds a speed tightly")
DURATION, SETTLED = 150, 75
SPEED, LOAD = 20 / 3.6, 205.0
"""In m/s, and about the watts that it takes on the default virtual road."""
_GRIP = 150.0
"""Watts that the tight rider adds at once for each m/s that is missing, and each second."""
_SPANS = {
    "sample_rate": (1, 4),
    "row_delay": (0.25, 1),
    "brake_lag": (0.5, 2),
    "trainer_floor": (5, 15),
    "flywheel_mass": (10, 30),
    "believed_mass": (70, 100),
}
TRAINERS = {
    "quick": dict(zip(_SPANS, (4, 0.25, 0.5, 5, 30, 85), strict=True)),
    "slow, light": dict(zip(_SPANS, (1, 1, 2, 8, 10, 70), strict=True)),
    "slow, heavy": dict(zip(_SPANS, (1, 1, 2, 8, 30, 100), strict=True)),
    "high floor, no cadence": dict(zip(_SPANS, (2, 0.5, 1, 15, 15, 85), strict=True))
    | {"gives_cadence": False},
    **{
        f"random {n}": {name: Random(f"{n} {name}").uniform(*span) for name, span in _SPANS.items()}
        for n in range(1, 5)
    },
}


class Outcome(NamedTuple):
    delivered: float
    """The rider's true share of the virtual road's load."""
    reported: float
    least: float
    """The share that the floor leaves."""
    swing: float
    """Of the rider's power, in W, from lowest to highest."""
    told: float
    """The part of the time in which the rider is told of the floor."""


def ride(trainer: dict[str, Any], rider: str, ratio: float, grade: float = 2.0) -> Outcome:
    effort = {"speed_kmh": 20} if rider == RIDERS[1] else {"power": ratio * LOAD}
    scenario = parse_scenario(
        {
            "duration": DURATION,
            "bike": {**trainer, "start_speed_kmh": 20},
            "timeline": [{"at": 0, "target_ratio": ratio, "grade_percent": grade, **effort}],
        }
    )
    rows, error_sum = [], 0.0

    def watch(closed: ClosedLoop) -> None:
        nonlocal error_sum
        plant, now = closed.bike.plant, closed.bike.now
        if rider == RIDERS[2]:
            error_sum += 0.05 * (SPEED - plant.speed)
            now.power = max(ratio * LOAD + _GRIP * (SPEED - plant.speed + error_sum), 10.0)
        if closed.bike.time > SETTLED:
            road = plant.load(grade / 100, 0.0)
            rows.append((0.97 * closed.bike.rider.power, road * plant.speed, road))

    configuration = trainer_base(scenario).suited_to("trainer").with_protocol("trainer")
    logged = simulate(scenario, configuration, watch)
    power, load, road = np.array(rows).T
    late = logged["time"] > SETTLED
    return Outcome(
        power.sum() / load.sum(),
        logged["ratio"][late].mean(),
        scenario.bike.trainer_floor / road.mean(),
        np.ptp(power),
        np.mean(logged["limit"][late] == Limit.TRAINER_FLOOR),
    )


def _ride(case: tuple[str, str, float]) -> Outcome:
    return ride(TRAINERS[case[0]], *case[1:])


def main() -> None:
    cases = list(product(TRAINERS, RIDERS, RATIOS))
    with ProcessPoolExecutor() as pool:
        outcomes = dict(zip(cases, pool.map(_ride, cases), strict=True))
    rows = []
    for name, trainer in TRAINERS.items():
        mine = {case: outcome for case, outcome in outcomes.items() if case[0] == name}
        cells = []
        for ratio in RATIOS:
            worst = max((mine[name, r, ratio] for r in RIDERS), key=lambda o: abs(o[0] - ratio))
            cells.append(f"{worst.delivered:.2f}" + " (floor)" * bool(worst.least > ratio))
        misread = max(abs(o.reported - o.delivered) for o in mine.values())
        swing = max(o.swing for o in mine.values())
        built = " / ".join(f"{trainer[key]:.2g}".replace("1e+02", "100") for key in _SPANS)
        rows.append([name, built, *cells, f"{misread:.3f}", f"{swing:.0f}"])
    header = ["trainer", "Hz / delay s / lag s / floor N / flywheel kg / believed kg"]
    header += [*(f"m\\* = {ratio}" for ratio in RATIOS), "reported m is off by", "swing, W"]
    print_table("Delivered m: the worst of three riders", header, rows)
    free = [(case, o) for case, o in outcomes.items() if o.least <= case[2]]
    held = [o for case, o in outcomes.items() if o.least > case[2] + 0.05]
    print(
        f"Where the floor allows ({len(free)} rides), the worst error is "
        f"{max(abs(o.delivered - case[2]) for case, o in free):.3f}, and the floor is named "
        f"{np.mean([o.told for _, o in free]):.0%} of the time. Where it costs more than 0.05 "
        f"({len(held)} rides), it is named {np.mean([o.told for o in held]):.0%} of the time."
    )


if __name__ == "__main__":
    main()
