from math import inf, nan, nextafter

import pytest

from ebike_pitchfork.resolution import Resolution


def after(*readings, coarsest=inf):
    resolution = Resolution(coarsest)
    for reading in readings:
        resolution.add(reading)
    return resolution


@pytest.mark.parametrize("readings", [(), (7,), (7, 7, 7), (nan, 7, nan, 9)])
def test_a_reading_that_has_not_moved_never_passes_for_coarse(readings):
    resolution = after(*readings, coarsest=1.0)
    assert resolution.step == 0 and not resolution.coarser_than(0.0)


@pytest.mark.parametrize(
    ("readings", "step"), [((7, 9), 2), ((9, 7), 2), ((7, 9, 9, 8.75, 20), 0.25), ((7, 9, inf), 2)]
)
def test_the_step_is_the_least_move_ever_made_either_way(readings, step):
    assert after(*readings).step == step


@pytest.mark.parametrize(("coarsest", "step"), [(0.0, 0), (1.0, 1), (8.0, 5)])
def test_a_jump_is_no_coarser_than_the_source_says_it_can_be(coarsest, step):
    assert after(0, 5, coarsest=coarsest).step == step


def test_a_step_may_be_a_thousandth_over_for_the_error_of_floats():
    assert not after(0.7, 0.8).coarser_than(0.1)
    assert not after(0, 2.002).coarser_than(2)
    assert after(0, nextafter(2.002, inf)).coarser_than(2)
