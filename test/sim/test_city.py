"""Riding in traffic, on bikes that the controller was not tuned on."""

import numpy as np
import pytest

from benchmarks import city, rides
from benchmarks.baselines import PLAIN, ours, proportional
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.units import KMH


@pytest.mark.parametrize("name", ["folder", "tourer", "commuter"])
def test_stop_and_go_riding_tracks_about_as_well_as_a_proportional_assist(name):
    scenario = rides.city(fleet_bike(name), 10, 42, blocks=3)
    truths = ours(scenario), proportional(scenario)
    mine, theirs = (np.sqrt(np.mean((t.ratio[city.counted(t)] - 0.45) ** 2)) for t in truths)
    assert mine < 1.15 * theirs
    assert not truths[0].actions[-1]


def test_help_begins_while_the_magnet_still_reads_zero():
    assert city.first_push(ours, "tourer", 10, 1)[1] <= 1.5


def test_setting_off_uphill_in_dirty_air_is_no_competition_as_it_is_under_the_papers_law():
    assert city.hill_start(ours, "tourer", 10, 0) < 0.38
    assert city.hill_start(lambda s: ours(s, "climb_aware=false", *PLAIN), "tourer", 10, 0) > 0.7


def test_the_motor_does_not_pulse_with_one_leg():
    (calm, error), (pulsing, other) = (
        city.ripple(c, "tourer", 10, 0) for c in (ours, proportional)
    )
    assert calm < 0.15 < pulsing
    assert error < other


def test_a_rival_at_speed_loses_the_help_that_a_proportional_assist_adds_to():
    (rider, motor), (racer, racing) = (city.rival(c, "tourer", 10, 0) for c in (ours, proportional))
    assert motor < 90 * 0.55 / 0.45 < racing
    assert rider < 0.8 * racer


@pytest.mark.parametrize("road", [{"grade_percent": 3}, {"headwind_kmh": 15}], ids=str)
def test_a_rider_who_lost_the_help_gets_it_back_at_an_ordinary_speed(road):
    steps = [
        {"at": 0, "target_ratio": 0.3, "power": 400, **road},
        {"at": 25, "speed_kmh": 21},
    ]
    truth = ours(rides.on_bike(fleet_bike("tourer"), 10, 0, 80, steps, 24))
    assert truth.motor[truth.between(15, 25)].mean() < 20
    assert truth.speed[-1] == pytest.approx(21 * KMH, abs=0.3)
    assert truth.ratio[truth.between(65)].mean() == pytest.approx(0.3, abs=0.04)


def test_a_slow_climb_gets_nearer_its_share_for_allowing_for_the_motors_losses():
    steps = [{"at": 0, "target_ratio": 0.5, "power": 120, "grade_percent": 7}]
    climb = rides.on_bike(fleet_bike("commuter"), 10, 0, 40, steps, 10)
    allowed, not_allowed = (ours(climb, f"copper_loss={c}") for c in (0.03, 0))
    errors = [abs(t.ratio[t.between(20)].mean() - 0.5) for t in (allowed, not_allowed)]
    assert errors[0] < 0.6 * errors[1]
