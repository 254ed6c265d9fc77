from math import nan

import pytest

from ebike_pitchfork.safety.trainer_brake import TrainerBrake, parting_grade
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.units import KMH, RPM

RIDING = BikeState(speed=5.0, cadence=80 * RPM)


def after(seconds, wanted, road=0.5, bike=RIDING, cut=Cut.NONE, start=0.0, step=0.1):
    brake = TrainerBrake()
    brake.decide(0.0, 0.0, bike, cut, 0.0)
    brake.grade = start
    for tick in range(1, round(seconds / step) + 1):
        grade = brake.decide(wanted, road, bike, cut, tick * step)
    return grade


def test_it_starts_level_and_rises_from_there():
    assert TrainerBrake().grade == 0
    assert TrainerBrake().decide(0.05, 0.05, RIDING, Cut.NONE, 7.0) == pytest.approx(0.002)


def test_the_brake_rises_by_one_per_cent_a_second_and_falls_by_three():
    assert after(2, 0.05) == pytest.approx(0.02)
    assert after(1, -0.05, start=0.02) == pytest.approx(-0.01)
    assert after(9, 0.05) == 0.05


def test_a_stall_or_a_clock_that_stands_earns_no_jump():
    assert after(5, 0.05, step=5) == pytest.approx(0.002)
    brake = TrainerBrake()
    first = brake.decide(0.05, 0.05, RIDING, Cut.NONE, 1.0)
    assert brake.decide(0.05, 0.05, RIDING, Cut.NONE, 0.5) == first


def test_it_is_never_harder_than_the_road_even_for_a_moment():
    assert after(9, 0.05, road=0.03) == 0.03
    assert after(0.1, 0.05, road=-0.02, start=0.05) == -0.02


@pytest.mark.parametrize("sign", [1, -1])
def test_no_grade_is_beyond_the_cap(sign):
    assert after(30, sign * 0.4) == sign * 0.15


@pytest.mark.parametrize("cut", [cut for cut in Cut if cut not in (Cut.NONE, Cut.OVERSPEED)])
def test_any_doubt_makes_it_easy_and_never_harder(cut):
    assert after(2, 0.03, cut=cut, start=0.03) == 0
    assert after(2, 0.03, cut=cut, start=-0.01) == -0.01


def test_over_the_speed_limit_the_road_stays():
    assert after(5, 0.03, cut=Cut.OVERSPEED) == 0.03


def test_a_grade_that_is_no_number_makes_it_easy():
    assert after(2, nan, start=0.03) == 0


@pytest.mark.parametrize(
    ("rpm", "kmh", "share"),
    [
        *((0, 20, 0), (30, 20, 0), (37.5, 20, 0.5), (45, 2, 1), (90, 20, 1)),
        *((nan, 3, 0), (nan, 4.5, 0.5), (nan, 20, 1), (nan, nan, 0)),
    ],
)
def test_it_eases_off_under_a_rider_who_grinds_to_a_halt(rpm, kmh, share):
    bike = BikeState(speed=kmh * KMH, cadence=rpm * RPM)

    assert after(5, 0.04, bike=bike) == pytest.approx(0.04 * share)
    assert after(5, -0.02, bike=bike) == -0.02


def test_a_trainer_is_left_level_or_on_its_descent():
    assert [parting_grade(road) for road in (0.05, -0.02, -0.3)] == [0, -0.02, -0.15]
