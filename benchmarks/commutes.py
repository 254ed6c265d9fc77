"""Whole rides across town under the EU profile, and the dose that each way of helping leaves."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.table import print_table
from ebike_pitchfork.air.exposure import ExposureEstimator, ExposureSettings
from ebike_pitchfork.air.planning.course import WATT_HOUR
from ebike_pitchfork.samples import Mode
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.closed_loop import TICK, simulate
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import Scenario, parse_scenario

BIKES = ("commuter", "cargo", "folder", "tourer", "vesc_mid")
FIRST_SEED = 101
"""Seeds below it, and the bikes that are `tuned_on`, are for working on the planner."""
CONSTANT_RATIO = 0.6
SPEED_KMH, STOP_EVERY = 20.0, 400.0


class Outcome:
    """One ride from start to end, waits included."""

    def __init__(self) -> None:
        self._lungs = ExposureEstimator(ExposureSettings())
        self.dose = 0.0
        """Of NO₂ in µg, from the rider's true power and place."""
        self.drawn = self.measured = 0.0
        """Battery energy in Wh, net of regeneration: the truth, and what the bike's sensor read."""
        self.minutes = self.competing = 0.0

    def watch(self, bike: VirtualBike) -> None:
        plant = bike.plant
        air = bike.scenario.route.air_at(plant.distance)
        self.dose = self._lungs.step(bike.rider.power, air, TICK).no2_dose
        self.drawn += plant.voltage * plant.current * TICK / WATT_HOUR
        self.minutes = bike.time / 60


def commute(route: Path, bike: str, seed: int, stop_every: float = STOP_EVERY) -> Scenario:
    rider = [{"at": 0, "speed_kmh": SPEED_KMH}]
    ride = {"route": str(route), "stop_every": stop_every, "bike": {"seed": seed}}
    return parse_scenario({**ride, "timeline": rider}).on(fleet_bike(bike))


def unaided(scenario: Scenario) -> Outcome:
    """The same bike with nothing at its throttle."""
    bike, outcome = VirtualBike(scenario), Outcome()
    while not bike.arrived:
        bike.advance(TICK)
        outcome.watch(bike)
    return outcome


def helped(scenario: Scenario, **planner: object) -> Outcome:
    outcome = Outcome()
    planner = {"route_speed_kmh": SPEED_KMH, **planner}
    configuration = scenario.configuration().updated({"pollution_planner": planner})
    ride = simulate(scenario, configuration, lambda closed: outcome.watch(closed.bike))
    power = ride["battery_voltage"] * ride["battery_current"]
    outcome.measured = float(np.nansum(power * ride.steps)) / WATT_HOUR
    outcome.competing = float(np.mean(ride["mode"] == Mode.COMPETITIVE))
    return outcome


@dataclass(frozen=True)
class Trial:
    """One route, bike and set of stops, ridden three ways. Constant help sets the plan's budget."""

    no_motor: Outcome
    constant: Outcome
    plan: Outcome

    @classmethod
    def ride(cls, scenario: Scenario) -> "Trial":
        constant = helped(scenario, policy="fixed", fixed_ratio=CONSTANT_RATIO)
        plan = helped(scenario, policy="route", battery_wh=constant.measured)
        return cls(unaided(scenario), constant, plan)

    def doses(self) -> list[str]:
        rides = (self.no_motor, self.constant, self.plan)
        saved = (percent(1 - self.plan.dose / other.dose) for other in rides[:2])
        minutes = " / ".join(f"{ride.minutes:.1f}" for ride in rides)
        return [*(f"{ride.dose:.2f}" for ride in rides), *saved, minutes]

    def energies(self) -> list[str]:
        budget, plan = self.constant.measured, self.plan
        errors = (
            f"{round(100 * (e / budget - 1), 1) + 0.0:+.1f} %" for e in (plan.measured, plan.drawn)
        )
        drawn = f"{self.constant.drawn:.2f} / {plan.drawn:.2f}"
        competing = f"{percent(self.constant.competing)} / {percent(plan.competing)}"
        return [f"{budget:.2f}", *errors, drawn, competing]


def report(town: Mapping[str, Path], hilly: Mapping[str, Path]) -> None:
    """Every bike on each route in `town`; then the first bike with no stops, and on hills."""
    pairs = enumerate(product(town, BIKES), FIRST_SEED)
    rides = {(name, bike): commute(town[name], bike, seed) for seed, (name, bike) in pairs}
    first, bike = next(iter(rides))
    rides[f"{first}, no stops", bike] = commute(town[first], bike, FIRST_SEED, 0.0)
    rides |= {(name, bike): commute(path, bike, FIRST_SEED) for name, path in hilly.items()}
    trials = {key: Trial.ride(ride) for key, ride in tqdm(rides.items(), "riding", disable=None)}

    header = ("route", "bike", "no motor, µg", "constant help, µg", "plan, µg")
    header += ("plan saves against no motor", "against constant help", "minutes, in that order")
    rows = [(*key, *trial.doses()) for key, trial in trials.items()]
    print_table("NO₂ inhaled over the whole ride", header, rows)

    header = ("route", "bike", "budget, Wh", "plan's error, as measured", "as truly drawn")
    header += ("truly drawn, Wh: constant / plan", "time past P_T: constant / plan")
    rows = [(*key, *trial.energies()) for key, trial in trials.items()]
    print_table("Battery energy against the budget", header, rows)

    index, trial = helped(rides[first, bike], policy="index"), trials[first, bike]
    saved = percent(1 - index.dose / trial.no_motor.dose)
    header = ("route", "bike", "NO₂, µg", "saved against no motor", "measured energy, Wh")
    row = (first, bike, f"{index.dose:.2f}", saved, f"{index.measured:.2f}")
    print_table("The `index` policy, which has no budget", header, [row])


def percent(fraction: float) -> str:
    return f"{100 * fraction:.1f} %"
