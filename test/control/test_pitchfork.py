from math import exp, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from ebike_pitchfork.control.pitchfork import (
    advance,
    equilibrium_power,
    peak_power,
    scheduled_gain,
)
from ebike_pitchfork.control.supervisor import SupervisorSettings

SETTINGS = SupervisorSettings()
ratios = st.floats(0.1, 0.95)
kappas = st.floats(0.05, 20)
gammas = st.floats(0.001, 0.2)
steps = st.floats(0.001, 5)


def f_of(human, ratio, gamma=SETTINGS.gamma):
    return equilibrium_power(human, ratio, SETTINGS.threshold(ratio), gamma) ** 2


@given(st.floats(0, 800), ratios, gammas)
def test_f_is_the_papers(human, ratio, gamma):
    threshold, b = SETTINGS.threshold(ratio), (1 - ratio) / ratio
    d = human - threshold
    printed = (b * human) ** 2
    if d > 0:
        printed = (b * threshold) ** 2 * (1 + 2 * (gamma + 1 / threshold) * d) * exp(-2 * gamma * d)
    assert f_of(human, ratio, gamma) == pytest.approx(printed, rel=1e-9)


@given(st.floats(0.1, 600), st.floats(0, 500), ratios, kappas, st.floats(1, 1e4), steps)
def test_the_step_agrees_with_a_stiff_solver(power, human, ratio, kappa, epsilon_t, dt):
    f = f_of(human, ratio)
    alpha = kappa / (2 * max(f, epsilon_t))
    solved = solve_ivp(
        lambda _, p: alpha * (f * p - p**3), (0, dt), [power], "Radau", rtol=1e-9, atol=1e-11
    )
    stepped = advance(power, f, scheduled_gain(f, kappa, epsilon_t), dt)
    assert stepped == pytest.approx(solved.y[0, -1], rel=1e-6)


def test_the_step_survives_where_euler_gives_minus_seven_kilowatts():
    assert advance(250, 0, scheduled_gain(0, 1, 100), 1) == pytest.approx(9.99201, abs=1e-5)


def test_a_gap_of_hours_lands_on_the_equilibrium():
    assert advance(3, 80**2, scheduled_gain(80**2, 20, 100), 1e5) == pytest.approx(80)
    assert advance(0, 80**2, scheduled_gain(80**2, 20, 100), 1e5) == 0


@given(ratios, gammas)
def test_f_and_its_slope_are_continuous_at_the_threshold(ratio, gamma):
    threshold, h = SETTINGS.threshold(ratio), 1e-5
    below, at, above = (f_of(threshold + d, ratio, gamma) for d in (-h, 0, h))
    assert above == pytest.approx(below, rel=1e-5)
    assert (above - at) / h == pytest.approx((at - below) / h, rel=1e-3)


@given(ratios, gammas)
def test_the_peak_is_the_highest_point_of_the_curve(ratio, gamma):
    threshold = SETTINGS.threshold(ratio)
    curve = [equilibrium_power(h, ratio, threshold, gamma) for h in np.linspace(0, 1000, 2001)]
    peak = peak_power(ratio, threshold, gamma)
    assert 0.99 * peak <= max(curve) <= peak * (1 + 1e-12)


HIGHEST = max(
    peak_power(m, SETTINGS.threshold(m), SETTINGS.gamma) for m in np.linspace(0.1, 1, 901)
)


@given(
    st.floats(0, HIGHEST),
    kappas,
    st.lists(st.tuples(st.floats(0, 2000), st.floats(0.1, 1), steps), min_size=1, max_size=40),
)
def test_lemma_1_the_motor_never_exceeds_the_root_of_c_f(power, kappa, inputs):
    for human, ratio, dt in inputs:
        f = f_of(human, ratio)
        power = advance(power, f, scheduled_gain(f, kappa, 100), dt)
        assert 0 <= power <= HIGHEST * (1 + 1e-9)


LOWEST = sqrt(min(f_of(h, m) for h in (40, 180) for m in np.linspace(0.1, 0.95, 851)))


@given(
    st.floats(LOWEST, HIGHEST),
    kappas,
    st.lists(st.tuples(st.floats(40, 180), ratios, steps), min_size=1, max_size=40),
)
def test_lemma_2_a_working_rider_keeps_at_least_the_root_of_little_c_f(power, kappa, inputs):
    assert LOWEST > 2
    for human, ratio, dt in inputs:
        f = f_of(human, ratio)
        power = advance(power, f, scheduled_gain(f, kappa, 100), dt)
        assert power >= LOWEST * (1 - 1e-9)
