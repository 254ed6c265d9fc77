"""Theorem 1's bounds, with the constants of its proof, along trajectories of the real step."""

import numpy as np
import pytest

from ebike_pitchfork.control.pitchfork import advance, equilibrium_power, scheduled_gain
from ebike_pitchfork.control.supervisor import SupervisorSettings

LAW = SupervisorSettings()
# The constants come from a box of inputs. A small one keeps the bounds tight enough to fail.
RATIOS, DT = (0.55, 0.65), 0.01


@np.vectorize
def f_of(human, ratio):
    return equilibrium_power(human, ratio, LAW.threshold(ratio), LAW.gamma) ** 2


def constants(humans):
    """c_f, C_f, ζ, F1 and F2."""
    human, ratio = np.linspace(*humans, 60), np.linspace(*RATIOS, 60)
    f = f_of(*np.meshgrid(human, ratio))
    by_ratio, by_human = np.gradient(f, ratio, human)
    zeta = scheduled_gain(f.max(), LAW.kappa, LAW.epsilon_t)
    return f.min(), f.max(), zeta, np.abs(by_ratio).max(), np.abs(by_human).max()


@pytest.mark.parametrize("humans", [(90, 120), (150, 190)], ids=["cooperative", "competitive"])
@pytest.mark.parametrize("pace", [0.0, 0.02, 0.3, 2.0])
@pytest.mark.parametrize("p", [1, 2])
def test_the_errors_stay_under_the_theorems_bounds(humans, pace, p):
    low, high, zeta, f1, f2 = constants(humans)
    time = np.arange(0, 20, DT)
    human = np.mean(humans) + np.ptp(humans) / 2 * np.sin(pace * time)
    ratio = np.mean(RATIOS) + np.ptp(RATIOS) / 2 * np.sin(0.7 * pace * time + 1)
    f = f_of(human, ratio)
    power = [np.sqrt(high)]
    for value in (f[1:] + f[:-1]) / 2:
        power.append(advance(power[-1], value, scheduled_gain(value, LAW.kappa, LAW.epsilon_t), DT))

    ratio_rate, human_rate = (
        np.maximum.accumulate(np.abs(np.gradient(x, DT))) for x in (ratio, human)
    )
    if p == 2:
        beta = 2 * zeta * low
        scale = np.sqrt(high / low) / beta
        forced = np.sqrt(scale * f1 * ratio_rate) + np.sqrt(scale * f2 * human_rate)
    else:  # the paper leaves this integration to the reader
        beta = zeta * low
        forced = (f1 * ratio_rate + f2 * human_rate) / np.sqrt(8 * zeta**2 * low**3)
    error = np.abs(power - np.sqrt(f))
    bound = error[0] * np.exp(-beta * time) + forced + 1e-9
    assert (error <= bound).all()
    assert (error / bound)[10:].max() > 0.05  # the bound is no formality here

    if humans[1] <= LAW.threshold(RATIOS[0]):
        share = np.abs(human / (human + power) - ratio)
        assert (share <= humans[1] / (np.sqrt(low) + humans[0]) ** 2 * bound).all()
