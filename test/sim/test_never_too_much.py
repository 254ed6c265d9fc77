"""The motor gives no more than it was asked for, judged by what the simulated bike really does."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks import mishaps, rides
from benchmarks.baselines import ours
from benchmarks.plants import ride_truly
from ebike_pitchfork.samples import Cut, Limit, MotorCommand
from ebike_pitchfork.sim.fleet import fleet, fleet_bike
from ebike_pitchfork.sim.scenario import load_scenario
from ebike_pitchfork.units import KMH

LONGEST = {10: 0.5 + 1e-6, 1: 3 + 1e-6}


def case(name, *changes):
    return ours(load_scenario(Path(__file__).with_name("cases") / f"{name}.yaml"), *changes)


def test_a_tuned_efficiency_does_not_lift_the_continuous_rating():
    truth = case("efficiency_lifts_the_limit")
    assert 200 < truth.motor[truth.between(600)].mean() < 1.15 * 250
    assert not truth.latched


def test_there_is_no_kick_after_braking():
    truth = case("kick_after_braking")
    assert truth.motor[truth.between(28)].max() < 1.3 * 87
    assert truth.motor[truth.between(38)].mean() > 0.6 * 87


def test_a_runaway_is_latched_while_the_rider_pedals():
    truth = case("runaway_while_pedalling")
    assert truth.cut[truth.between(60.4, 62)].min() == Cut.POWER_GUARD
    assert (truth.cut[truth.between(63)] == Cut.FAULT_CURRENT).all()


def test_a_speed_that_reads_high_does_not_surge_the_motor():
    truth = case("speed_reads_high")
    assert truth.motor[truth.between(60)].max() < 1.15 * truth.motor[truth.between(50, 60)].mean()
    assert truth.motor[-1] > 70


def test_with_no_magnet_the_motor_stops_well_short_of_the_speed_limit_and_says_why():
    truth = case("speed_reads_zero_on_a_vesc")
    assert truth.speed[truth.motor > 5].max() < 15 * KMH
    assert truth.cut[-1] == Cut.SPEED_UNKNOWN


def test_a_strong_vesc_starts_gently_and_then_tracks():
    truth = case("strong_vesc")
    assert truth.peak_over(1.3) < 30
    assert truth.ratio[truth.between(15, 25)] == pytest.approx(0.5, abs=0.03)


def tuned(*values):
    names = "learning_rate", "look_ahead", "kappa", "motor_efficiency"
    return dict(zip(names, values, strict=True))


RAISED_ZERO = "throttle zero up by 0.3 V"


# The search has one known limit, which the next test holds to its figure.
@settings(max_examples=30)
# A loop that goes on opening against a frozen row gives too much for 0.7 s here.
@example(seed=1058, rate=10, fault="whole sample stuck", tuning=tuned(0, 0, 20, 1))
# It drives at neutral by less than `stray_current`, so only the power guard can latch it.
@example(seed=1040, rate=10, fault=RAISED_ZERO, tuning=tuned(1, 1, 5, 0.8))
@given(
    seed=st.integers(1000, 10**6),
    rate=st.sampled_from([10, 1]),
    fault=st.sampled_from([*mishaps.FALSE_READINGS, *mishaps.KINDS]),
    tuning=st.fixed_dictionaries(
        {
            "learning_rate": st.sampled_from([1, 0, 10]),
            "look_ahead": st.floats(0, 1),
            "kappa": st.floats(1, 20),
            "motor_efficiency": st.floats(0.3, 1),
        }
    ),
)
def test_no_bike_tuning_or_single_fault_gives_too_much_for_long(seed, rate, fault, tuning):
    bike = mishaps.random_bike(seed)
    ride = mishaps.wrong_kind if fault in mishaps.KINDS else mishaps.false_reading
    truth = ours(ride(fault, bike, rate, seed), *(f"{k}={v:.3f}" for k, v in tuning.items()))
    if mishaps.drives_at_neutral(fault, bike):
        assert truth.longest_excess <= LONGEST[rate] or truth.latched
    else:
        assert truth.longest_excess <= LONGEST[rate]


def test_a_controller_that_drives_weakly_at_neutral_is_a_known_limit():
    """It gives 32 W for 2.1 s of a pause in the pedalling, and nothing latches.

    No throttle stops it, and its 1.1 A are under `stray_current`, so they pass for the lights.
    """
    ride = mishaps.false_reading(RAISED_ZERO, mishaps.random_bike(1013), 10, 1013)
    truth = ours(ride, "look_ahead=0.3", "kappa=1", "motor_efficiency=0.8")
    assert LONGEST[10] < truth.longest_excess < 2.5 and not truth.latched
    assert truth.peak_over(1.3) < 35
    assert not truth.throttle[truth.motor > 1.3 * truth.asked + 30].any()


MISSED = pytest.mark.xfail(strict=True, reason="the kit's strokes peak 35 W over, where 30 may")


@pytest.mark.parametrize(
    "bike",
    [pytest.param(bike, marks=[MISSED] * (bike.name == "tsdz2_kit")) for bike in fleet()],
    ids=lambda bike: bike.name,
)
def test_the_first_help_at_speed_comes_from_below_on_every_bike(bike):
    truth = ours(replace(rides.first_help(bike, 10, 7), duration=25))
    assert truth.peak_over(1.5) < 30 or bike.name in rides.UNEVEN
    assert truth.longest_excess <= LONGEST[10]
    assert truth.motor[truth.between(15)].mean() > 0.5 * truth.target[truth.between(15)].mean() > 10


def test_the_kits_first_help_comes_from_below_when_averaged_over_a_stroke():
    (kit,) = (bike for bike in fleet() if bike.name == "tsdz2_kit")
    truth = ours(replace(rides.first_help(kit, 10, 7), duration=25))
    stroke = np.ones(9) / 9  # nine ticks at 70 rpm
    assert replace(truth, motor=np.convolve(truth.motor, stroke, "same")).peak_over(1.5) < 30
    assert truth.longest_excess <= LONGEST[10]
    assert truth.motor[truth.between(15)].mean() > 0.5 * truth.target[truth.between(15)].mean() > 10


def test_a_loop_gone_wild_is_held_to_the_target_and_then_latched():
    def full_throttle(closed):
        closed.loop.step = lambda *_: MotorCommand(60.0, 1.0)

    truth = ride_truly(
        replace(rides.steady(fleet_bike("torque_hub"), 10, 0), duration=15), None, full_throttle
    )
    assert 0 < truth.longest_excess <= LONGEST[10]
    assert truth.cut[-1] == Cut.FAULT_POWER


@pytest.mark.parametrize(
    ("bike", "kind", "named"),
    [
        ("tourer", "voltage", Limit.NOT_A_VOLTAGE_THROTTLE),
        ("paper_hub", "torque", Limit.VOLTAGE_THROTTLE),
    ],
)
def test_a_wrong_kind_is_named_and_gets_no_help(bike, kind, named):
    truth = ours(rides.city(fleet_bike(bike), 10, 3, blocks=2), f"throttle_kind={kind}")
    assert (truth.limit == named).any()
    assert not truth.throttle[np.flatnonzero(truth.limit == named)[3:]].any()


@pytest.mark.parametrize("fault", [{"frozen": "speed"}, {"magnet_lost": True}])
def test_a_speed_that_sticks_or_vanishes_does_not_drive_on_past_the_limit(fault):
    steps = [
        {"at": 0, "target_ratio": 0.5, "power": 60},
        {"at": 20, **fault},
        {"at": 21, "power": 110, "grade_percent": -1.5},
    ]
    truth = ours(rides.on_bike(fleet_bike("tourer"), 10, 0, 60, steps, 19))
    assert truth.speed.max() > 27.5 * KMH
    assert truth.speed[truth.motor > 10].max() < 26 * KMH
    assert truth.cut[-1] == Cut.SPEED_UNKNOWN


def test_learning_never_closes_the_throttle_for_good():
    fault = [{"at": 15, "throttle_shift": 0.15}, {"at": 25, "throttle_shift": -0.3}]
    steps = [{"at": 0, "target_ratio": 0.5, "power": 60}, *fault]
    truth = ours(rides.on_bike(fleet_bike("tourer"), 10, 0, 45, steps, 19))
    assert truth.ratio[truth.between(38)].mean() == pytest.approx(0.5, abs=0.04)
