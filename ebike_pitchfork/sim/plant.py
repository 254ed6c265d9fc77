"""The paper's bike: motor, battery, and road or trainer.

It shares no code and no constants with the controller's model, and keeps the units of the fit
it comes from, so that one mistake cannot hide in both.
"""

from math import exp, inf, sqrt

from ebike_pitchfork.sim.spec import BikeSpec

LARGEST_FORCE = 350.0
"""Newtons at the tyre: near standstill, power over speed would be without bound."""
BRAKING = 2.5
"""Deceleration, in m/s², with a lever pulled."""


class Plant:
    """Motor, battery and road, as the curve that fits the paper's log has them."""

    def __init__(self, spec: BikeSpec) -> None:
        self.spec = spec
        self.speed = spec.start_speed_kmh / 3.6
        self.distance = 0.0
        self.current = self._motor_current = 0.0
        self.charge = spec.charge
        self.amp_hours = 0.0
        self.temperature = spec.motor_temperature
        self.voltage = self._open_voltage = self._resting_voltage()
        self.inertia = spec.flywheel_mass if spec.trainer else spec.mass
        self.throttle_shift = 0.0
        """Volts that a fault adds at the controller's input."""
        self.lights = 0.0
        """Amperes that are drawn through the shunt for a while, besides `idle_current`."""

    @property
    def motor_power(self) -> float:
        """At the wheel, in W."""
        return self.spec.motor_efficiency * self.voltage * self._motor_current

    def follow(self, volts: float, gear: float, brake: bool, dt: float) -> None:
        """Let the motor controller see its inputs for a step. This one remembers nothing."""

    def current_at_throttle(self, volts: float) -> float:
        """The battery current that a voltage-mode controller settles at."""
        spec = self.spec
        if volts <= 1.0:
            return 0.0
        duty = _within((volts + self.throttle_shift - spec.throttle_start) / 2.7, 1.0)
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
        self._motor_current = current + (self._motor_current - current) * exp(-dt / spec.motor_lag)
        self.current = self._motor_current + self.lights
        self._open_voltage = self._resting_voltage()
        self.voltage = self._open_voltage - spec.battery_ohms * self.current
        drawn = self.voltage * self.current
        self.charge -= drawn * dt / 3600 / spec.battery_wh
        self.amp_hours += self.current * dt / 3600
        self.temperature += (20 + 0.1 * drawn - self.temperature) * dt / 900

        power = 0.97 * crank_power + self.motor_power
        force = _within(power / (self.speed if self.speed > 0.3 else 0.3), LARGEST_FORCE)
        self._roll(force - load, brake, dt)

    def _resting_voltage(self) -> float:
        return (31.5 + 10 * self.charge) * (self.spec.cells / 10)

    def _roll(self, force: float, brake: bool, dt: float) -> None:
        acceleration = force / self.inertia - (BRAKING if brake else 0.0)
        self.speed = _within(self.speed + acceleration * dt, inf)
        self.distance += self.speed * dt


def _within(value: float, highest: float) -> float:
    return 0.0 if value < 0 else highest if value > highest else value
