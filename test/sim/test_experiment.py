from math import isnan

import pytest

from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.sim.experiment import Experiment
from ebike_pitchfork.sim.scenario import load_scenario, parse_scenario

RIDING = BikeState(speed=5.0, human_power=100.0)


def ridden(experiment, seconds, bike=RIDING):
    for _ in range(seconds):
        experiment.step(bike, 1.0)
    return experiment.state()


def test_it_waits_for_the_first_push():
    experiment = Experiment(load_scenario("paper_disturbance"))
    state = ridden(experiment, 100, BikeState(speed=0.0, human_power=0.0))

    assert (state.elapsed, state.instruction) == (0, "Pedal to begin. Ride at 100 W")


def test_it_says_what_to_do_now_and_next_and_sets_the_share():
    experiment = Experiment(load_scenario("paper_varying_ratio"))
    first = ridden(experiment, 10)
    gliding = ridden(experiment, 155)

    assert (first.instruction, first.power, first.remaining) == ("Ride at 100 W", 100, 290)
    assert (first.next_instruction, first.next_in) == ("Your share becomes 45 %", 60)
    assert gliding.instruction == "Ride at 175 W, building to 250 W"
    assert gliding.next_instruction == "Go to 100 W over 10 s"
    assert experiment.target_ratio == 0.45
    assert isnan(first.grade)
    assert ridden(experiment, 100).next_instruction == "The end"
    assert ridden(experiment, 35).finished


def test_it_sets_the_air_and_asks_for_a_speed():
    experiment = Experiment(load_scenario("paper_ventilation"))
    state = ridden(experiment, 220)

    assert state.instruction == "Hold 19 km/h"
    assert isnan(state.power)
    assert experiment.air().pm25 == 150


def test_a_researchers_own_words_grades_and_rests():
    steps = [
        {"at": 5, "grade_percent": 3},
        {"at": 10, "say": "Stand up", "power": 200},
        {"at": 20, "power": 0},
    ]
    experiment = Experiment(parse_scenario({"duration": 60, "timeline": steps}))
    assert isnan(experiment.state().grade)
    states = [ridden(experiment, 8) for _ in range(3)]
    rested = ridden(experiment, 10, BikeState(speed=0.0, human_power=0.0))

    assert [s.instruction for s in states] == ["Ride as you like", "Stand up", "Stop pedalling"]
    assert (states[0].grade, states[0].next_instruction) == (0.03, "Stand up")
    assert rested.elapsed == 34


def test_its_clock_stands_while_the_trainer_is_lost():
    experiment = Experiment(load_scenario("paper_disturbance"), elapsed=30.0)
    experiment.step(RIDING, 45.0)

    assert experiment.elapsed == 30


def test_a_route_is_ridden_by_distance(tmp_path):
    points = [f"{53 + i * 0.0009:.4f},-6.2,{max(i - 5, 0) * 4},20" for i in range(11)]
    (tmp_path / "route.csv").write_text("\n".join(["latitude,longitude,altitude,pm25", *points]))
    scenario = parse_scenario({"route": "route.csv"}, tmp_path / "mine.yaml")
    slow, fast = Experiment(scenario), Experiment(scenario)
    flat, hill = ridden(slow, 40), ridden(fast, 40, BikeState(speed=20.0, human_power=100.0))

    assert (flat.grade, hill.grade) == pytest.approx((0, 0.04), abs=0.002)
    assert hill.distance_left == pytest.approx(200, abs=5)
    assert fast.position()[0] == pytest.approx(53.0072, abs=1e-4)
    assert ridden(fast, 50).finished
