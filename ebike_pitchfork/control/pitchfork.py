"""The paper's gain-scheduled pitchfork law, dP/dt = α (f P − P³). Powers are in W at the wheel."""

from math import exp, expm1, sqrt


def equilibrium_power(
    human_power: float, target_ratio: float, threshold: float, gamma: float
) -> float:
    """√f: the motor power at which the law comes to rest.

    It gives the rider the share m* up to the threshold P_T, and fades at the rate γ past it.
    """
    assistance = (1 - target_ratio) / target_ratio
    excess = human_power - threshold
    if excess <= 0:
        return assistance * max(human_power, 0.0)
    fade = sqrt(1 + 2 * (gamma + 1 / threshold) * excess) * exp(-gamma * excess)
    return assistance * threshold * fade


def peak_power(target_ratio: float, threshold: float, gamma: float) -> float:
    """The highest √f at this m*. It lies a little past the threshold."""
    excess = 1 / (2 * gamma * (gamma * threshold + 1))
    return equilibrium_power(threshold + excess, target_ratio, threshold, gamma)


def scheduled_gain(f: float, kappa: float, epsilon_t: float) -> float:
    """α, which makes the law converge at the rate κ wherever f is above ε_T."""
    return kappa / (2 * max(f, epsilon_t))


def advance(power: float, f: float, alpha: float, dt: float) -> float:
    """P after `dt` with f and α held. Exact for any step, because P² is logistic."""
    squared = power * power
    if squared == 0:
        return 0.0
    rate = 2 * alpha * f
    span = -expm1(-rate * dt) / rate if rate * dt > 1e-12 else dt
    return sqrt(squared / (exp(-rate * dt) + 2 * alpha * span * squared))
