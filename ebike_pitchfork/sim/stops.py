"""Red lights: at marks along the way the rider coasts, brakes, waits and sets off again."""

from random import Random
from types import SimpleNamespace

_COASTING = 3.0
"""Seconds between the last stroke and the brake."""
_SPREAD = 0.5
"""Gaps and waits lie evenly within this share of their means, either way."""


class Stops:
    """One seed gives the same marks and waits whatever the motor does, so that rides compare."""

    def __init__(self, every: float, wait: float, seed: int) -> None:
        self._every, self._wait = every, wait
        self._random = Random(f"stops {seed}")
        self._mark = 0.0
        self._draw()

    def seen_by_rider(
        self, now: SimpleNamespace, distance: float, speed: float, dt: float
    ) -> SimpleNamespace:
        """`now`, or during a stop a copy, so that the rider takes up the timeline again after."""
        if distance < self._mark:
            return now
        self._coasting -= dt
        braking = self._coasting < 0
        if braking and speed <= 0:
            self._waiting -= dt
        if self._waiting < 0:
            while self._mark <= distance:
                self._draw()
            return now
        resting = {"power": 0.0, "speed_kmh": 0.0, "spinning": False, "brake": braking or now.brake}
        return SimpleNamespace(**{**vars(now), **resting})

    def _draw(self) -> None:
        self._mark += self._about(self._every)
        self._coasting, self._waiting = _COASTING, self._about(self._wait)

    def _about(self, mean: float) -> float:
        return mean * self._random.uniform(1 - _SPREAD, 1 + _SPREAD)
