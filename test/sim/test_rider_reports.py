"""What riders of other e-bike firmware complain of, each judged by what the motor really does."""

import numpy as np
import pytest

from ebike_pitchfork.reasons import why_held_back
from ebike_pitchfork.samples import Cut, Limit
from ebike_pitchfork.sim.closed_loop import TICK
from ebike_pitchfork.units import KMH
from support.riding import ride, scenario

EVERY_LINK = pytest.mark.parametrize("link", ["protocol=bridge", "protocol=paper", "protocol=vesc"])
OFF = 1.0


@EVERY_LINK
def test_1_the_motor_does_not_run_on_after_pedalling_stops(link):
    truth = ride(scenario(25, {"power": 90, "grade_percent": 1}, {"at": 20, "power": 0}), link)
    assert truth.motor[truth.between(15, 20)].min() > 70
    assert truth.motor[truth.between(20.8)].max() < OFF


@EVERY_LINK
def test_2_neither_a_cadence_blip_nor_resting_feet_start_it(link):
    resting = {"foot_torque": 60}
    blip = [{"at": 5, "false_cadence_rpm": 40}, {"at": 5.1, "false_cadence_rpm": 0}]
    assert ride(scenario(10, resting, *blip, start_speed_kmh=0), link).motor.max() == 0


@EVERY_LINK
def test_3_wheeling_the_bike_backwards_does_not_start_it(link):
    backwards = {"walk_kmh": 4, "cadence_rpm": -35, "spinning": True, "hand_throttle": 1}
    assert ride(scenario(10, backwards, start_speed_kmh=0), link).motor.max() == 0


def test_3_nor_does_it_with_a_drifted_torque_sensor_where_the_bridge_sees_the_direction():
    backwards = {"walk_kmh": 4, "cadence_rpm": -35, "spinning": True, "torque_zero": 15}
    assert ride(scenario(10, backwards, start_speed_kmh=0)).motor.max() == 0


@EVERY_LINK
def test_the_hand_throttle_alone_drives_nothing(link):
    assert ride(scenario(5, {"hand_throttle": 1}), link).motor.max() == 0


@pytest.mark.parametrize("rate", [1, 5, 10])
def test_4_steady_riding_gets_steady_help(rate):
    truth = ride(scenario(90, {"power": 80, "grade_percent": 1}, sample_rate=rate))
    motor = truth.motor[truth.between(45)]
    assert motor.mean() == pytest.approx(0.97 * 80, rel=0.03)
    assert motor.std() < 5


@pytest.mark.parametrize("rate", [1, 10])
def test_4_it_does_not_hunt_at_the_speed_limit(rate):
    truth = ride(scenario(120, {"power": 110}, sample_rate=rate, sensor_delay=2))
    late = truth.between(70)
    assert (truth.limit[late] == Limit.SPEED).all()
    assert 22 * KMH < truth.speed[late].min() < truth.speed[late].max() < 25 * KMH
    assert np.ptp(truth.speed[late]) < 0.3 * KMH
    assert truth.motor[late].std() < 6


def test_5_a_spike_in_the_speed_reading_leaves_the_help_on_a_hill_alone():
    spike = [{"at": 30, "false_speed_kmh": 45}, {"at": 30.5, "false_speed_kmh": 0}]
    truth = ride(scenario(35, {"speed_kmh": 14, "grade_percent": 5}, *spike))
    before = truth.motor[truth.between(25, 30)].mean()
    assert before > 100
    assert truth.motor[truth.between(30)] == pytest.approx(before, rel=0.12)


@pytest.mark.parametrize(
    ("stop", "go"), [({"power": 0}, {"power": 100}), ({"brake": True}, {"brake": False})]
)
def test_6_help_returns_soon_and_without_a_jolt(stop, go):
    start = {"power": 100, "grade_percent": 1}
    truth = ride(scenario(30, start, {"at": 20, **stop}, {"at": 21, **go}))
    after = truth.between(21)
    assert truth.time[after & (truth.motor > 97 / 2)][0] <= 22
    assert truth.motor[after].max() < 1.2 * 97
    assert np.diff(truth.motor[after]).max() / TICK < 400


def test_7_a_sagging_battery_fades_the_help_and_does_not_chatter():
    climb = {"power": 100, "target_ratio": 0.35, "grade_percent": 4}
    truth = ride(scenario(120, climb, charge=0.1, battery_ohms=0.5))
    late = truth.between(40)
    assert (truth.limit[late] == Limit.LOW_BATTERY).all()
    assert truth.motor[late].min() > 40
    assert np.ptp(truth.motor[late]) < 25


def test_8_a_slow_cadence_still_gets_help():
    grinding = {"power": 80, "cadence_rpm": 20, "grade_percent": 6}
    truth = ride(scenario(40, grinding, start_speed_kmh=7))
    assert not truth.cut[truth.between(5)].any()
    assert truth.motor[truth.between(10)].min() > 60


def test_9_a_drifted_torque_zero_gives_no_help_to_idle_legs():
    drifted = {"torque_zero": 6}
    truth = ride(scenario(30, drifted, {"at": 3, "spinning": True}, {"at": 15, "power": 80}))
    assert truth.motor[truth.between(0, 15)].max() < OFF
    assert truth.ratio[-1] == pytest.approx(0.5, abs=0.02)


def test_9_a_drifting_gain_cannot_ask_for_more_than_the_peak_of_the_curve():
    drift = {"at": 10, "over": 100, "torque_gain": 4}
    truth = ride(scenario(120, {"power": 80}, drift, trainer=True, profile="trainer"))
    assert 120 < truth.motor[truth.between(10)].max() < 145
    assert truth.motor[-1] < 15


def test_10_current_with_no_command_latches_the_motor_off():
    runaway = [{"at": 10, "power": 0, "runaway_current": 6}, {"at": 13, "runaway_current": 0}]
    truth = ride(scenario(25, {"power": 80}, *runaway, {"at": 14, "power": 80}))
    assert truth.motor[truth.between(14)].max() < OFF
    assert truth.cut[-1] == Cut.FAULT_CURRENT


@pytest.mark.parametrize(
    ("fault", "within"),
    [
        ({"frozen": "row"}, 4),
        ({"frozen": "current"}, 10),
        ({"frozen": "torque"}, 22),
        ({"frozen": "speed"}, 31),
    ],
)
def test_10_a_frozen_reading_latches_the_motor_off(fault, within):
    mended = {"at": 20 + within, "frozen": "none"}
    start = {"power": 80, "grade_percent": 2}
    truth = ride(scenario(25 + within, start, {"at": 20, **fault}, mended))
    assert truth.motor[truth.between(15, 20)].min() > 60
    assert truth.motor[truth.between(20 + within)].max() < OFF
    assert truth.cut[-1] == Cut.FAULT_FROZEN_SENSOR


def test_10_a_current_reading_stuck_at_zero_is_given_away_by_the_batterys_sag():
    pause = [{"at": 30, "power": 0}, {"at": 34, "power": 100}]
    start = {"power": 100, "grade_percent": 3}
    truth = ride(scenario(45, start, {"at": 20, "current_gain": 0}, *pause))
    assert truth.motor.max() < 2 * 97
    assert truth.motor[truth.between(38)].max() < OFF
    assert truth.cut[-1] == Cut.FAULT_FROZEN_SENSOR


def test_10_a_fault_that_a_vesc_reports_latches_the_motor_off():
    fault = [{"at": 10, "controller_fault": 4}, {"at": 11, "controller_fault": 0}]
    truth = ride(scenario(15, {"power": 80}, *fault), "protocol=vesc")
    assert truth.motor[truth.between(11)].max() < OFF
    assert truth.cut[-1] == Cut.FAULT_CONTROLLER


def test_11_whenever_help_is_short_something_says_why():
    truth = ride(
        scenario(
            150,
            {"power": 110, "target_ratio": 0.45, "grade_percent": 2},
            {"at": 20, "grade_percent": -4},
            {"at": 45, "brake": True, "grade_percent": 0},
            {"at": 47, "brake": False, "power": 330},
            {"at": 55, "power": 0},
            {"at": 60, "power": 110, "grade_percent": 3},
            motor_temperature=118,
        )
    )
    owed = truth.human * 0.55 / 0.45
    short = np.convolve(truth.motor < 0.7 * owed, np.ones(30), "same") == 30
    reasons = {why_held_back(*map(int, x)) for x in np.c_[truth.cut, truth.limit][short]}
    assert "" not in reasons
    assert {"braking", "at the speed limit", "effort is past the threshold"} <= reasons
    assert "the motor or motor controller is hot" in reasons
