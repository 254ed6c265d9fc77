"""How well a map from simulated commutes matches the air they were ridden through."""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from tqdm import tqdm

from benchmarks.table import print_table
from ebike_pitchfork.air.maps.geometry import to_degrees
from ebike_pitchfork.air.maps.pollution_map import PollutionMap, read_map
from ebike_pitchfork.air.maps.route import Route, read_route
from ebike_pitchfork.air.planning.course import WATT_HOUR
from ebike_pitchfork.air.planning.plan import course_of, make_plan
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.mapping.air_map import AirMap, make_map
from ebike_pitchfork.mapping.geojson import as_geojson
from ebike_pitchfork.mapping.outings import outings_of
from ebike_pitchfork.rides.ride import Ride
from support.commutes import World, commute
from support.routes import Reference

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "air"
ROUTES = ("shortest", "low_no2")
COUNTS = (1, 2, 3, 5, 10, 20, 40)
TUNING_SEEDS, REPORTED_SEEDS = range(20), range(1000, 1020)
CONSTANT_RATIO = 0.6
RADIUS = PlannerSettings().map_radius
HARDER = {
    "three times the puffs": World(puffs_an_hour=60),
    "GPS error of 15 m": World(gps_metres=15),
    "sensor 10 s late, time constant 15 s": World(delay=10, response=15),
    "twice the spread of days and eddies": World(
        background=1.2, episodes=0.6, drift=0.3, traffic=0.6, eddies=0.8
    ),
}


@dataclass(frozen=True)
class Score:
    correlation: float
    error: float
    """Root mean square along the route, in µg/m³."""
    shape_error: float
    """The same, less the error that all places share."""
    kept: float
    """The share of the true map's gain over constant help that a plan on this map keeps."""


class Trip:
    """A Dublin route, at 20 km/h on the energy that m* = 0.6 takes."""

    def __init__(self, name: str, pollutant: str) -> None:
        self.name, self.pollutant, self.route = name, pollutant, dublin(name)
        base = Configuration().with_profile("eu").with_assignments([f"pollutant={pollutant}"])
        self._course = course = course_of(self.route, base)
        self._model = Reference(course)
        energy = course.energy(np.full(len(course.demand), CONSTANT_RATIO)).sum()
        self._configuration = base.with_assignments([f"battery_wh={energy / WATT_HOUR}"])
        self._even = self._model.dose(self._model.constant(energy))
        self._best = self._model.dose(make_plan(self.route, self._configuration).ratios)
        self.gain = 1 - self._best / self._even

    def score(self, pollution: PollutionMap) -> Score:
        """The plan is made on the map alone, and then breathes the true air."""
        bare = Route(self.route.distance, self.route.points)
        plan = make_plan(bare.with_map(pollution), self._configuration)
        mapped, true = plan.course.concentration, self._course.concentration
        kept = (self._even - self._model.dose(plan.ratios)) / (self._even - self._best)
        errors = np.sqrt(np.mean((mapped - true) ** 2)), np.std(mapped - true)
        return Score(np.corrcoef(mapped, true)[0, 1], *errors, kept)


@cache
def dublin(name: str) -> Route:
    return read_route(DATA / f"dublin_{name}.csv")


def commutes(
    name: str, pollutant: str, count: int, seed: int, world: World, even: bool = False
) -> list[Ride]:
    """Out and back by turns, each on a day of its own. Both routes lie in one city's air."""
    route, city = dublin(name), np.concatenate([dublin(n).air[pollutant] for n in ROUTES])
    levels = {"typical": float(np.median(city)), "floor": float(city.min())}
    if even:
        route = replace(route, air={pollutant: 0 * route.air_starts + levels["typical"]})
    random = np.random.default_rng([seed, ROUTES.index(name)])
    first = 1000 * ROUTES.index(name)  # no day has a ride on both routes
    return [
        commute(route, pollutant, random, world, d % 2, first + d, **levels) for d in range(count)
    ]


def mapped(rides: Sequence[Ride]) -> tuple[AirMap, PollutionMap]:
    """The map, and its file as the planner reads it."""
    air_map = make_map([outing for ride in rides for outing in outings_of(ride)], simulated=True)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "map.geojson").write_text(as_geojson(air_map))
        return air_map, read_map(Path(folder, "map.geojson"), RADIUS)


def averaged(rides: Sequence[Ride], pollutant: str) -> PollutionMap:
    """The baseline: the mean of all readings in each square of 30 m."""
    latitude, longitude, values = (
        np.concatenate([ride[name] for ride in rides])
        for name in ("latitude", "longitude", pollutant)
    )
    size = 30 / 111_195 / np.array([1, np.cos(np.radians(latitude[0]))])
    centres = (np.column_stack([latitude, longitude]) / size).round() * size
    return PollutionMap(np.hstack([centres, centres]), {pollutant: values}, RADIUS)


def within_two_errors(air_map: AirMap, trip: Trip) -> float:
    """The share of places so near the truth, once the error that all share is taken off."""
    layer, edges = air_map.layers[trip.pollutant], np.arange(0, trip.route.length, 5.0)
    along = np.column_stack(trip.route.positions(edges))
    places = np.column_stack(to_degrees(air_map.ends.mean(axis=1)))
    gaps = (places[:, None] - along) * [1, np.cos(np.radians(along[0, 0]))]
    nearest = edges[np.linalg.norm(gaps, axis=2).argmin(axis=1)]
    spans = [np.array([at - 15, at + 15]).clip(0, trip.route.length) for at in nearest]
    true = [trip.route.mean_concentration(trip.pollutant, span)[0] for span in spans]
    errors = layer.concentration - true
    if np.isnan(layer.uncertainty).all():
        return np.nan
    return float(np.mean(abs(errors - errors.mean()) <= 2 * layer.uncertainty))


def percent(share: float) -> str:
    return "" if np.isnan(share) else f"{100 * share:.0f} %"


def row(trip: Trip, count: int, seeds: Sequence[int], world: World) -> list[str]:
    own, plain, covered, enough = [], [], [], []
    for seed in seeds:
        rides = commutes(trip.name, trip.pollutant, count, seed, world)
        air_map, pollution = mapped(rides)
        own.append(trip.score(pollution))
        plain.append(trip.score(averaged(rides, trip.pollutant)))
        covered.append(within_two_errors(air_map, trip))
        enough.append(air_map.layers[trip.pollutant].enough_passes)

    def mean(scores: list[Score], name: str) -> float:
        return float(np.mean([getattr(score, name) for score in scores]))

    return [
        f"{mean(own, 'correlation'):.2f} ({mean(plain, 'correlation'):.2f})",
        f"{mean(own, 'error'):.1f} ({mean(plain, 'error'):.1f})",
        f"{mean(own, 'shape_error'):.1f} ({mean(plain, 'shape_error'):.1f})",
        f"{percent(mean(own, 'kept'))} ({percent(mean(plain, 'kept'))})",
        percent(min(score.kept for score in own)),
        percent(np.mean(covered)),
        percent(np.mean(enough)),
    ]


HEADER = (
    *("correlation", "error, µg/m³", "error in shape", "gain kept", "in the worst run"),
    *("within 2 uncertainties", "says enough passes"),
)


def trips() -> Iterator[Trip]:
    return (Trip(name, pollutant) for pollutant in ("no2", "pm25") for name in ROUTES)


def by_rides(seeds: Sequence[int]) -> None:
    for trip in trips():
        rows = [[n, *row(trip, n, seeds, World())] for n in tqdm(COUNTS, leave=False, disable=None)]
        title = f"{LABELS[trip.pollutant]} on {trip.name}, where the true map gains {trip.gain:.1%}"
        print_table(title, ["rides", *HEADER], rows)


def harder(seeds: Sequence[int]) -> None:
    all_trips, rows = list(trips()), []
    for title, world in tqdm(HARDER.items(), leave=False, disable=None):
        rows.append([title, *(row(trip, 10, seeds, world)[3] for trip in all_trips)])
    names = [f"{LABELS[trip.pollutant]}, {trip.name}" for trip in all_trips]
    print_table("Gain kept after ten rides, in harder conditions", ["conditions", *names], rows)


def even_air(seeds: Sequence[int]) -> None:
    def fooled(pollutant: str, count: int) -> str:
        runs = (commutes(n, pollutant, count, s, World(), True) for n in ROUTES for s in seeds)
        return percent(np.mean([mapped(r)[0].layers[pollutant].enough_passes for r in runs]))

    rows = [[LABELS[p], *(fooled(p, count) for count in COUNTS)] for p in ("no2", "pm25")]
    print_table("Runs that claim hot spots in even air", ["rides", *map(str, COUNTS)], rows)


def choice(seeds: Sequence[int]) -> None:
    """One map from rides on both routes, which share a fifth of their length."""
    budget = Configuration().with_profile("eu").with_assignments(["battery_wh=12"])

    def saving(routes: Sequence[Route]) -> float:
        plans = [make_plan(route, budget) for route in routes]
        first, second = (plan.course.dose(plan.ratios).sum() for plan in plans)
        return float(1 - second / first)

    bare, rows = [Route(dublin(name).distance, dublin(name).points) for name in ROUTES], []
    for count in tqdm(COUNTS, leave=False, disable=None):
        own, plain = [], []
        for seed in seeds:
            rides = [r for name in ROUTES for r in commutes(name, "no2", count, seed, World())]
            for savings, pollution in ((own, mapped(rides)[1]), (plain, averaged(rides, "no2"))):
                savings.append(saving([route.with_map(pollution) for route in bare]))
        rows.append([count])
        for savings in (own, plain):
            low, middle, high = map(percent, np.percentile(savings, [5, 50, 95]))
            rows[-1] += [f"{middle} ({low} to {high})", percent(np.mean(np.array(savings) > 0))]
    title = f"NO₂ saved by low_no2 on 12 Wh; truly {saving([dublin(name) for name in ROUTES]):.0%}"
    header = ["rides on each", "`map`", "right choice", "plain averages", "right choice"]
    print_table(title, header, rows)


PARTS = {"rides": by_rides, "harder": harder, "even": even_air, "choice": choice}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one part, and not all")
    parser.add_argument("--tuning", action="store_true", help="use the seeds kept for tuning")
    arguments = parser.parse_args()
    if not DATA.is_dir():
        print(f"The Dublin routes are not in {DATA}, so there is no air to map.")
        return
    for part in [arguments.only] if arguments.only else PARTS:
        PARTS[part](TUNING_SEEDS if arguments.tuning else REPORTED_SEEDS)


if __name__ == "__main__":
    main()
