from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import PchipInterpolator

from ebike_pitchfork.control.threshold import ThresholdCurve


@given(st.lists(st.tuples(st.floats(0.01, 0.15), st.floats(1, 200)), min_size=2, max_size=6))
def test_the_curve_is_scipys_pchip_and_increases(rises):
    ratios, powers = (list(accumulate(column)) for column in zip(*rises, strict=True))
    grid = np.linspace(ratios[0], ratios[-1], 50)
    values = list(map(ThresholdCurve(ratios, powers), grid))
    assert values == pytest.approx(PchipInterpolator(ratios, powers)(grid), rel=1e-9)
    assert (np.diff(values) > 0).all()


def test_outside_the_knots_the_nearest_one_holds():
    curve = ThresholdCurve([0.3, 0.8], [100, 200])
    assert (curve(0.1), curve(1.0)) == (100, 200)
