"""What the fade past P_T does to a rider's power, and to the air that they breathe a kilometre."""

from itertools import product

import numpy as np

from benchmarks import commutes
from benchmarks.commutes import HOLDS_SPEED, LAWS, PROPORTIONAL, RIVAL, signed
from benchmarks.table import print_table
from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.sim.closed_loop import ClosedLoop, simulate
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import parse_scenario

RATIO = 0.45
DURATION, SETTLED = 90.0, 60.0
"""In s. The figures are those of the settled end."""
ROADS = (
    ("eu", RIVAL, 0.0),
    ("eu", RIVAL, 4.0),
    ("eu", HOLDS_SPEED, 4.0),
    ("us_class1", RIVAL, 0.0),
    ("us_class3", RIVAL, 0.0),
)


def settled(profile: str, rider: str, grade: float, law: str, number: int) -> np.ndarray:
    """The rider's power in W, the speed in km/h, and the litres breathed a kilometre."""
    spec = {"seed": commutes.FIRST_SEED + number, "sample_rate": commutes.ROWS_A_SECOND}
    way = parse_scenario({"duration": DURATION, "profile": profile, "bike": spec})
    way = way.on(fleet_bike(commutes.BIKES[number]))
    scenario = commutes.with_rider(way, rider, grade_percent=grade, target_ratio=RATIO)
    truth = []

    def watch(closed: ClosedLoop) -> None:
        if closed.bike.time > SETTLED:
            truth.append((closed.bike.rider.power, closed.bike.plant.speed))

    simulate(scenario, commutes.configured(scenario, law), watch)
    power, speed = np.mean(truth, axis=0)
    return np.array([power, 3.6 * speed, 1e6 * ExposureSettings().ventilation(power) / speed])


def report() -> None:
    rows = []
    for profile, rider, grade in ROADS:
        ends = dict.fromkeys(LAWS, np.zeros(3))
        for law, number in product(LAWS, range(len(commutes.BIKES))):
            ends[law] = ends[law] + settled(profile, rider, grade, law, number) / len(
                commutes.BIKES
            )
        cells = [
            f"{power:.0f} W, {kmh:.1f} km/h, {litres:.0f} L/km"
            + f" ({signed(litres / ends[PROPORTIONAL][2] - 1)} %)" * (law != PROPORTIONAL)
            for law, (power, kmh, litres) in ends.items()
        ]
        rows.append((f"`{profile}`", rider, f"{grade:g} %", *cells))
    print_table("The fade on an open road", ("profile", "rider", "grade", *LAWS), rows)
