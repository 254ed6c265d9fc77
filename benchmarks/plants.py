"""Bikes that differ from the controller's model, and a judge that watches what they really do."""

from dataclasses import dataclass, replace
from random import Random

import numpy as np
from scipy.signal import lfilter

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.sim.closed_loop import TICK, ClosedLoop, simulate
from ebike_pitchfork.sim.plant import BikeSpec
from ebike_pitchfork.sim.scenario import Scenario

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
    """The scenario's own configuration, with the speed limit and `climb_aware` off."""
    off = ["speed_limit_kmh=200", "cut_speed_kmh=220", "climb_aware=false"]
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

    @property
    def ratio(self) -> np.ndarray:
        human = judged(self.human)
        return human / np.maximum(human + judged(self.motor), 1e-9)

    def cooperated(self, threshold: float) -> np.ndarray:
        """Depends on the rider alone, so every controller is judged on the same ticks."""
        under = np.maximum(self.human, judged(self.human)) <= threshold
        return held_for((self.human >= 5) & under, COOPERATION)

    def between(self, start: float, end: float = np.inf) -> np.ndarray:
        return (self.time > start) & (self.time <= end)


def ride_truly(scenario: Scenario, configuration: Configuration | None = None) -> Truth:
    rows = []

    def watch(closed: ClosedLoop) -> None:
        bike, plant = closed.bike, closed.bike.plant
        full = min(max(plant.current_at_throttle(3.6), 0.0), plant.spec.current_limit)
        rows.append(
            (
                *(bike.time, 0.97 * bike.rider.power, plant.motor_power, plant.speed),
                *(closed.target_power, closed.limit, closed.output.cut),
                plant.spec.motor_efficiency * plant.voltage * full,
            )
        )

    simulate(scenario, configuration, watch)
    return Truth(*np.array(rows).T)
