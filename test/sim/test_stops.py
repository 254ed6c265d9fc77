import numpy as np
import pytest

from ebike_pitchfork import simulate
from ebike_pitchfork.samples import Mode
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.scenario import parse_scenario
from support.routes import write_route


def ridden(step, seed=0):
    """The place and the wait of each stop in five minutes, and the top speed after the first."""
    document = {"duration": 300, "stop_every": 200, "stop_wait": 10, "bike": {"seed": seed}}
    bike, rows = VirtualBike(parse_scenario({**document, "timeline": [{"at": 0, **step}]})), []
    for _ in range(6000):
        bike.advance(0.05)
        rows.append((bike.plant.distance, bike.plant.speed, bike.rider.brake, bike.rider.power))
    distance, speed, brake, power = np.transpose(rows)
    assert not power[brake > 0].any()
    places, ticks = np.unique(distance[(speed == 0) & (brake > 0)], return_counts=True)
    return places[:3], 0.05 * ticks[:3], 3.6 * speed[distance > places[0]].max()


@pytest.mark.parametrize("step", [{"speed_kmh": 20}, {"power": 120}])
def test_the_rider_stops_waits_and_rides_on_as_before(step):
    places, waits, kmh = ridden(step)
    assert np.diff(places, prepend=0) == pytest.approx([200] * 3, abs=125)
    assert waits == pytest.approx([10] * 3, abs=5.1)
    assert kmh == pytest.approx(20, abs=1.5)


def test_the_seed_and_not_the_riding_sets_the_stops():
    fast, slow = ridden({"speed_kmh": 20}), ridden({"speed_kmh": 17})
    assert fast[0] == pytest.approx(slow[0], abs=6)
    assert fast[1] == pytest.approx(slow[1], abs=0.1)
    assert fast[0] != pytest.approx(ridden({"speed_kmh": 20}, seed=1)[0], abs=6)


def test_a_route_with_stops_keeps_its_budget_and_no_start_is_competition(tmp_path):
    route = write_route(tmp_path / "street.csv", [0, 300, 600, 900], no2=[10, 90, 10, 10])
    town = {"route": route, "stop_every": 250, "stop_wait": 3}
    town["timeline"] = [{"at": 0, "speed_kmh": 20}]
    ride = simulate(town, bike="torque_mid", policy="route", battery_wh=3)
    assert np.sum(np.diff(ride["brake"]) > 0) >= 2
    assert ride["target_ratio"].min() < 0.2
    assert np.mean(ride["mode"] == Mode.COMPETITIVE) < 0.01
    joules = np.sum(ride["battery_voltage"] * ride["battery_current"] * ride.steps)
    assert joules / 3600 == pytest.approx(3, rel=0.03)
