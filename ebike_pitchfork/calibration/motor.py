"""Fits the current loop's model of the motor and the battery to rides with throttle and current."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, product
from typing import Any, cast

import numpy as np
from scipy.optimize import least_squares

from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.calibration.throttle import throttle_of
from ebike_pitchfork.control.actuators.laws import CurrentThrottle, ThrottleLaw, VoltageThrottle
from ebike_pitchfork.control.actuators.pipeline import DELAYS, MOTOR_LAG
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.timing import lag

NODE = LoopSettings.node
LAWS: dict[str, ThrottleLaw] = {"voltage": VoltageThrottle, "current": CurrentThrottle}
TIMINGS = tuple(product(range(DELAYS), (MOTOR_LAG, 3 * MOTOR_LAG)))
"""The sensor delays, in samples, and the lags of the current, in s, that are tried."""
LEAST_THROTTLE, LEAST_CURRENT = 0.03, 0.4
LEAST_DRIVING, LEAST_SAMPLES = 20.0, 40
WINDOW = 2.5
"""Seconds over which errors are averaged. Sample by sample, the noise of the speed reading would
pass for a smaller k."""
OFFSET_PRIOR = 0.02
"""How far the throttle's zero is expected to be off. Rides at one speed cannot tell it from k."""
LEAST_EXPLAINED = 0.7
MOST_DOUBT = 0.1
"""A constant that may be off by a larger share is not written."""
BLOCKS = 8


@dataclass(frozen=True)
class _Driving:
    """The samples in which the motor drives freely, each with the throttle that caused it."""

    throttle: np.ndarray
    volts: np.ndarray
    speed: np.ndarray
    current: np.ndarray
    seconds: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "_Driving":
        return _Driving(*(column[rows] for column in vars(self).values()))

    def errors(self, law: ThrottleLaw, guess: np.ndarray) -> np.ndarray:
        """In A, for a guess of ln k, ln R and the throttle's offset."""
        constants = np.exp(guess[:2])
        inputs = (self.throttle + guess[2], self.volts, self.speed)
        return cast(Any, law).current(*constants, *inputs)[0] - self.current


def fit_motor(rides: Sequence[Ride]) -> Fit:
    needed = ("battery_current", "battery_voltage", "speed")
    rides = [r for r in rides if all(map(r.has, needed)) and np.isfinite(throttle_of(r)).any()]
    if not rides:
        return Fit(NODE, "it needs a ride with throttle, battery current, voltage and speed")
    choices = [[_driving(ride, *timing) for timing in TIMINGS] for ride in rides]
    choices = [each for each in choices if len(each[0].current) >= LEAST_SAMPLES]
    seconds = sum(float(each[0].seconds.sum()) for each in choices)
    if seconds < LEAST_DRIVING:
        return Fit(
            NODE, f"it needs {LEAST_DRIVING:.0f} s and {LEAST_SAMPLES} samples of the motor driving"
        )

    # Neither the kind of throttle nor each ride's delay is in every file: the best fit tells.
    misfits = {
        name: np.array([[_misfit(law, driving) for driving in each] for each in choices])
        for name, law in LAWS.items()
    }
    kind = min(LAWS, key=lambda name: misfits[name].min(axis=1).sum())
    law, best = LAWS[kind], misfits[kind].argmin(axis=1)
    delays = [TIMINGS[index][0] for index in best]
    chosen = [vars(each[index]).values() for each, index in zip(choices, best, strict=True)]
    driving = _Driving(*map(np.concatenate, zip(*chosen, strict=True)))

    guess, doubt = _constants(law, driving)
    errors = driving.errors(law, guess)
    residual = float(np.sqrt(np.mean(errors**2)))
    spread = max(float(driving.current.std()), 1e-9)
    explained = 1 - (residual / spread) ** 2
    figures = {
        "driving_s": seconds,
        "throttle_commands": kind,
        "delay_samples": delays,
        "residual_a": residual,
        "r_squared": explained,
        "throttle_offset": float(guess[2]),
        "back_emf_constant_uncertainty": float(doubt[0]),
        "winding_resistance_uncertainty": float(doubt[1]),
    }
    evidence = f"the model leaves {residual:.2f} A of a spread of {spread:.2f} A"
    if explained < LEAST_EXPLAINED:
        why = f"{evidence}; ride with more varied effort, and check the speed's unit"
        return Fit(NODE, why, figures=figures)
    bounds = f"k is known to ±{doubt[0]:.1%} and R to ±{doubt[1]:.1%}"
    if not max(doubt) <= MOST_DOUBT:
        return Fit(NODE, f"{bounds}; ride for longer, at varied speed and effort", figures=figures)
    constants = np.exp(guess[:2])
    if law is CurrentThrottle:  # the fit took full throttle for the law's own full scale
        configuration = rides[0].configuration
        driver = configuration.get(MotorSettings) if configuration else MotorSettings()
        constants *= (CurrentThrottle.FULL / driver.max_motor_current) ** np.array([1, 2])
    back_emf, resistance = (float(f"{value:.4g}") for value in constants)
    parameters: dict[str, Any] = {"back_emf_constant": back_emf, "winding_resistance": resistance}
    parameters["throttle_trim"] = round(float(guess[2]), 4)
    if len(set(delays)) == 1:
        parameters["sensor_delay"] = delays[0]
    try:
        LoopSettings().updated(parameters)
    except UserError as error:
        return Fit(NODE, f"the constants are not a bike motor's: {error}", figures=figures)
    verdict = (
        f"{bounds}. Over {seconds:.0f} s of driving {evidence} (R² {explained:.3f}), with a "
        f"throttle that commands {kind} and a delay of {', '.join(map(str, delays))} samples."
    )
    return Fit(NODE, verdict, parameters, figures)


def fit_battery(rides: Sequence[Ride]) -> Fit:
    """From changes between two-second means, over which the battery's charge counts for nothing."""
    pairs = [np.empty((2, 0))]
    for ride in rides:
        stride = max(round(2.0 / ride.period), 1) if ride.period else 1
        blocks = len(ride) // stride
        columns = [
            ride[n][: blocks * stride] for n in ("time", "battery_current", "battery_voltage")
        ]
        changes = np.diff(np.reshape(columns, (3, blocks, stride)).mean(axis=2))
        pairs.append(changes[1:, (changes[0] < 10) & (np.abs(changes) < 250).all(axis=0)])
    amps, volts = np.concatenate(pairs, axis=1)
    if (np.abs(amps) > 0.5).sum() < 5:
        return Fit(NODE, "it needs a ride with battery voltage, and a current that varies")
    resistance = float(-(amps @ volts) / (amps @ amps))
    doubt = float(2 * np.std(volts + resistance * amps, ddof=1) / np.sqrt(amps @ amps))
    figures = {"uncertainty_ohm": doubt}
    estimate = f"the sag is {resistance:.3f} ± {doubt:.3f} ohm"
    if not (0 < resistance <= 1 and doubt <= MOST_DOUBT * resistance):
        return Fit(NODE, f"{estimate}, which is too unsure or no battery's", figures=figures)
    return Fit(NODE, f"{estimate}.", {"battery_resistance": round(resistance, 3)}, figures)


def _driving(ride: Ride, delay: int, motor_lag: float) -> _Driving:
    sent = np.clip(np.nan_to_num(throttle_of(ride)), 0, 1)
    steps = zip(sent.tolist(), ride.steps.tolist(), strict=True)
    lagged = accumulate(steps, lambda d, step: lag(d, step[0], step[1], motor_lag), initial=0.0)
    throttle = np.roll(np.fromiter(lagged, float)[1:], delay)

    # The same samples for every delay: those whose last few throttles were all open.
    closed = (sent < LEAST_THROTTLE) | ride.after_gap
    closed[:1] = True
    settled = np.convolve(closed, np.ones(DELAYS + 1))[: len(ride)] == 0
    volts, speed, current = ride["battery_voltage"], ride["speed"], ride["battery_current"]
    usable = settled & (current > LEAST_CURRENT) & (current < 250) & ~(ride["brake"] > 0)
    usable &= (volts > 5) & (volts < 250) & (speed > 1) & (speed < 60)
    if usable.any():  # at its current limit, a controller no longer follows the throttle
        highest = np.quantile(current[usable], 0.99)
        usable &= (current < 0.95 * highest) | (highest < 10)
    return _Driving(throttle, volts, speed, current, ride.steps)[usable]


def _solve(errors: Any, scale: float) -> Any:
    """A robust fit, with the offset held near zero by its prior. `scale` is the errors' size."""
    start = np.log([LoopSettings.back_emf_constant, LoopSettings.winding_resistance, 1.0])
    return least_squares(
        lambda guess: np.append(errors(guess) / scale, guess[2] / OFFSET_PRIOR),
        start,
        bounds=([-4, -7, -0.2], [5, 5, 0.2]),
        loss="soft_l1",
        f_scale=2.0,
        x_scale="jac",
    )


def _misfit(law: ThrottleLaw, driving: _Driving) -> float:
    some = driving[np.arange(0, len(driving.current), len(driving.current) // 20_000 + 1)]
    guess = _solve(lambda guess: some.errors(law, guess), 0.3).x
    return float(np.abs(some.errors(law, guess)).mean())


def _constants(law: ThrottleLaw, driving: _Driving) -> tuple[np.ndarray, np.ndarray]:
    """ln k, ln R and the offset; and how far off the first two may be."""
    averaged = _averaged(law, driving, WINDOW)
    errors = averaged(_solve(averaged, 0.3).x)
    scale = max(1.48 * float(np.median(np.abs(errors))), 0.01)
    fit = _solve(averaged, scale)
    formal = np.diag(np.linalg.inv(fit.jac.T @ fit.jac + 1e-9 * np.eye(3)))
    # Errors of a real motor last for minutes, which the formula above takes no account of.
    # So also leave out each stretch of the ride in turn (a jackknife), and believe the worse.
    block = np.arange(len(errors)) * BLOCKS // len(errors)
    refits = [_solve(lambda g, b=b: averaged(g)[block != b], scale).x for b in range(BLOCKS)]
    variance = np.maximum(formal, (BLOCKS - 1) * np.var(refits, axis=0))
    # The noise's bias goes as 1 / WINDOW, so a third of the window shows how much is left.
    bias = np.abs(_solve(_averaged(law, driving, WINDOW / 3), scale).x - fit.x) / 2
    return fit.x, (2 * np.sqrt(variance) + bias)[:2]


def _averaged(
    law: ThrottleLaw, driving: _Driving, seconds: float
) -> Callable[[np.ndarray], np.ndarray]:
    _, window = np.unique(np.cumsum(driving.seconds) // seconds, return_inverse=True)
    sizes = np.bincount(window)
    return lambda guess: np.bincount(window, driving.errors(law, guess)) / sizes
