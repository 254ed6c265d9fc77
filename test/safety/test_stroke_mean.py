from math import nan, pi

import pytest

from ebike_pitchfork.safety.stroke_mean import StrokeMean


@pytest.mark.parametrize(
    ("cadence", "seconds"),
    [(pi, 1), (2 * pi, 0.5), (0.5, 1.5), (100, 0.25), (0, 0.25), (nan, 0.25)],
)
def test_a_stroke_is_half_a_turn_within_bounds(cadence, seconds):
    mean = StrokeMean()
    mean.step(0.0, cadence, 10.0)
    assert mean.step(6.0, cadence, 10.125) == pytest.approx(6 * 0.125 / seconds)
    assert mean.seconds == seconds


def test_each_reading_counts_for_its_own_time_and_an_old_one_is_forgotten():
    mean = StrokeMean()
    assert mean.seconds == 0
    found = [mean.step(value, pi, now) for now, value in ((0, 9), (0.5, 4), (1.25, 8), (4.25, 2))]
    assert found == [0, 2, 0.25 * 4 + 0.75 * 8, 2]
    assert mean.step(2, pi, 7.5) == 0
