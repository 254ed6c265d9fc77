"""A rider who gives a set power, holds a speed, or races the motor."""

from math import pi
from types import SimpleNamespace

from ebike_pitchfork.sim.plant import Plant

STRONGEST = 600.0
"""Watts that a rider who holds a speed, or races, can reach."""
REACTION = 1.5
CATCH_UP = 6.0
"""Seconds in which a rider means to make up a difference in speed."""
FEELING = 4.0
"""Seconds it takes a rival to answer the motor."""


class Rider:
    def __init__(self) -> None:
        self.power = 0.0
        self.cadence = 0.0
        """In rad/s; negative is backwards."""
        self.brake = False
        self._effort = 0.0
        self._felt = 0.0

    def act(self, now: SimpleNamespace, plant: Plant, load: float, dt: float) -> None:
        self._felt += (plant.motor_power - self._felt) * dt / FEELING
        self.brake = now.brake
        if now.speed_kmh:
            self._hold_speed(now.speed_kmh / 3.6, plant, load, dt)
            self.power = self._effort if self._effort > 2 and not self.brake else 0.0
            now.power = self.power  # a step that sets power glides on from here
        else:
            rivalry = min(now.rivalry * self._felt, STRONGEST) if now.power else 0.0
            self.power = self._effort = now.power + rivalry
        if now.cadence_rpm <= 0:
            self.power = 0.0
        self.cadence = now.cadence_rpm * pi / 30 if self.power or now.spinning else 0.0

    def _hold_speed(self, speed: float, plant: Plant, load: float, dt: float) -> None:
        force = load + plant.inertia * (speed - plant.speed) / CATCH_UP
        total = self._effort + plant.motor_power
        # Riders soon learn their leverage, and change their effort less where help multiplies it.
        leverage = max(self._effort / total, 0.1) if total > 1 else 1.0
        self._effort += (force * max(plant.speed, 2.0) - total) * leverage * dt / REACTION
        self._effort = min(max(self._effort, 0.0), STRONGEST)
        self.brake |= plant.speed > speed + 0.5 and force < 0 and load < 0
