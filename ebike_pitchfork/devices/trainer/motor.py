"""The virtual motor: help as a lower grade, and how much of that help the rider really got."""

from dataclasses import replace
from math import inf

from ebike_pitchfork.control.climb import AIR_DENSITY, GRAVITY, ROLLING_RESISTANCE
from ebike_pitchfork.devices.trainer.ftms import encode_simulation
from ebike_pitchfork.devices.trainer.settings import TrainerSettings
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.timing import clamp, lag
from ebike_pitchfork.traits import VIRTUAL_EFFICIENCY, VIRTUAL_VOLTS

_SENT_ROLLING = 0.004
"""The C_rr that trainers are used to. The grade makes up the rest."""
_SLOWEST = 3.0
"""In m/s. Below it the thrust grows no further, and power over speed says little of the brake."""
_BRAKE_LAG, _FLYWHEEL = 1.5, 20.0
"""Of a middling trainer, in s and kg (assumed). Neither matters in steady riding."""
_NOISE_TIME, _TRIM_TIME = 3.0, 10.0
"""Seconds over which the brake's error is averaged: to be reported, and then to be trimmed."""
_MOST_TRIM = (0.25, 1.0)
"""A share of the road's pull, and newtons more: what a wrong `trainer_mass` could explain."""
_LONGEST_STEP = 3.0


class VirtualMotor:
    """All forces here leave out the air's drag, which the trainer adds by itself."""

    def __init__(self, settings: TrainerSettings) -> None:
        self._settings = settings
        self.road_grade = settings.trainer_grade_percent / 100
        self.trim = 0.0
        """Newtons by which the trainer has been braking less than it was told."""
        self._error = self._told = self._asked = self._speed = 0.0
        self._pull = self._road_pull()
        self._distance = self._charge = 0.0
        self._time = -inf

    @property
    def unaided_grade(self) -> float:
        """The grade at which this trainer brakes as the virtual road does."""
        return self._grade_of(self._road_pull())

    def grade_for(self, power: float) -> float:
        thrust = power / max(self._speed, _SLOWEST)
        return self._grade_of(self._road_pull() - thrust + self.trim)

    def simulation(self, grade: float) -> bytes:
        wind = AIR_DENSITY * self._settings.virtual_drag_area
        return encode_simulation(grade, _SENT_ROLLING, wind)

    def complete(self, row: BikeState, grade: float, power: float, now: float) -> BikeState:
        """With a battery that shows the delivered help, under this grade and asked-for power."""
        dt, self._time = now - self._time, now
        before, self._speed = self._speed, row.speed
        if not 0 < dt <= _LONGEST_STEP:
            dt, before = 0.0, row.speed
        told = self._settings.trainer_mass * GRAVITY * (grade + _SENT_ROLLING)
        self._told = lag(self._told, told, dt, _BRAKE_LAG)
        self._pull = lag(self._pull, self._road_pull(), dt, _BRAKE_LAG)
        self._asked = lag(self._asked, power, dt, _BRAKE_LAG) if power else 0.0
        if dt and row.human_power > 0 and row.speed >= _SLOWEST:
            self._compare(row, (row.speed - before) / dt, dt)
        delivered = clamp((self._pull - self._told + self._error) * row.speed, 0.0, 2 * self._asked)
        current = delivered / VIRTUAL_EFFICIENCY / VIRTUAL_VOLTS
        self._distance += row.speed * dt
        self._charge += current * dt
        return replace(
            row,
            battery_voltage=VIRTUAL_VOLTS,
            battery_current=current,
            distance=self._distance,
            charge_used=self._charge,
        )

    def _compare(self, row: BikeState, acceleration: float, dt: float) -> None:
        drag = 0.5 * AIR_DENSITY * self._settings.virtual_drag_area * row.speed**2
        felt = row.human_power / row.speed - _FLYWHEEL * acceleration - drag
        self._error = lag(self._error, self._told - felt, dt, _NOISE_TIME)
        most = _MOST_TRIM[0] * abs(self._pull) + _MOST_TRIM[1]
        self.trim = clamp(lag(self.trim, self._error, dt, _TRIM_TIME), -most, most)

    def _road_pull(self) -> float:
        return self._settings.virtual_mass * GRAVITY * (self.road_grade + ROLLING_RESISTANCE)

    def _grade_of(self, force: float) -> float:
        return force / (self._settings.trainer_mass * GRAVITY) - _SENT_ROLLING
