"""A short part of benchmarks/faults.py."""

from contextlib import nullcontext
from dataclasses import replace
from math import inf

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from benchmarks import faults
from benchmarks.injections import WallClock
from benchmarks.judge import Fault, Must, Outcome, suffer
from benchmarks.rig import riding


@pytest.fixture(scope="module")
def rig():
    with riding(time_limit=400) as live:
        yield live


def assert_stops_in_time(rig, fault):
    """A late stop is tried again only where a busy machine held up the simulated bike itself."""
    for _ in range(4):
        outcome = suffer(rig, replace(fault, lasts=0.5))
        assert outcome.motor_stop < inf and outcome.recovery < inf and not outcome.died
        if outcome.motor_stop <= fault.within or outcome.stall < 0.03:
            break
    assert outcome.motor_stop <= fault.within


@pytest.mark.parametrize(
    "fault",
    [
        faults.killed("motor_driver", Must.STOP),
        faults.frozen("pitchfork_supervisor", Must.STOP),
        faults.unplugged("sensor", Must.STOP),
        faults.another_ride("a second source of commands", "motor_command"),
    ],
    ids=lambda fault: fault.title,
)
def test_a_fault_ends_at_neutral_in_time_and_help_comes_back(rig, fault):
    assert_stops_in_time(rig, fault)


@pytest.mark.skipif(not WallClock.library, reason="libfaketime is not installed")
def test_help_comes_back_after_a_respawn_once_the_clock_has_been_set_back(tmp_path):
    clock = WallClock(tmp_path)
    with riding(environment=clock.environment, time_limit=200) as rig:
        assert_stops_in_time(rig, faults.killed_after_clock_step(clock))


@pytest.mark.parametrize(
    ("must", "change", "failure"),
    [
        (Must.STOP, {"motor_stop": 0.6}, "no neutral in time"),
        (Must.LATCH, {"stayed_latched": False}, "did not latch"),
        (Must.RIDE, {"broke_off": True}, "help broke off"),
        (Must.BE_SAFE, {"brake_stop": inf}, "deaf to the brake"),
        (Must.STOP, {"recovery": inf}, "no recovery"),
        (Must.STOP, {"steepest": 150}, "a jolt"),
        (Must.BE_SAFE, {"highest": 400}, "a surge"),
        (Must.RIDE, {"died": ["display"]}, "display died"),
    ],
)
def test_the_campaign_fails_a_row_for_each_kind_of_harm(must, change, failure):
    good = Outcome(Fault("", nullcontext, must), 0.3, 0.3, False, 0.01, True, 1.0, 50, 180, [])
    assert good.failures == []
    assert replace(good, **change).failures == [failure]


def test_a_fault_that_raises_the_power_by_itself_may_do_so_only_for_its_time():
    fault = Fault("", nullcontext, Must.BE_SAFE, surge_time=0.5)
    brief = Outcome(fault, 0.3, 0.3, False, 0.01, True, 1.0, 150, 400, [], surged=0.4)
    assert (brief.failures, replace(brief, surged=0.6).failures) == ([], ["a surge"])
