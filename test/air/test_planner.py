from dataclasses import replace
from math import isnan, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.air.planner import Planner, PlannerSettings
from ebike_pitchfork.air.samples import AirQuality, Policy, Source
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.sim.closed_loop import TICK, simulate
from ebike_pitchfork.sim.scenario import parse_scenario
from support.routes import position, write_route

CLEAN, DIRTY = AirQuality(3, 5), AirQuality(150, 200)
DT = 0.2
DISTANCE = np.arange(0.0, 1501, 100)


def live(planner, seconds, air=None, place=None):
    """The states of each step, with a reading and a fix every second."""
    states = []
    for step in range(round(seconds / DT)):
        if air and step % 5 == 0:
            planner.on_air(air)
        if place and step % 5 == 0:
            planner.on_fix(*place)
        states.append(planner.step(DT))
    return states


def ratios(states):
    return np.array([state.target_ratio for state in states])


def settled(air, **settings):
    planner = Planner(PlannerSettings(**settings))
    live(planner, 30, air)
    return planner


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    no2 = np.where((DISTANCE >= 700) & (DISTANCE < 1100), 90, 10)
    return str(write_route(tmp_path_factory.mktemp("air") / "street.csv", DISTANCE, no2=no2))


def on_route(street, **settings):
    return Planner(PlannerSettings(policy="route", route_file=street, battery_wh=3, **settings))


def test_the_first_ratio_is_the_policys_own():
    assert Planner(PlannerSettings(policy="fixed", fixed_ratio=0.45)).step(0).target_ratio == 0.45
    state = Planner(PlannerSettings()).step(0)
    assert (state.target_ratio, state.reason) == (0.6, "no air data: default m*")


def test_a_new_fixed_ratio_is_reached_smoothly_within_ten_seconds():
    planner = settled(None, policy="fixed", fixed_ratio=0.75)
    planner.settings = replace(planner.settings, fixed_ratio=0.45)
    path = ratios(live(planner, 10))
    assert abs(np.diff(path, prepend=0.75)).max() < 0.021
    assert path[-1] == pytest.approx(0.45, abs=0.001)


def test_help_comes_within_fifteen_seconds_of_dirty_air_and_leaves_slowly():
    planner = settled(CLEAN)
    falling, rising = ratios(live(planner, 15, DIRTY)), ratios(live(planner, 120, CLEAN))
    assert (falling[0], falling[-1], rising[-1]) == pytest.approx((0.8, 0.35, 0.8), abs=0.01)
    assert rising[round(15 / DT)] < 0.6


@pytest.mark.parametrize("readings_a_second", [1, 5])
def test_one_puff_of_exhaust_moves_nothing_but_the_dose(readings_a_second):
    planner = settled(CLEAN)
    puff = []
    for _ in range(5 * readings_a_second):
        puff += live(planner, 1 / readings_a_second, AirQuality(900, 999))
    assert ratios(puff + live(planner, 20, CLEAN)) == pytest.approx(0.8)
    assert puff[-1].pm25 == 900


def test_the_us_index_takes_the_same_air_more_lightly():
    european, us = (settled(AirQuality(35.4), air_index=i).step(DT) for i in ("european", "us"))
    assert european.target_ratio < us.target_ratio == pytest.approx(0.65)


def test_stale_air_gives_the_default_and_says_so():
    state = live(settled(DIRTY, default_ratio=0.7), 30, AirQuality(nan, -1))[-1]
    assert (state.target_ratio, state.source) == (pytest.approx(0.7), Source.DEFAULT)
    assert "stale" in state.reason
    assert isnan(state.pm25)


def test_the_ratio_is_never_under_the_supervisors_eta():
    planner = settled(DIRTY)
    planner.supervisor = SupervisorSettings(eta=0.5)
    assert ratios(live(planner, 5, DIRTY)) == pytest.approx(0.5)


@pytest.mark.parametrize("policy", ["index", "route"])
def test_no_input_takes_the_ratio_out_of_range_or_makes_it_jump(street, policy):
    planner = Planner(PlannerSettings(policy=policy, route_file=street, battery_wh=3))
    path = [planner.step(0).target_ratio]

    @given(numbers=st.tuples(*[st.floats() | st.floats(0, 50)] * 6), north=st.floats(-99, 1600))
    def feed(numbers, north):
        planner.on_air(AirQuality(*numbers[:3]))
        planner.on_fix(*numbers[:2])
        planner.on_fix(*position(north, 0))
        planner.on_bike(BikeState(*numbers[2:5]), numbers[5])
        path.append(planner.step(DT).target_ratio)
        assert 0.1 <= path[-1] <= 1
        assert abs(path[-1] - path[-2]) < 0.021

    feed()


def test_a_fresh_sensor_comes_before_the_map_and_the_map_before_the_default(street):
    planner, dirty_place = Planner(PlannerSettings(map_file=street)), position(900, 0)
    sensed = live(planner, 20, CLEAN, dirty_place)[-1]
    assert (sensed.source, sensed.target_ratio) == (Source.SENSOR, 0.8)
    assert (sensed.pm25, sensed.no2) == (3, 90)
    mapped = live(planner, 30, None, dirty_place)[-1]
    assert (mapped.source, mapped.reason) == (Source.MAP, "the air is poor, by the map")
    assert mapped.target_ratio < 0.4
    assert "off the map" in live(planner, 1, None, position(900, 500))[-1].reason
    live(planner, 1, None, dirty_place)
    lost = live(planner, 30, None, (0.0, 0.0))[-1]
    assert (lost.source, lost.target_ratio) == (Source.DEFAULT, pytest.approx(0.6))
    assert "no fix" in lost.reason


def test_off_the_route_or_without_a_fix_the_index_takes_over_and_says_so(street):
    planner = on_route(street)
    for place, policy, reason in [
        (None, Policy.INDEX, "no fix, so by the index: the air is good"),
        (position(600, 0), Policy.ROUTE, "following the route's plan for NO₂"),
        (position(600, 200), Policy.INDEX, "off the route"),
        (position(600, 0), Policy.ROUTE, "following"),
        ((nan, nan), Policy.INDEX, "no fix"),
    ]:
        state = live(planner, 25, CLEAN, place)[-1]
        assert (state.policy, state.reason[: len(reason)]) == (policy, reason)
        assert state.target_ratio == pytest.approx(0.8 if policy == Policy.INDEX else 0.1, abs=0.02)


def test_the_route_policy_without_a_route_says_what_it_lacks():
    assert Planner(PlannerSettings(policy="route")).step(0).reason.startswith("no route_file")


def test_a_pollutant_that_the_route_lacks_is_refused(street):
    with pytest.raises(UserError, match="no PM10 values; it has no2"):
        on_route(street, pollutant="pm10")


def test_the_budget_counts_from_joining_the_route_and_ends_the_help(street):
    planner, drawing = on_route(street), BikeState(36.0, 10.0, 0.0)
    planner.on_bike(drawing, 5)
    assert live(planner, 1, None, position(600, 0))[-1].energy_left == 3 * 3600
    for _ in range(31):
        planner.on_bike(drawing, 1)
    state = live(planner, 20, None, position(600, 0))[-1]
    assert (state.energy_left, state.reason) == (0, "the route's budget is spent")
    assert state.target_ratio == pytest.approx(1, abs=1e-3)


def test_a_new_threshold_is_planned_for_over_several_steps_while_the_old_plan_serves(street):
    planner, start = on_route(street), position(50, 0)
    planner.settings = replace(planner.settings, battery_wh=6)
    before = live(planner, 1, None, start)[-1]
    planner.supervisor = SupervisorSettings(threshold_scale=0.3)
    during, after = live(planner, 1, None, start)[-1], live(planner, 30, None, start)[-1]
    assert "replanning" in during.reason
    assert "replanning" not in after.reason
    assert during.target_ratio == pytest.approx(before.target_ratio)
    assert after.target_ratio != pytest.approx(before.target_ratio, abs=0.05)


def ridden(street, bike, **planner):
    """The dose, and the Wh truly drawn."""
    scenario = parse_scenario(
        {
            "route": street,
            "bike": {"start_speed_kmh": 20, "sample_rate": 5, **bike},
            "parameters": {"pollution_planner": {"route_file": street, **planner}},
            "timeline": [{"at": 0, "speed_kmh": 20}],
        }
    )
    watts = []
    ride = simulate(scenario, None, lambda loop: watts.append(loop.bike.plant.motor_power / 0.8))
    return ride["no2_dose"][-1], sum(watts) * TICK / 3600


@pytest.mark.parametrize(
    "bike", [{"mass": 120, "drag_area": 0.67}, {"mass": 80, "drag_area": 0.45}]
)
def test_on_a_bike_unlike_the_model_the_route_keeps_its_budget_and_beats_constant_help(
    street, bike
):
    constant_dose, budget = ridden(street, bike, policy="fixed", fixed_ratio=0.6)
    dose, energy = ridden(street, bike, policy="route", battery_wh=budget)
    assert energy == pytest.approx(budget, rel=0.03)
    assert dose < 0.9 * constant_dose
