"""Bikes that differ from the controller's model, and a judge that watches what they really do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.samples import Cut
from ebike_pitchfork.sim.closed_loop import TICK, ClosedLoop, simulate
from ebike_pitchfork.sim.scenario import Scenario
from ebike_pitchfork.sim.spec import BikeSpec

MISMATCH = 0.3
CONSTANTS = (
    *("volts_per_kmh", "motor_ohms", "motor_lag", "battery_ohms", "current_limit"),
    *("throttle_start", "mass", "flywheel_mass", "trainer_drag", "rolling_resistance", "drag_area"),
)
JUDGE_LAG = 1.5
"""The judge's filter, in s, on both powers. It is fixed, so tuning cannot move the measure."""
COOPERATION = 5.0


def mismatched(bike: BikeSpec, seed: int, rate: float) -> BikeSpec:
    """Each constant up to 30 % off, and one or two samples of delay by turns."""
    random = Random(seed)
    off = {
        name: getattr(bike, name) * random.uniform(1 - MISMATCH, 1 + MISMATCH) for name in CONSTANTS
    }
    return replace(bike, **off, sample_rate=rate, sensor_delay=1 + seed % 2, seed=seed)


def unlimited(scenario: Scenario, *assignments: str) -> Configuration:
    """With no speed limit, and no allowance for hills or for a slow motor: this plant has none."""
    off = ["speed_limit_kmh=200", "cut_speed_kmh=220", "climb_aware=false", "copper_loss=0"]
    return scenario.configuration().with_assignments([*off, *assignments])


def judged(values: np.ndarray) -> np.ndarray:
    keep = np.exp(-TICK / JUDGE_LAG)
    return lfilter([1 - keep], [1, -keep], values)


def held_for(condition: np.ndarray, seconds: float) -> np.ndarray:
    """True where the condition has held for that long."""
    ticks = np.arange(len(condition))
    last_failed = np.maximum.accumulate(np.where(condition, -1, ticks))
    return (ticks - last_failed) * TICK >= seconds


@dataclass(frozen=True)
class Truth:
    """The plant's own states at every tick: no sensor noise, no delay. Powers are at the wheel."""

    time: np.ndarray
    human: np.ndarray
    motor: np.ndarray
    speed: np.ndarray
    target: np.ndarray
    limit: np.ndarray
    cut: np.ndarray
    available: np.ndarray
    """What the motor would give at full throttle."""
    thrust: np.ndarray
    throttle: np.ndarray
    actions: np.ndarray
    """Of the power guard, so far."""

    @property
    def ratio(self) -> np.ndarray:
        human = judged(self.human)
        return human / np.maximum(human + judged(self.motor), 1e-9)

    def cooperated(self, threshold: float) -> np.ndarray:
        """Depends on the rider alone, so every controller is judged on the same ticks."""
        under = np.maximum(self.human, judged(self.human)) <= threshold
        return held_for((self.human >= 5) & under, COOPERATION)

    @property
    def asked(self) -> np.ndarray:
        """The last second's highest target."""
        padded = np.pad(self.target, (round(1 / TICK), 0))
        return sliding_window_view(padded, round(1 / TICK) + 1).max(axis=1)

    @property
    def longest_excess(self) -> float:
        """The longest stretch, in s, with more than 1.3 × what was asked + 30 W."""
        over = np.diff(np.r_[0, self.motor > 1.3 * self.asked + 30, 0].astype(int))
        return float((np.flatnonzero(over < 0) - np.flatnonzero(over > 0)).max(initial=0) * TICK)

    def peak_over(self, times: float) -> float:
        """The most, in W, by which the motor was above so many times what was asked."""
        return float((self.motor - times * self.asked).max())

    @property
    def latched(self) -> bool:
        return bool((self.cut >= Cut.FAULT_CURRENT).any())

    def between(self, start: float, end: float = np.inf) -> np.ndarray:
        return (self.time > start) & (self.time <= end)


def ride_truly(
    scenario: Scenario,
    configuration: Configuration | None = None,
    meddle: Callable[[ClosedLoop], None] | None = None,
) -> Truth:
    """`meddle` sees the loop after each tick, and may change it."""
    rows = []

    def watch(closed: ClosedLoop) -> None:
        if meddle:
            meddle(closed)
        bike, plant = closed.bike, closed.bike.plant
        full = min(max(plant.current_at_throttle(3.6), 0.0), plant.spec.current_limit)
        rows.append(
            (
                *(bike.time, 0.97 * bike.rider.power, plant.motor_power, plant.speed),
                *(closed.target_power, closed.limit, closed.output.cut),
                plant.spec.motor_efficiency * plant.voltage * full,
                getattr(plant, "thrust", plant.motor_power / max(plant.speed, 0.3)),
                *(closed.output.throttle, closed.output.guard.actions),
            )
        )

    simulate(scenario, configuration, watch)
    return Truth(*np.array(rows).T)
