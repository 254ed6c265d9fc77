from dataclasses import replace
from math import nan

import pytest

from ebike_pitchfork.safety.power_guard import GuardSettings, PowerGuard
from ebike_pitchfork.samples import BikeState


class Bench:
    """Rows at 40 V, where an ampere is 32 W at the wheel."""

    def __init__(self, period=0.1, **settings):
        self.guard = PowerGuard(GuardSettings(**settings), most_idle_current=2.0)
        self.now, self.period = 0.0, period

    def ride(self, seconds, watts, target, throttle=0.5):
        """Whether the guard held the throttle at any time."""
        held = False
        for _ in range(round(seconds / self.period)):
            self.now += self.period
            self.guard.on_bike(replace(BikeState(40.0), battery_current=watts / 32), self.now)
            self.guard.on_target(target, self.now)
            self.guard.on_throttle(0.0 if self.guard.holding else throttle, self.now)
            held |= self.guard.holding
        return held


def riding(target=100, **options):
    bench = Bench(**options)
    bench.ride(5, 0, target)
    assert not bench.ride(5, target, target)
    return bench


@pytest.mark.parametrize(("watts", "rows"), [(152, None), (154, 2), (204, 2), (206, 1)])
def test_a_mild_excess_is_forgiven_for_one_row_and_a_large_one_is_not(watts, rows):
    bench = riding()
    acted = [row for row in range(1, 20) if bench.ride(0.1, watts, 100)]
    assert (acted[0] if acted else None) == rows


def test_a_slow_stream_is_forgiven_nothing():
    assert riding(period=1).ride(1, 154, 100)


def test_it_holds_until_the_power_has_gone_and_says_what_it_saw():
    bench = riding()
    bench.ride(0.8, 300, 100)
    assert (bench.guard.holding, bench.guard.actions) == (True, 1)
    assert bench.guard.last_action == "300 W for a target of 100 W"
    assert not bench.ride(0.1, 0, 0)


def test_a_target_counts_for_a_second_after_it_fell():
    bench = riding(300)
    assert not bench.ride(0.9, 300, 10)
    assert bench.ride(0.3, 300, 10)


@pytest.mark.parametrize("target", [nan, -50, 0])
def test_a_command_with_no_target_is_allowed_next_to_nothing(target):
    bench = riding(0)
    assert not bench.ride(2, 27, target)
    assert bench.ride(0.2, 29, target)


def test_no_target_lifts_the_peak_power():
    bench = riding(500, guard_current=40)
    assert not bench.ride(5, 570, 2000)
    assert bench.ride(0.2, 580, 2000)


def test_no_target_lifts_the_current_limit():
    bench = riding(300, guard_current=10)
    assert not bench.ride(5, 12.4 * 32, 500)
    assert bench.ride(0.2, 12.6 * 32, 500)


def test_no_target_lifts_the_continuous_rating():
    bench = riding(500)
    assert not bench.ride(200, 500, 500)
    assert bench.ride(20, 500, 500)


def test_lights_are_not_taken_for_the_motor():
    bench = Bench()
    assert not bench.ride(8, 50, 0, throttle=0)
    assert not bench.ride(5, 60, 10)
    assert bench.ride(0.2, 100, 10)


@pytest.mark.parametrize(("pause", "exhausted"), [(1, True), (10, False)])
def test_it_latches_only_when_it_must_keep_acting(pause, exhausted):
    bench = riding()
    for _ in range(8):
        bench.ride(pause, 0, 100)
        bench.ride(0.1, 300, 100)
    assert bench.guard.exhausted == exhausted


def test_it_cannot_be_reset_while_the_power_is_still_up():
    bench = riding()
    bench.ride(10, 50, 0)
    bench.guard.reset()
    assert bench.guard.exhausted
    bench.ride(0.1, 0, 0)
    bench.guard.reset()
    assert not bench.guard.exhausted
