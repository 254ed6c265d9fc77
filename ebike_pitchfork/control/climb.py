"""Tells a climb from a sprint, using only power and speed."""

from dataclasses import dataclass
from math import isfinite, nan

from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import FilteredPower
from ebike_pitchfork.timing import clamp, lag
from ebike_pitchfork.units import KMH

GRAVITY = 9.81
AIR_DENSITY = 1.225
ROLLING_RESISTANCE = 0.0077
DRAG_DOUBT = 1.35
"""Drag up to this many times the set one, or as much headwind, is not taken for a climb."""
LEAST_GRADE = 0.005
STEEPEST_GRADE = 0.2
SLOWEST = 1.0
"""Speed, in m/s, under which power over speed says little about force."""


@dataclass(frozen=True)
class ClimbSettings(Settings):
    climb_aware: bool = parameter(False, "Raise the threshold by the rider's share of a climb")
    mass: float = parameter(100.0, "Rider, bike and load", unit="kg", within=(30, 400))
    drag_area: float = parameter(0.559, "C_d A of rider and bike", unit="m^2", within=(0.1, 2))
    climb_speed_kmh: float = parameter(
        16.0, "Climbing faster than this counts as competing", unit="km/h", within=(5, 45)
    )
    climb_time_constant: float = parameter(
        2.0, "Lag of the estimated climb", unit="s", within=(0.5, 30)
    )


class ClimbEstimator:
    """Of the force at the wheel, what neither accelerates the bike nor is spent on a flat road."""

    def __init__(self) -> None:
        self._speed = nan
        self._force = self._calm_force = 0.0

    def holding_power(self, settings: ClimbSettings, speed: float) -> float:
        """What it takes, in W, to hold this speed on the road of the last step."""
        drag = 0.5 * AIR_DENSITY * settings.drag_area * DRAG_DOUBT * speed * speed
        return (
            max(self._calm_force + drag + ROLLING_RESISTANCE * settings.mass * GRAVITY, 0.0) * speed
        )

    def step(self, settings: ClimbSettings, power: FilteredPower, riding: bool, dt: float) -> float:
        """The power, in W, that the climb takes at no more than the climbing speed."""
        weight = settings.mass * GRAVITY
        speed, before = power.speed, self._speed
        total = power.human_power + power.motor_power
        usable = riding and isfinite(total) and SLOWEST < speed < 50
        self._speed = speed if usable else nan
        if not usable:
            # Brakes look like a wall, so a pause teaches nothing: what was known fades.
            self._force = lag(self._force, 0.0, dt, 5 * settings.climb_time_constant)
        elif dt > 0 and isfinite(before):
            drag = 0.5 * AIR_DENSITY * settings.drag_area * DRAG_DOUBT * speed * speed
            inertia = settings.mass * (speed - before) / dt
            force = total / speed - inertia - drag - ROLLING_RESISTANCE * weight
            steepest = STEEPEST_GRADE * weight
            self._force = lag(self._force, force, dt, settings.climb_time_constant)
            self._force = clamp(self._force, -steepest, steepest)
        # A stepped speed reading shakes the force, and the whole of it would shake the help.
        self._calm_force = lag(self._calm_force, self._force, dt, settings.climb_time_constant)
        if not speed > 0:
            return 0.0
        climb = max(self._force - LEAST_GRADE * weight, 0.0)
        return climb * min(speed, settings.climb_speed_kmh * KMH)
