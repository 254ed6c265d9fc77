"""The current loop on known motors and on random bikes that it was not tuned on. All simulated."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import count, islice, product

import numpy as np

from benchmarks import mishaps, rides
from benchmarks.baselines import Contender, ours, proportional
from benchmarks.city import RATIOS, call, counted
from benchmarks.power import FIRST_SEED, RATES, seeds
from benchmarks.table import print_table
from ebike_pitchfork.sim.fleet import FleetBike, fleet, fleet_bike

PAPER_LABEL = ("back_emf_constant=4.014", "winding_resistance=0.735", "sensor_delay=1")
STEADY_RATIOS = (0.3, 0.55, 0.8)
BIKES_A_KIND = 4


def new_hubs(kind: str) -> list[FleetBike]:
    """Random ones, from seeds that no tuning used."""
    bikes = map(mishaps.random_bike, count(FIRST_SEED))
    hubs = (bike for bike in bikes if bike.spec.throttle == kind and bike.spec.drive != "mid")
    return list(islice(hubs, BIKES_A_KIND))


def held_out(kind: str) -> list[FleetBike]:
    """The fleet's hubs of that kind that were not tuned on, and the random ones."""
    hubs = [bike for bike in fleet() if not bike.tuned_on and bike.spec.drive != "mid"]
    return [bike for bike in hubs if bike.spec.throttle == kind] + new_hubs(kind)


def half_the_help(rate: float, seed: int, *changes: str) -> float:
    """Seconds from power-up, under a rider at 18 km/h, until the motor gives half its share."""
    start = {"at": 0, "target_ratio": 0.5, "power": 75}
    truth = ours(rides.on_bike(fleet_bike("paper_hub"), rate, seed, 30, [start], 18), *changes)
    return truth.time[truth.motor >= 0.97 * 75 / 2].min(initial=np.inf)


def first_start(contender: Contender, seed: int, *changes: str) -> float:
    """Seconds from the first push after power-up to 10 N, on the paper's bike with one magnet."""
    steps = [{"at": 0, "target_ratio": 0.35}, {"at": 5, "speed_kmh": 20, "catch_up": 9}]
    scenario = rides.on_bike(fleet_bike("paper_hub"), 10, seed, 10, steps)
    scenario = replace(scenario, bike=replace(scenario.bike, wheel_pulses=1))
    truth = contender(scenario, "wheel_pulses=1", *changes)
    return truth.time[truth.thrust >= 10].min(initial=np.inf) - 5


def city_squares(contender: Contender, bike: FleetBike, rate: float, ratio: float) -> float:
    truth = contender(rides.city(bike, rate, FIRST_SEED + round(100 * ratio), ratio))
    return np.mean((truth.ratio[counted(truth)] - ratio) ** 2)


def steady_error(bike: FleetBike, rate: float, ratio: float) -> float:
    truth = ours(rides.steady(bike, rate, FIRST_SEED, ratio))
    return abs(truth.ratio[truth.between(60)].mean() - ratio)


def held_ripple(bike: FleetBike, cadence: float, *changes: str) -> float:
    """The motor's standard deviation over its mean, from a left leg that is held between pulses."""
    start = {"at": 0, "target_ratio": 0.5, "power": 58, "cadence_rpm": cadence}
    scenario = rides.on_bike(bike, 10, FIRST_SEED, 80, [start], 18)
    sensor = {"torque_sensor": "left", "torque_averaged": False, "torque_held": True}
    truth = ours(
        replace(scenario, bike=replace(scenario.bike, effort_wander=0, **sensor)), *changes
    )
    motor = truth.motor[truth.between(30)]
    return motor.std() / motor.mean()


def spread(values: np.ndarray, form: str = ".2f") -> str:
    return f"{np.median(values):{form}} ({np.max(values):{form}})"


def main() -> None:
    with ProcessPoolExecutor() as pool:

        def each(*arguments: object) -> np.ndarray:
            return np.array(list(pool.map(call, product(*arguments))))

        rows = []
        for title, label in (("known", PAPER_LABEL), ("unknown", ())):
            label = [[change] for change in label]
            halves = [each([half_the_help], [rate], seeds(8), *label) for rate in RATES]
            starts = each([first_start], [ours], seeds(8), *label)
            later = starts - each([first_start], [proportional], seeds(8))
            rows.append([title, *map(spread, halves), spread(later)])
        header = ["the motor is", "half the help at 18 km/h, 10 Hz", "1 Hz"]
        print_table("Seconds: median (worst)", [*header, "first start, after proportional"], rows)

        rows = []
        for kind, rate in product(mishaps.KINDS, RATES):
            bikes = held_out(kind)
            squares = each([city_squares], [ours, proportional], bikes, [rate], RATIOS)
            mine, theirs = squares.reshape(2, len(bikes), -1).sum(axis=2)
            errors = each([steady_error], bikes, [rate], STEADY_RATIOS).reshape(len(bikes), -1)
            rms = f"{np.sqrt(mine.sum() / theirs.sum()):.2f} ({np.sqrt(mine / theirs).max():.2f})"
            rows.append(
                [kind, f"{rate} Hz", len(bikes), rms, *(spread(e, ".3f") for e in errors.T)]
            )
        header = ["throttle", "samples", "hubs", "city RMS over proportional: all (worst)"]
        header += [f"steady error at m\\* = {ratio}" for ratio in STEADY_RATIOS]
        print_table("Hubs that were not tuned on: median (worst)", header, rows)

        bikes = [fleet_bike(name) for name in ("cargo", "commuter", "folder", "tourer", "vesc_mid")]
        cadences = (60, 70, 85)
        rows = [
            [title, *(spread(each([held_ripple], bikes, [c], [change])) for c in cadences)]
            for title, change in (("on", "stroke_adaptive=true"), ("off", "stroke_adaptive=false"))
        ]
        header = ["`stroke_adaptive`", *(f"{cadence} rpm" for cadence in cadences)]
        print_table("Ripple from a held left leg: median (worst)", header, rows)


if __name__ == "__main__":
    main()
