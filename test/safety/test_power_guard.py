from dataclasses import replace
from math import inf, nan
from runpy import run_module

import pytest

from ebike_pitchfork.safety.power_guard import GuardSettings, PowerGuard
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.traits import UNDECLARED_SOURCE, SourceTraits


class Bench:
    """Rows at 40 V, where an ampere is 32 W at the wheel."""

    def __init__(self, period=0.1, source=UNDECLARED_SOURCE, **settings):
        self.guard = PowerGuard(GuardSettings(**settings), most_idle_current=2.0, source=source)
        self.now, self.period = 0.0, period

    def ride(self, seconds, watts, target, throttle=0.5):
        """Whether the guard held the throttle at any time."""
        held = False
        for _ in range(round(seconds / self.period)):
            self.now += self.period
            self.guard.on_bike(replace(BikeState(40.0), battery_current=watts / 32), self.now)
            if target is not None:
                self.guard.on_target(target, self.now)
            self.guard.on_throttle(0.0 if self.guard.holding else throttle, self.now)
            held |= self.guard.holding
        return held


def riding(target=100, **options):
    bench = Bench(**options)
    bench.ride(5, 0, target)
    assert not bench.ride(5, target, target)
    return bench


@pytest.mark.parametrize(("watts", "rows"), [(153, None), (154, 2), (205, 2), (206, 1)])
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


@pytest.mark.parametrize("target", [nan, -50, 0, None])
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


def test_even_one_watt_of_target_counts():
    assert not riding(1).ride(2, 29, 1)


def test_a_mild_excess_is_forgiven_for_less_than_150_ms():
    bench = Bench(0.125)
    bench.now = -5.0
    bench.ride(5, 0, 100)
    bench.period = 0.15
    assert bench.ride(0.15, 154, 100)


@pytest.mark.parametrize(("period", "rows"), [(0.125, 8), (1, 3)])
def test_a_target_counts_for_exactly_a_second_or_three_rows(period, rows):
    bench = riding(300, period=period)
    assert not bench.ride(rows * period, 300, 10)
    assert bench.ride(period, 300, 10)


@pytest.mark.parametrize(("rows", "acts"), [(7, True), (8, False)])
def test_power_that_comes_a_second_after_the_throttle_closed_is_the_gates_to_judge(rows, acts):
    bench = riding(period=0.125)
    bench.ride(rows / 8, 0, 100, throttle=0)
    assert bench.ride(0.125, 400, 100, throttle=0) == acts


def test_neutral_lasts_a_quarter_of_a_second_at_least():
    bench = riding(period=0.125)
    assert [bench.ride(0.125, watts, 100) for watts in (300, 0, 0)] == [True, True, False]


def test_the_current_may_be_15_percent_and_an_ampere_over_its_17():
    bench, amps = riding(guard_peak_power=900), 1.15 * 17 + 1
    assert not bench.ride(1, 0, 900) and not bench.ride(2, 32 * amps, 900)
    assert bench.ride(0.2, 32 * amps + 1, 900)


def test_resting_adds_nothing_to_the_five_minute_average():
    bench = Bench(period=1, guard_continuous_power=10)
    bench.ride(600, 0, 100)
    assert not bench.ride(32, 100, 100)
    assert bench.ride(1, 100, 100)


def test_the_lights_current_is_learnt_in_a_second():
    bench = Bench(0.125)
    bench.ride(5, 0, 0, throttle=0)
    bench.ride(0.875, 64, 0, throttle=0)
    bench.ride(0.125, 64, 0)
    assert bench.guard.last_action == ""
    bench.ride(0.125, 320, 0)
    assert bench.guard.last_action == "280 W for a target of 0 W"


@pytest.mark.parametrize("watts", [inf, nan])
def test_a_row_that_is_no_number_neither_trips_nor_blinds_it(watts):
    bench = riding()
    assert not bench.ride(0.5, watts, 100)
    assert bench.ride(0.1, 300, 100)


def actions_until_it_latches(bench, pause):
    for action in range(1, 60):
        bench.ride(pause, 0, 100)
        bench.ride(bench.period, 300, 100)
        if bench.guard.exhausted:
            return action
    return None


def test_the_seventh_action_in_quick_succession_latches_and_a_reset_starts_afresh():
    bench = riding()
    assert actions_until_it_latches(bench, 0.4) == 7
    bench.ride(0.4, 0, 100)
    bench.guard.reset()
    assert actions_until_it_latches(bench, 0.4) == 7
    assert bench.guard.actions == 14


def test_a_slow_stream_latches_on_an_action_every_ten_seconds_but_not_every_eleven():
    assert actions_until_it_latches(riding(period=1), 9)
    assert not actions_until_it_latches(riding(period=1), 10)


def test_power_that_stays_up_at_neutral_latches_after_seven_seconds():
    bench = riding(period=0.125)
    bench.ride(6.875, 300, 100)
    assert not bench.guard.exhausted
    bench.ride(0.125, 300, 100)
    assert bench.guard.exhausted


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_its_limits_are_declared_read_only_with_their_words_unit_and_range():
    # Declared anew, since a mutant of the declaration acts only while the module loads.
    declared = run_module(PowerGuard.__module__, run_name=PowerGuard.__module__)["GuardSettings"]
    spec = declared.specs()["guard_peak_power"]
    assert (spec.default, spec.unit, spec.low, spec.high) == (500, "W", 10, 3000)
    assert spec.read_only and "peak_power" in spec.description


@pytest.mark.parametrize(
    ("average", "target", "watts", "verdict"),
    [
        (257.0, 400, 400, Cut.NONE),
        (258.0, 400, 287, Cut.NONE),
        (258.0, 400, 288, Cut.RATING_SPENT),
        (258.0, 250.1, 400, Cut.RATING_SPENT),
        (258.0, 250, 400, Cut.POWER_GUARD),
        (250.0, 300, 600, Cut.POWER_GUARD),
    ],
)
def test_a_loop_that_asks_for_more_than_a_spent_rating_is_told_so(average, target, watts, verdict):
    bench = riding(target)
    bench.guard.average_power = average
    bench.ride(0.2, watts, target)
    assert bench.guard.verdict == verdict
    bench.ride(0.4, 0, target)
    assert bench.guard.verdict == Cut.NONE


@pytest.mark.parametrize(("step", "allowed"), [(0.2, 153), (0.25, 153 + 4), (1.0, 153 + 16)])
def test_half_a_step_of_a_coarse_current_is_forgiven(step, allowed):
    source = SourceTraits({"battery_current": step}, (1, 10))
    assert not riding(source=source).ride(1, allowed, 100)
    assert riding(source=source).ride(0.2, allowed + 0.1, 100)


def test_a_new_guard_takes_the_motor_for_cold():
    assert Bench().guard.average_power == 0


def test_nothing_is_forgiven_once_the_current_has_shown_a_fine_step():
    bench = riding(source=SourceTraits({"battery_current": 1.0}, (1, 10)))
    bench.ride(0.1, 101, 100)
    assert bench.ride(0.2, 154, 100)
