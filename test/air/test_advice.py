from dataclasses import replace
from math import isnan, nan

import pytest

from ebike_pitchfork.air.planner import Planner, PlannerSettings
from ebike_pitchfork.air.samples import AdviceKind, AirQuality
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.samples import FilteredPower
from support.routes import position, write_route

STEP = 0.2
DIRTY, CLEAN = 80.0, 8.0
RACING = FilteredPower(190.0, 0.0, speed=26 / 3.6)
"""Past the speed limit on the flat, where the rider does it all."""
GENTLE = FilteredPower(48.0, 48.0, speed=20 / 3.6)


def advice_for(power_at, seconds, pm25=nan, route=""):
    """Each advice, with the second and the metre at which it came."""
    settings = PlannerSettings(policy="fixed", fixed_ratio=0.5, route_file=str(route))
    planner, heard, metres = Planner(settings, Configuration().with_profile("eu")), [], 0.0
    for step in range(round(seconds / STEP)):
        if power := power_at(step * STEP):
            metres += power.speed * STEP if power.speed > 0 else 0.0
            planner.on_power(power, STEP)
        planner.on_air(AirQuality(pm25=pm25))
        if route and step % 5 == 0:
            planner.on_fix(*position(metres, 0))
        planner.step(STEP)
        if planner.advice:
            heard.append((step * STEP, metres, planner.advice))
    return heard


def test_a_racer_in_dirty_air_is_told_to_ease_off_but_seldom_and_not_while_setting_off():
    times, _, advice = zip(*advice_for(lambda _: RACING, 300, DIRTY), strict=True)
    assert times == pytest.approx((18, 141, 264), abs=2)
    assert {each.kind for each in advice} == {AdviceKind.EASE_OFF}
    # By hand: 190 W at 26 km/h gives 9.8 L/m, and 127 W with help at 24 km/h gives 7.0.
    assert advice[-1].saving == pytest.approx(0.28, abs=0.03)


@pytest.mark.parametrize(
    ("power", "pm25"),
    [
        (RACING, CLEAN),
        (RACING, nan),
        (GENTLE, DIRTY),
        (FilteredPower(0.0, 0.0, speed=10.0), DIRTY),
        (replace(RACING, speed=nan), DIRTY),
        (replace(RACING, human_power=nan), DIRTY),
    ],
    ids=["clean air", "unknown air", "gentle", "coasting", "no speed", "no power"],
)
def test_nothing_is_said(power, pm25):
    assert advice_for(lambda _: power, 60, pm25) == []


def test_easing_off_is_not_advised_where_only_missing_help_would_make_it_pay():
    helped, unhelped = (FilteredPower(105.0, motor, speed=23.6 / 3.6) for motor in (49.0, 0.0))
    assert advice_for(lambda _: helped, 60, DIRTY)
    assert not advice_for(lambda _: unhelped, 60, DIRTY)


def test_each_stop_begins_a_new_silence():
    standing = FilteredPower(0.0, 0.0, speed=0.0)
    assert advice_for(lambda time: RACING if time % 20 < 16 else standing, 100, DIRTY) == []


def test_rows_that_have_stopped_coming_give_no_advice():
    assert len(advice_for(lambda time: RACING if time < 30 else None, 200, DIRTY)) == 1


def hot_spot(folder, start, end):
    air = [CLEAN, DIRTY, CLEAN, CLEAN]
    return write_route(folder / "route.csv", [0, start, end, 4000], no2=air)


def test_dirty_air_ahead_is_warned_of_once(tmp_path):
    ((_, metres, advice),) = advice_for(lambda _: GENTLE, 400, route=hot_spot(tmp_path, 800, 1500))
    assert advice.kind == AdviceKind.DIRTY_AHEAD and isnan(advice.saving)
    assert (metres, advice.distance) == pytest.approx((500, 300), abs=10)


@pytest.mark.parametrize(("end", "advised"), [(1500, True), (900, False)])
def test_easing_off_is_advised_only_if_the_dirty_air_outlasts_the_breath(tmp_path, end, advised):
    brisk = FilteredPower(105.0, 49.0, speed=23.6 / 3.6)
    heard = advice_for(lambda _: brisk, 250, route=hot_spot(tmp_path, 800, end))
    assert (AdviceKind.EASE_OFF in [advice.kind for *_, advice in heard]) == advised
