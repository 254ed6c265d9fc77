"""Whole rides across town under the EU profile: the dose of each rider under each kind of help."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.table import print_table
from ebike_pitchfork.air.exposure import ExposureEstimator, ExposureSettings
from ebike_pitchfork.air.planning.course import WATT_HOUR
from ebike_pitchfork.air.planning.plan import make_plan
from ebike_pitchfork.air.samples import AdviceKind
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.rides.metrics import summarise
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.closed_loop import TICK, ClosedLoop, simulate
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import Scenario, parse_scenario
from ebike_pitchfork.sim.timeline import Step

BIKES = ("commuter", "tourer", "vesc_mid", "folder", "cargo")
FIRST_SEED = 101
"""Seeds below it, and the bikes that are `tuned_on`, are for working on the planner."""
CONSTANT_RATIO = 0.6
SPEED_KMH, STOP_EVERY = 20.0, 400.0
ROWS_A_SECOND = 5.0
"""Half the best rate, which buys half as many rides again in the same time."""

HOLDS_SPEED, MIXED, HOLDS_EFFORT, RIVAL = "holds speed", "mixed", "holds effort", "rival (assumed)"
RIDERS = (HOLDS_SPEED, MIXED, HOLDS_EFFORT, RIVAL)
OURS, PROPORTIONAL, PAPERS = "this", "proportional assist", "the paper's law"
LAWS = {
    OURS: (),
    PROPORTIONAL: ("threshold_scale=5", "threshold_powers=[2000, 2100, 2200, 2300]"),
    PAPERS: ("papers_law=true",),
}
"""Only the threshold differs. For proportional assist it is out of reach."""


def with_rider(scenario: Scenario, rider: str, **more: object) -> Scenario:
    """With no motor, each of the riders does SPEED_KMH on the flat on this bike."""
    plant = VirtualBike(scenario).plant
    plant.speed = SPEED_KMH / 3.6
    power = plant.load(0.0, 0.0) * plant.speed / 0.97
    habit = {
        HOLDS_SPEED: {"speed_kmh": SPEED_KMH},
        MIXED: {"power": power, "usual_kmh": SPEED_KMH},
        HOLDS_EFFORT: {"power": power},
        RIVAL: {"power": power, "rivalry": 1.0},
    }[rider]
    return replace(scenario, steps=(Step(0.0, 0.0, {**habit, **more}),))


def commute(route: Path, bike: str, seed: int) -> Scenario:
    spec = {"seed": seed, "sample_rate": ROWS_A_SECOND}
    ride = {"route": str(route), "stop_every": STOP_EVERY, "bike": spec}
    return parse_scenario(ride).on(fleet_bike(bike))


class Outcome:
    """One ride from start to end, waits included."""

    def __init__(self) -> None:
        self._lungs = ExposureEstimator(ExposureSettings())
        self.dose = 0.0
        """Of NO₂ in µg, from the rider's true power and place."""
        self.drawn = self.measured = 0.0
        """Battery energy in Wh, net of regeneration: the truth, and what the bike's sensor read."""
        self.minutes = self.competing = 0.0
        self.tones: Counter[int] = Counter()
        self._advice: object = None

    def watch(self, bike: VirtualBike) -> None:
        plant = bike.plant
        air = bike.scenario.route.air_at(plant.distance)
        self.dose = self._lungs.step(bike.rider.power, air, TICK).no2_dose
        self.drawn += plant.voltage * plant.current * TICK / WATT_HOUR
        self.minutes = bike.time / 60

    def watch_and_listen(self, closed: ClosedLoop) -> None:
        self.watch(closed.bike)
        if (advice := closed.planner.advice) and advice is not self._advice:
            self.tones[advice.kind] += 1
        self._advice = advice


def unaided(scenario: Scenario) -> Outcome:
    """The same bike with nothing at its throttle."""
    bike, outcome = VirtualBike(scenario), Outcome()
    while not bike.arrived:
        bike.advance(TICK)
        outcome.watch(bike)
    return outcome


def configured(scenario: Scenario, law: str, **planner: object) -> Configuration:
    planner = {"route_speed_kmh": SPEED_KMH, **planner}
    configuration = scenario.configuration().with_assignments(LAWS[law])
    return configuration.updated({"pollution_planner": planner})


def helped(scenario: Scenario, law: str = OURS, **planner: object) -> Outcome:
    outcome = Outcome()
    ride = simulate(scenario, configured(scenario, law, **planner), outcome.watch_and_listen)
    power = ride["battery_voltage"] * ride["battery_current"]
    outcome.measured = float(np.nansum(power * ride.steps)) / WATT_HOUR
    outcome.competing = summarise(ride)["competition"]["share_of_pedalling"]
    return outcome


@dataclass(frozen=True)
class Trial:
    """One rider, route, bike and set of stops, ridden every way. Constant help sets the budget."""

    no_motor: Outcome
    constant: Outcome
    planned: Mapping[str, Outcome]
    """By law."""
    heeding: Outcome
    promised: Mapping[str, float]
    promised_if_told: Mapping[str, float]
    """What `plan` expects when it has the bike's true mass and drag, and not the nameplate's."""

    @classmethod
    def ride(cls, way: Scenario, rider: str) -> "Trial":
        scenario = with_rider(way, rider)
        constant = helped(scenario, policy="fixed", fixed_ratio=CONSTANT_RATIO)
        plan = {"policy": "route", "battery_wh": constant.measured}
        planned = {law: helped(scenario, law, **plan) for law in LAWS}
        heeding = planned[OURS]
        if heeding.tones:  # or else it would be the same ride again
            heeding = helped(with_rider(way, rider, heeds=True), **plan)
        known = configured(scenario, OURS, **plan)
        told = known.with_assignments([f"mass={way.bike.mass}", f"drag_area={way.bike.drag_area}"])
        promised = (make_plan(way.route, each).expected_saving for each in (known, told))
        return cls(unaided(scenario), constant, planned, heeding, *promised)

    def ways(self) -> dict[str, Outcome]:
        planned = {f"plan, {law}": outcome for law, outcome in self.planned.items()}
        return {"constant help, this": self.constant, **planned}


Trials = Mapping[str, Sequence[Trial]]
"""By rider, one for each commute."""


def report(routes: Mapping[str, Path]) -> None:
    """Each route has its own bike and seed."""
    pairs = enumerate(zip(routes, BIKES, strict=True), FIRST_SEED)
    commutes = {
        f"{name}, {bike}": commute(routes[name], bike, seed) for seed, (name, bike) in pairs
    }
    trials = {
        rider: [Trial.ride(way, rider) for way in tqdm(commutes.values(), rider, disable=None)]
        for rider in RIDERS
    }
    print_doses(trials)
    print_advice(trials)
    print_promises(trials, list(commutes))

    name, way = next(iter(commutes.items()))
    index = helped(with_rider(way, HOLDS_SPEED), policy="index")
    saved = percent(1 - index.dose / trials[HOLDS_SPEED][0].no_motor.dose)
    header = ("rider", "commute", "saved against no motor", "measured energy, Wh")
    row = (HOLDS_SPEED, name, saved, f"{index.measured:.1f}")
    print_table("The `index` policy, which has no budget", header, [row])


def print_doses(trials: Trials) -> None:
    rows = []
    for rider, own in trials.items():
        alone = [trial.no_motor for trial in own]
        rows.append((rider, "no motor", "", "", mean(alone, "minutes"), "", ""))
        for way in own[0].ways():
            rides = [trial.ways()[way] for trial in own]
            ours = [trial.planned[OURS] for trial in own]
            doses = [change(rides, others, "dose") for others in (alone, ours)]
            energy = f"{mean(rides, 'measured')} / {mean(rides, 'drawn')}"
            competing = f"{100 * np.mean([ride.competing for ride in rides]):.0f} %"
            doses[1] *= rides != ours
            rows.append((rider, way, *doses, mean(rides, "minutes"), energy, competing))
    header = ("rider", "help", "dose against no motor", "against this plan", "minutes")
    header += ("Wh, measured / true", "pedalling past P_T")
    print_table("NO₂ inhaled, by rider and help", header, rows)


def print_advice(trials: Trials) -> None:
    rows = []
    for rider, own in trials.items():
        heeding, deaf = [t.heeding for t in own], [t.planned[OURS] for t in own]
        changes = [change(heeding, deaf, figure) for figure in ("dose", "minutes", "measured")]
        rows.append((rider, *changes, tones(heeding), tones(deaf)))
    header = ("rider", "dose", "trip's time", "energy", "tones an hour: ease off / ahead")
    print_table("What heeding the advice changes", (*header, "if not heeded"), rows)


def print_promises(trials: Trials, commutes: Sequence[str]) -> None:
    rows = []
    for rider, key in ((HOLDS_SPEED, "holds_speed"), (HOLDS_EFFORT, "holds_effort")):
        for name, trial in zip(commutes, trials[rider], strict=True):
            promised, saved = (
                trial.promised[key],
                1 - trial.planned[OURS].dose / trial.no_motor.dose,
            )
            misses = (signed(each - saved) for each in (promised, trial.promised_if_told[key]))
            rows.append((rider, name, percent(promised), percent(saved), *misses))
    header = ("rider", "commute", "`plan` expects", "the ride saved", "difference, points")
    header += ("given the true mass and drag",)
    print_table("The saving that `plan` expects", header, rows)


def tones(rides: Sequence[Outcome]) -> str:
    hours = sum(ride.minutes for ride in rides) / 60
    return " / ".join(f"{sum(r.tones[kind] for r in rides) / hours:.0f}" for kind in AdviceKind)


def mean(rides: Iterable[Outcome], figure: str) -> str:
    return f"{np.mean([getattr(ride, figure) for ride in rides]):.1f}"


def change(rides: Sequence[Outcome], others: Sequence[Outcome], figure: str) -> str:
    """The mean over the commutes, and then the least and the most."""
    pairs = zip(rides, others, strict=True)
    changes = [getattr(ride, figure) / getattr(other, figure) - 1 for ride, other in pairs]
    return f"{signed(np.mean(changes))} % ({signed(min(changes))} to {signed(max(changes))})"


def signed(fraction: float) -> str:
    return f"{round(100 * fraction, 1) + 0.0:+.1f}".replace("-", "−")


def percent(fraction: float) -> str:
    return f"{100 * fraction:.1f} %"
