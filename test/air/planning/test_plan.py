import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ebike_pitchfork.air.maps.route import Route, read_route
from ebike_pitchfork.air.planning.plan import make_plan
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.power_filter import FilterSettings, PowerFilter
from ebike_pitchfork.control.supervisor import Supervisor, SupervisorSettings
from ebike_pitchfork.samples import BikeState, FilteredPower, Mode
from support.routes import Reference, write_hilly_route

DISTANCE = np.arange(0.0, 3001, 100)


def street(no2=20.0, altitude=None):
    air = {"no2": np.broadcast_to(no2, DISTANCE.shape)}
    return Route(DISTANCE, altitude=altitude, air_starts=DISTANCE, air=air)


def hot_spot(start, end):
    return np.where((start <= DISTANCE) & (end > DISTANCE), 90.0, 10.0)


def planned(route, battery_wh, *changes):
    return make_plan(route, Configuration().with_assignments([f"{battery_wh=}", *changes]))


def on_the_road(battery_wh, kmh, *changes):
    """Under the EU profile, from 3 % down to 7 % up."""
    route = street(altitude=100 * np.cumsum(np.linspace(-0.03, 0.07, len(DISTANCE))))
    settings = [f"{battery_wh=}", f"route_speed_kmh={kmh}", *changes]
    return make_plan(route, Configuration().with_profile("eu").with_assignments(settings))


def supervised(course, ratios, load=1.0):
    """What the real supervisor settles at on each stretch."""
    states, speed = [], course.assumptions.speed_kmh / 3.6
    for ratio, demand in zip(ratios, load * course.demand, strict=True):
        supervisor, human = Supervisor(course.assumptions.supervisor), course.share(ratio) * demand
        power = FilteredPower(human, demand - human, speed=speed)
        states.append([supervisor.step(power, ratio, False, 30.0) for _ in range(3)][-1])
    return states


def ratio_at(plan, distance):
    return plan.ratios[int(distance / plan.course.stretch)]


def notes(plan):
    return " ".join(plan.figures()["notes"])


@pytest.mark.parametrize(("seed", "battery_wh"), [(1, 3), (2, 6), (3, 9)])
def test_the_plan_wins_nearly_all_that_an_independent_optimiser_finds(tmp_path, seed, battery_wh):
    route = read_route(write_hilly_route(tmp_path / "route.csv", seed, length=2400))
    plan = planned(route, battery_wh, "climb_aware=true")
    model = Reference(plan.course)
    constant, best = model.dose(model.constant(plan.budget)), model.dose(model.best(plan.budget))
    assert model.energy(plan.ratios) == pytest.approx(plan.budget, rel=1e-3)
    assert 0.95 < (constant - model.dose(plan.ratios)) / (constant - best) < 1.005
    assert plan.figures()["estimated_dose_ug"]["plan"] == pytest.approx(model.dose(plan.ratios))


def test_help_comes_ahead_of_a_dirty_stretch_and_not_after_it():
    plan = planned(street(hot_spot(1500, 1900)), 4)
    assert ratio_at(plan, 1350) < 0.2
    assert min(ratio_at(plan, 500), ratio_at(plan, 2000)) > 0.95


def test_the_flat_takes_the_power_that_was_measured_on_city_cyclists():
    assert planned(street(), 0).course.demand == pytest.approx(103, abs=3)


@pytest.mark.parametrize("scale", [0.7, 1.0])
def test_a_clean_climb_gets_the_help_that_keeps_the_rider_under_the_threshold(scale):
    route = street(hot_spot(2200, 2800), altitude=np.clip(DISTANCE - 500, 0, 400) * 0.04)
    plan = planned(route, 10, f"threshold_scale={scale}")
    law = SupervisorSettings(threshold_scale=scale)
    assert plan.course.demand.max() > 300
    assert (plan.ratios * plan.course.demand < [law.threshold(m) for m in plan.ratios]).all()
    assert "P_T" not in notes(plan)


@pytest.mark.parametrize("kmh", [12, 17, 20, 23, 24.5])
@pytest.mark.parametrize("change", ["eta=0.1", "ordinary_speed_kmh=0", "start_speed_kmh=0"])
def test_the_plans_threshold_is_the_supervisors(kmh, change):
    course = on_the_road(0, kmh, change).course
    ratios = np.resize([0.1, 0.3, 0.6, 1.0], len(course.demand))
    states, pedalling = supervised(course, ratios), ratios * course.demand > 6
    real = np.array([state.threshold for state in states])
    assert course.threshold(ratios)[pedalling] == pytest.approx(real[pedalling], rel=0.01)

    bearable = supervised(course, course.highest, load=1.15)
    modes = np.array([state.mode for state in bearable])[course.highest > 0.1]
    assert Mode.COMPETITIVE not in modes


def test_at_an_ordinary_speed_no_climb_is_competition_so_none_must_be_helped():
    ordinary = on_the_road(1, 20, "climb_aware=false")
    strict = on_the_road(1, 20, "climb_aware=false", "ordinary_speed_kmh=0")
    assert (ordinary.course.highest == 1).all()
    assert "P_T" not in notes(ordinary)
    assert "past P_T" in notes(strict)


def test_a_slow_climb_costs_the_battery_what_the_controller_reckons():
    plan = on_the_road(500, 10)
    course, wheel = plan.course, plan.course.motor_power(plan.ratios)[-1]
    battery = course.energy(plan.ratios)[-1] / course.durations[-1]
    row = BikeState(40.0, battery / 40, 10 / 3.6)
    assert battery > 1.3 * wheel / FilterSettings().motor_efficiency
    measured = PowerFilter(course.assumptions.efficiencies).step(row, 0.1).motor_power
    assert measured == pytest.approx(wheel, rel=1e-3)
    assert course.energy_per_metre(2990, plan.ratios[-1]) == pytest.approx(battery * 0.36, rel=1e-3)


def test_a_budget_too_small_for_every_climb_goes_to_the_dirtiest_and_says_so():
    climbs = np.clip(DISTANCE - 400, 0, 400) + np.clip(DISTANCE - 2000, 0, 400)
    plan = planned(street(hot_spot(2000, 2400), altitude=0.05 * climbs), 9)
    assert ratio_at(plan, 2200) < 0.3
    assert ratio_at(plan, 700) == 1
    assert plan.figures()["energy_wh"] == pytest.approx(9)
    assert "past P_T" in notes(plan)


def test_a_budget_of_zero_leaves_the_motor_off():
    plan = planned(street(), 0)
    assert (plan.ratios == 1).all()
    assert "budget is zero" in notes(plan)


def test_a_budget_beyond_use_gives_the_most_help_that_is_obeyed():
    plan = planned(street(), 500, "eta=0.25")
    assert plan.ratios == pytest.approx(0.25)
    assert "more than can be used" in notes(plan)


def test_on_an_easy_road_the_rider_is_left_enough_not_to_be_taken_for_idle():
    plan = planned(street(), 500, "route_speed_kmh=10")
    assert (plan.ratios * plan.course.demand).min() > SupervisorSettings().idle_power


def test_the_speed_limit_takes_its_part_of_the_help():
    tapered, beyond = (planned(street(), 5, f"route_speed_kmh={v}") for v in (23.5, 26))
    assert "only 50% of the help" in notes(tapered)
    assert tapered.figures()["energy_wh"] == pytest.approx(5)
    assert "no help at this speed" in notes(beyond)
    assert beyond.figures()["energy_wh"] == 0


@settings(max_examples=40)
@given(
    length=st.floats(1, 1500),
    no2=st.lists(st.sampled_from([0.0, 1e-6, 20.0, 1e5]), min_size=4, max_size=4),
    altitude=st.lists(st.floats(0, 60), min_size=4, max_size=4),
    battery_wh=st.floats(0, 20).map(lambda wh: round(wh, 2)),
    speed=st.floats(5, 45),
    lag=st.sampled_from([5, 48, 300]),
)
def test_any_plan_keeps_its_budget_and_its_bounds(length, no2, altitude, battery_wh, speed, lag):
    distance = np.linspace(0, length, 4)
    route = Route(distance, None, np.array(altitude), distance, {"no2": np.array(no2)})
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        plan = planned(route, battery_wh, f"route_speed_kmh={speed}", f"ventilation_lag={lag}")
        assert plan.figures()["energy_wh"] <= battery_wh * 1.001 + 1e-9
    assert ((plan.ratios >= 0.1) & (plan.ratios <= 1)).all()
