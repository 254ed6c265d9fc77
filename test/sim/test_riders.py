"""How each kind of rider answers help and advice, and what `plan` expects of them."""

import pytest

from benchmarks import commutes
from ebike_pitchfork import plan_route
from ebike_pitchfork.air.planning.plan import make_plan
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import parse_scenario
from support.routes import write_route


def ride(duration, *assignments, **conditions):
    bike = {"start_speed_kmh": 20, "sample_rate": 5}
    timeline = [{"at": 0, "power": 105, "target_ratio": 0.5, **conditions}]
    scenario = parse_scenario({"duration": duration, "bike": bike, "timeline": timeline})
    return simulate(scenario, scenario.configuration().with_assignments(assignments))


def test_a_mixed_rider_takes_help_partly_as_speed_and_partly_as_rest():
    mixed, steady = ride(40, usual_kmh=20), ride(40)
    kmh = 3.6 * mixed["speed"][-25:].mean()
    assert 21 < kmh < 3.6 * steady["speed"][-25:].mean()
    assert mixed["human_power"][-25:].mean() == pytest.approx(105 * (20 / kmh) ** (1 / 0.6), 0.05)


def test_a_rival_who_heeds_eases_off_for_a_minute_and_breathes_less_a_kilometre():
    heeding, deaf = (ride(115, rivalry=1, grade_percent=3, pm25=90, heeds=h) for h in (True, False))
    eased = (heeding["time"] > 35) & (heeding["time"] < 70)
    assert heeding["human_power"][eased].mean() < 110 < 150 < deaf["human_power"][eased].mean()
    assert heeding["human_power"][-25:].mean() > 150
    per_metre = [each["pm25_dose"][-1] / each["speed"].sum() for each in (heeding, deaf)]
    assert per_metre[0] < 0.9 * per_metre[1]


def test_one_switch_gives_the_papers_law():
    off = ("climb_aware=false", "start_speed_kmh=0", "ordinary_speed_kmh=0")
    switched, by_hand, road = (
        ride(15, *a, grade_percent=5) for a in (["papers_law=true"], off, ())
    )
    assert (switched["target_power"] == by_hand["target_power"]).all()
    assert switched["threshold"][-1] < road["threshold"][-1] - 50


@pytest.mark.parametrize("rider", [commutes.HOLDS_SPEED, commutes.HOLDS_EFFORT])
def test_plan_expects_within_five_points_what_a_ride_with_stops_saves(tmp_path, rider):
    route = write_route(tmp_path / "route.csv", [0, 700, 1400], no2=[20, 40, 40])
    scenario = commutes.with_rider(commutes.commute(route, "paper_hub", 1), rider)
    plan = {"policy": "route", "battery_wh": 4.0}
    saved = 1 - commutes.helped(scenario, **plan).dose / commutes.unaided(scenario).dose
    planned = make_plan(scenario.route, commutes.configured(scenario, commutes.OURS, **plan))
    expected = planned.figures()["expected_saving"][rider.replace(" ", "_")]
    assert expected == pytest.approx(saved, abs=0.05) and saved > 0.1


def test_no_battery_is_expected_to_save_nothing(tmp_path):
    plan = plan_route(write_route(tmp_path / "route.csv", [0, 500], no2=30), 0)
    assert plan.figures()["expected_saving"] == {"holds_speed": 0, "holds_effort": 0}
