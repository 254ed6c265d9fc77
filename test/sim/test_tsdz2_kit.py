"""The whole chain on the simulated TSDZ2, judged by what the bike does."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import rides
from benchmarks.baselines import ours
from benchmarks.plants import ride_truly
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.checkup.tsdz2 import check_tsdz2
from ebike_pitchfork.reasons import why_held_back
from ebike_pitchfork.samples import Cut, Limit
from ebike_pitchfork.sim.closed_loop import ClosedLoop
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.tsdz2_end import Tsdz2End

KIT = fleet_bike("tsdz2_kit")


def climb(duration, *later):
    start = {"at": 0, "target_ratio": 0.5, "power": 90, "grade_percent": 2}
    return rides.on_bike(KIT, 10, 601, duration, [start, *later], 18)


def cycled(at, **changes):
    return {"at": at, "motor_on": False}, {"at": at + 0.2, "motor_on": True, **changes}


def helps(truth, start):
    return truth.motor[truth.between(start)].mean() > 60 and truth.cut[-1] == Cut.NONE


@pytest.mark.parametrize("ratio", [0.45, 0.7])
def test_it_holds_the_share_in_steady_riding(ratio):
    truth = ours(replace(rides.steady(KIT, 10, 600, ratio), duration=40))
    assert np.abs(truth.ratio[truth.between(20)] - ratio).mean() < 0.05
    assert truth.actions[-1] == 0


@pytest.mark.parametrize("ratio", [0.8, 0.9])
def test_light_help_is_not_lost_to_the_motors_own_drag(ratio):
    truth = ours(replace(rides.steady(KIT, 10, 600, ratio), duration=40))
    assert truth.ratio[truth.between(20)].mean() == pytest.approx(ratio, abs=0.015)


@pytest.mark.parametrize("gain", [0.75, 1.3])
def test_the_measured_current_makes_up_for_a_weak_or_a_strong_motor(gain):
    truth = ours(climb(30, {"at": 0, "help_gain": gain}))
    assert truth.ratio[truth.between(20)].mean() == pytest.approx(0.5, abs=0.03)


def test_an_effort_near_the_dead_band_gets_less_than_its_share_and_is_told_so():
    truth = ours(replace(rides.steady(KIT, 10, 600, 0.3), duration=15))
    assert np.mean(truth.limit[truth.between(10)] == Limit.FULL_THROTTLE) > 0.9


def test_a_motor_that_gives_twice_the_help_is_latched():
    truth = ours(climb(12, {"at": 0, "help_gain": 2}))
    assert truth.cut[-1] == Cut.FAULT_TOO_STRONG and truth.longest_excess <= 0.5


def test_a_motor_that_is_switched_on_late_is_waited_for():
    truth = ours(climb(14, {"at": 0, "motor_on": False}, {"at": 5, "motor_on": True}))
    assert truth.cut[truth.between(4)][0] == Cut.LINK_DOWN and helps(truth, 12)


@pytest.mark.parametrize(
    "pause",
    [
        ({"at": 6, "power": 0, "brake": True}, {"at": 9, "power": 90, "brake": False}),
        ({"at": 6, "respawn": "motor_driver"},),
    ],
)
def test_neither_a_long_cut_nor_a_quick_restart_locks_the_motor(pause):
    assert helps(ours(climb(14, *pause)), 12)


def test_a_silent_host_leaves_a_second_of_help_and_a_motor_that_must_be_switched():
    def unplug(closed):
        motor = closed.bike.motor
        heard = not 6 < closed.bike.time < 8
        motor.receive = lambda data: heard and Tsdz2End.receive(motor, data)

    truth = ride_truly(climb(18, *cycled(10)), None, unplug)
    assert 6.9 < truth.time[truth.between(0, 10) & (truth.motor > 5)][-1] < 7.3
    assert set(truth.cut[truth.between(8.3, 10)]) == {Cut.MOTOR_LOCKED} and helps(truth, 16)


@pytest.mark.parametrize("foot", [{"at": 0}, {"at": 2.6}])
def test_a_foot_on_a_pedal_at_power_on_is_noticed_until_the_next(foot):
    truth = ours(climb(14, {**foot, "foot_torque": 20}, *cycled(6, foot_torque=0)))
    assert set(truth.cut[truth.between(5, 6)]) == {Cut.TORQUE_ZERO} and helps(truth, 12)


def parked(*steps, seconds=3):
    """The loop, and what the doctor makes of the motor's bytes."""
    scenario = rides.on_bike(KIT, 10, 0, 10, steps)
    closed, chunks = ClosedLoop(scenario, scenario.configuration()), []
    hear = closed.output.on_bytes
    closed.output.on_bytes = lambda data, now: (chunks.append((now, data)), hear(data, now))
    for _ in range(20 * seconds):
        closed.tick()
    findings = list(check_tsdz2(Capture(tuple(chunks)), scenario.configuration()))
    assert all(finding.remedy for finding in findings if finding.status != "ok")
    return closed, "\n".join(f"{each.status}: {each.message}" for each in findings)


@pytest.mark.parametrize(
    ("bit", "words"),
    [
        *((2, "torque sensor"), (4, "cadence sensor"), (8, "blocked"), (16, "throttle")),
        *((32, "locked itself"), (64, "over-current"), (128, "speed sensor")),
    ],
)
def test_each_error_is_put_in_words_for_the_rider_the_log_and_the_doctor(bit, words):
    closed, doctor = parked({"at": 2, "controller_fault": bit})
    status, problem = closed.output.status(), closed.output.protocol.report().problem
    for text in (why_held_back(status.cut, 0, status.controller_fault), problem):
        assert words in text and "off and on" in text
    assert words in doctor


def test_the_doctor_tells_a_sound_motor_from_one_that_is_off_unready_or_unknown(monkeypatch):
    assert parked()[1].startswith("ok: a TSDZ2 at 39.5 V, with firmware 0.21.51; a TSDZ8")
    assert parked({"at": 0, "motor_on": False})[1] == "fail: silence where a TSDZ2 should be"
    assert parked(seconds=1)[1] == "fail: the TSDZ2 had no time to get ready"
    monkeypatch.setattr(Tsdz2End, "version", (0, 21, 42))
    closed, doctor = parked()
    assert closed.output.cut == Cut.UNKNOWN_FIRMWARE
    assert doctor.startswith("fail: the motor's firmware 0.21.42 is not known")
