"""A rider who gives a set power, holds a speed, does some of each, or races the motor."""

from math import inf, pi, sqrt
from random import Random
from types import SimpleNamespace

from ebike_pitchfork.air.samples import Advice, AdviceKind
from ebike_pitchfork.sim.cranks import Cranks
from ebike_pitchfork.sim.plant import Plant
from ebike_pitchfork.sim.spec import BikeSpec
from ebike_pitchfork.sim.timeline import Conditions

STRONGEST = 600.0
"""Watts that a rider who holds a speed, or races, can reach."""
REACTION = 1.5
CATCH_UP = Conditions.catch_up
WANDER_TIME = 3.0
FEELING = 4.0
"""Seconds it takes a rival to answer the motor."""
_TRADE = 1 / 0.6
"""A rider with a usual speed gives power as speed to minus this. It is fitted to the times and
efforts that Alessio and others (2021) report for three levels of help."""
_MOST_URGE = 2.0
"""However slow the bike, that rider gives at most this many times their usual power (assumed)."""
_HEEDING, _EASED = 60.0, 0.7
"""Seconds for which advice is heeded, and how much of their power a rider then gives (assumed)."""


class Rider:
    """Decides on an effort and feels the motor's help. The cranks make strokes of that effort."""

    def __init__(self, spec: BikeSpec | None = None) -> None:
        self._spec = spec = spec or BikeSpec()
        self._random = Random(f"rider {spec.seed}")
        self._wander = 0.0
        self.cranks = Cranks(spec)
        self.power = 0.0
        """At the cranks, in W: the mean of a stroke."""
        self.cadence = 0.0
        """In rad/s; negative is backwards."""
        self.brake = False
        self._effort = 0.0
        self._felt = 0.0
        self._heeding, self._ceiling = 0.0, inf

    def heed(self, advice: Advice) -> None:
        """Any advice ends a race for a while. Told to ease off, the rider also pedals softer."""
        self._heeding = _HEEDING
        if advice.kind == AdviceKind.EASE_OFF and self._effort:
            self._ceiling = _EASED * self._effort

    def act(self, now: SimpleNamespace, plant: Plant, load: float, dt: float) -> None:
        self._felt += (plant.motor_power - self._felt) * dt / FEELING
        self.brake = now.brake
        self._heeding = max(self._heeding - dt, 0.0)
        if not self._heeding:
            self._ceiling = inf
        if now.speed_kmh:
            self._hold_speed(now.speed_kmh / 3.6, now.catch_up, plant, load, dt)
            self.power = self._effort if self._effort > 2 and not self.brake else 0.0
            now.power = self.power  # a step that sets power glides on from here
        else:
            self.power = self._effort = min(self._chosen_power(now, plant.speed), self._ceiling)
        if now.cadence_rpm <= 0:
            self.power = 0.0
        self.cadence = now.cadence_rpm * pi / 30 if self.power or now.spinning else 0.0
        if self._spec.effort_wander:
            kick = self._random.gauss(0, self._spec.effort_wander * sqrt(2 * dt / WANDER_TIME))
            self._wander += kick - self._wander * dt / WANDER_TIME
            self.power *= max(1 + self._wander, 0.1)
        self.power, self.cadence = self.cranks.turn(self.power, self.cadence, plant.speed, dt)

    def _chosen_power(self, now: SimpleNamespace, speed: float) -> float:
        power = now.power
        if now.usual_kmh:
            power *= min((now.usual_kmh / 3.6 / max(speed, 0.1)) ** _TRADE, _MOST_URGE)
        if power and not self._heeding:
            power += min(now.rivalry * self._felt, STRONGEST)
        return power

    def _hold_speed(
        self, speed: float, catch_up: float, plant: Plant, load: float, dt: float
    ) -> None:
        force = load + plant.inertia * (speed - plant.speed) / catch_up
        total = self._effort + plant.motor_power
        # Riders soon learn their leverage, and change their effort less where help multiplies it.
        leverage = max(self._effort / total, 0.1) if total > 1 else 1.0
        self._effort += (force * max(plant.speed, 2.0) - total) * leverage * dt / REACTION
        self._effort = min(max(self._effort, 0.0), STRONGEST, self._ceiling)
        self.brake |= plant.speed > speed + 0.5 and force < 0 and load < 0
