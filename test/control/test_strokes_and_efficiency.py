from math import cos, nan, sin

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.control.efficiency import battery_power, wheel_power
from ebike_pitchfork.control.strokes import StrokeAverage

SENSORS = {
    "averaged": lambda angle: 1.0,
    "both legs": lambda angle: 1 - 0.6 * cos(2 * angle),
    "left leg": lambda angle: 1 - 0.6 * cos(2 * angle) + 2.3 * sin(angle),
}


def averaged(sensor, powers, cadence=7.3):
    strokes = StrokeAverage()
    torques = [p / cadence * SENSORS[sensor](0.1 * row * cadence) for row, p in enumerate(powers)]
    return np.array([strokes.step(max(t, 0) * cadence, t, cadence, 0.1) for t in torques])


@pytest.mark.parametrize("sensor", SENSORS)
def test_every_sensor_gives_the_true_mean_although_its_watts_are_clipped(sensor):
    late = averaged(sensor, [100] * 300)[150:]
    assert late.mean() == pytest.approx(100, rel=0.01)
    assert late.std() < 5


@pytest.mark.parametrize(("sensor", "rows"), [("averaged", 1), ("both legs", 5), ("left leg", 9)])
def test_a_sensor_is_delayed_only_as_long_as_its_ripple_needs(sensor, rows):
    powers = averaged(sensor, [100] * 200 + [200] * 20)
    assert powers[199 + rows] == pytest.approx(200, rel=0.07)


def test_cruising_has_the_set_efficiency_and_a_slow_climb_less():
    assert wheel_power(100, 5.5, 0.8, 0.03) == pytest.approx(80)
    assert wheel_power(300, 2.0, 0.8, 0.03) == pytest.approx(137.5, abs=0.5)
    assert wheel_power(300, 2.0, 0.8, 0.0) == wheel_power(300, nan, 0.8, 0.03) == 240


@given(st.floats(0, 900), st.floats(0, 15), st.floats(0.3, 1), st.floats(0, 0.1))
def test_the_two_directions_agree(power, speed, efficiency, copper_loss):
    drawn = battery_power(power, speed, efficiency, copper_loss)
    assert wheel_power(drawn, speed, efficiency, copper_loss) == pytest.approx(power, abs=1e-6)
