"""The paper's bike: motor, battery, and road or trainer.

It shares no code and no constants with the controller's model, and keeps the units of the fit
it comes from, so that one mistake cannot hide in both.
"""

from dataclasses import dataclass
from math import exp, inf, sqrt

from ebike_pitchfork.parameters import Settings, parameter

LARGEST_FORCE = 350.0
"""Newtons at the tyre: near standstill, power over speed would be without bound."""
BRAKING = 2.5
"""Deceleration, in m/s², with a lever pulled."""


@dataclass(frozen=True)
class BikeSpec(Settings):
    """The `bike` section of a scenario."""

    trainer: bool = parameter(False, "On a stationary trainer, not on the road")
    mass: float = parameter(100.0, "Rider, bike and load", unit="kg", within=(30, 400))
    flywheel_mass: float = parameter(
        60.0, "The trainer's inertia, as a mass", unit="kg", within=(5, 400)
    )
    trainer_drag: float = parameter(
        6.0, "The trainer's force for each m/s", unit="N s/m", within=(0.5, 50)
    )
    rolling_resistance: float = parameter(0.0077, "C_rr", within=(0, 0.1))
    drag_area: float = parameter(0.559, "C_d A", unit="m^2", within=(0.1, 2))
    volts_per_kmh: float = parameter(1.115, "The motor's back-EMF", unit="V h/km", within=(0.2, 5))
    motor_ohms: float = parameter(0.735, "The motor's resistance", unit="ohm", within=(0.05, 5))
    motor_lag: float = parameter(0.1, "Lag of its current", unit="s", within=(0.01, 5))
    motor_efficiency: float = parameter(0.8, "Wheel over battery power", within=(0.3, 1))
    throttle_start: float = parameter(0.9, "Where the duty is 0", unit="V", within=(0.5, 1.5))
    current_limit: float = parameter(20.0, "The controller's limit", unit="A", within=(1, 100))
    battery_ohms: float = parameter(0.28, "The battery's resistance", unit="ohm", within=(0, 2))
    battery_wh: float = parameter(500.0, "Its capacity", unit="Wh", within=(1, 100_000))
    charge: float = parameter(0.8, "Its charge at the start; 0.8 is 39.5 V", within=(0, 1))
    motor_temperature: float = parameter(20.0, "At the start", unit="°C", within=(-30, 200))
    start_speed_kmh: float = parameter(0.0, "At the start", unit="km/h", within=(0, 60))
    sample_rate: float = parameter(10.0, "Sensor rows a second", unit="Hz", within=(0.8, 20))
    sensor_delay: int = parameter(
        1, "How old a row is when it arrives", unit="rows", within=(0, 30)
    )
    noise: float = parameter(1.0, "Multiplies every sensor's noise", within=(0, 10))
    layout: int = parameter(14, "Fields a row", within=(13, 15))
    seed: int = parameter(0, "Of the noise", within=(0, 2**31))


class Plant:
    def __init__(self, spec: BikeSpec) -> None:
        self.spec = spec
        self.speed = spec.start_speed_kmh / 3.6
        self.distance = 0.0
        self.current = 0.0
        self.charge = spec.charge
        self.amp_hours = 0.0
        self.temperature = spec.motor_temperature
        self.voltage = self._open_voltage = 31.5 + 10 * self.charge
        self.inertia = spec.flywheel_mass if spec.trainer else spec.mass

    @property
    def motor_power(self) -> float:
        """At the wheel, in W."""
        return self.spec.motor_efficiency * self.voltage * self.current

    def current_at_throttle(self, volts: float) -> float:
        """The battery current that a voltage-mode controller settles at."""
        spec = self.spec
        if volts <= 1.0:
            return 0.0
        duty = _within((volts - spec.throttle_start) / 2.7, 1.0)
        push = duty * self._open_voltage - spec.volts_per_kmh * 3.6 * self.speed
        return duty * push / (spec.motor_ohms + duty * duty * spec.battery_ohms)

    def current_at_motor_current(self, amps: float) -> float:
        """The same for a controller that holds the motor's current, as far as the voltage goes."""
        back_emf = self.spec.volts_per_kmh * 3.6 * self.speed
        asked = amps * (back_emf + amps * self.spec.motor_ohms) / self.voltage
        return min(asked, self.current_at_throttle(5.0))

    def load(self, grade: float, headwind: float) -> float:
        """The force against the bike, in N."""
        spec = self.spec
        if spec.trainer:
            return 3.0 + spec.trainer_drag * self.speed
        air = self.speed + headwind
        slope = spec.mass * 9.81 * (spec.rolling_resistance + grade) / sqrt(1 + grade * grade)
        return slope + 0.6125 * spec.drag_area * air * abs(air)

    def advance(
        self, dt: float, crank_power: float, current: float, load: float, brake: bool
    ) -> None:
        spec = self.spec
        current = _within(current, spec.current_limit) if self.charge > 0 else 0.0
        self.current = current + (self.current - current) * exp(-dt / spec.motor_lag)
        self._open_voltage = 31.5 + 10 * self.charge
        self.voltage = self._open_voltage - spec.battery_ohms * self.current
        drawn = self.voltage * self.current
        self.charge -= drawn * dt / 3600 / spec.battery_wh
        self.amp_hours += self.current * dt / 3600
        self.temperature += (20 + 0.1 * drawn - self.temperature) * dt / 900

        power = 0.97 * crank_power + spec.motor_efficiency * drawn
        force = _within(power / (self.speed if self.speed > 0.3 else 0.3), LARGEST_FORCE)
        acceleration = (force - load) / self.inertia - (BRAKING if brake else 0.0)
        self.speed = _within(self.speed + acceleration * dt, inf)
        self.distance += self.speed * dt


def _within(value: float, highest: float) -> float:
    return 0.0 if value < 0 else highest if value > highest else value
