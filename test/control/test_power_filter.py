from dataclasses import replace
from itertools import cycle
from math import exp, isnan, nan

import pytest

from ebike_pitchfork.control.power_filter import FilterSettings, PowerFilter
from ebike_pitchfork.samples import BikeState

RIDING = BikeState(40.0, 2.5, speed=5.0, cadence=7.0, pedal_torque=14.3, human_power=100.0)
RESTING = replace(RIDING, battery_current=-0.05, cadence=0.0, pedal_torque=0.0, human_power=0.0)


def settled(settings=None):
    power_filter = PowerFilter(settings or FilterSettings())
    power_filter.step(RIDING, 1000)
    return power_filter


def test_both_powers_are_at_the_wheel_and_m_is_the_riders_share():
    power = settled().step(RIDING, 0.1)
    assert (power.human_power, power.motor_power) == pytest.approx((97, 80))
    assert power.ratio == pytest.approx(97 / 177)


@pytest.mark.parametrize("steps", [[1.0], [0.2], [0.1], [0.07, 0.6, 0.0, 0.33]])
def test_a_step_in_power_is_followed_alike_at_any_rate(steps):
    power_filter, time = settled(FilterSettings(human_time_constant=2, motor_time_constant=1)), 0
    for dt in cycle(steps):
        power = power_filter.step(replace(RIDING, human_power=200, battery_current=5), dt)
        if (time := time + dt) > 2.999:
            break
    assert power.human_power == pytest.approx(194 - 97 * exp(-3 / 2))
    assert power.motor_power == pytest.approx(160 - 80 * exp(-3))


def test_at_rest_m_is_not_a_number_and_regeneration_is_no_power():
    power = settled().step(RESTING, 60)
    assert isnan(power.ratio)
    assert power.motor_power == pytest.approx(0)


def test_a_pause_does_not_drag_down_the_effort_after_it():
    power_filter = settled()
    power_filter.step(RESTING, 10)
    assert power_filter.step(RIDING, 0.1).human_power == pytest.approx(97)


@pytest.mark.parametrize("bad", [nan, float("inf"), 1e308])
def test_one_bad_sample_is_passed_on_as_not_measured_and_poisons_nothing(bad):
    power_filter = settled()
    assert isnan(power_filter.step(replace(RIDING, human_power=bad), 0.1).human_power)
    assert power_filter.step(RIDING, 0.1).human_power == pytest.approx(97)


@pytest.mark.parametrize(("still_torque", "removed"), [(3.0, 3.0), (-3.0, 0.0), (40.0, 0.0)])
def test_a_drifted_zero_is_removed_but_a_resting_foot_is_not(still_torque, removed):
    power_filter = settled()
    for _ in range(30):
        power_filter.step(replace(RESTING, pedal_torque=still_torque), 0.1)
    assert power_filter.step(RIDING, 60).human_power == pytest.approx(0.97 * (100 - removed * 7))


@pytest.mark.parametrize(
    ("readings", "removed"),
    [
        ([3.0], 3.0),
        ([-3.0], -3.0),
        ([9.0], 8.0),
        ([40.0], 8.0),
        ([-11.0], -8.0),
        ([-13.0], 0.0),
        ([38.0, 40.0, 41.0], 0.0),
        ([-3.0] * 15 + [-5.0] * 15, 0.0),
        ([-6.0] * 30 + [-2.0] * 30, -2.0),
        ([-3.0] * 30 + [2.0] * 30, 0.0),
    ],
)
def test_both_ways_a_steady_zero_is_removed_up_to_its_limit_and_a_foot_is_not(readings, removed):
    power_filter = PowerFilter(FilterSettings(torque_zero_both_ways=True))
    for reading in (readings * 60)[:60]:
        power_filter.step(replace(RESTING, pedal_torque=reading), 0.1)
    assert power_filter.step(RIDING, 60).human_power == pytest.approx(0.97 * (100 - removed * 7))
