"""A bike built from the physics of a motor, its controller and a battery.

    duty × V = e + R i            e = k ω, the back-EMF
    battery power = (e + R i) i ÷ the inverter's efficiency
    power at the wheel = (e i − iron loss) × the transmission's efficiency

It shares no code and no constants with the controller's model.
"""

from math import exp, inf, sqrt

from ebike_pitchfork.sim.plant import LARGEST_FORCE, Plant
from ebike_pitchfork.sim.spec import BikeSpec

_INVERTER = 0.97
_TRANSMISSION = {"direct_hub": 1.0, "geared_hub": 0.96, "mid": 0.92}
_MIDDLE_GEAR = 4.8
"""Metres a crank turn in which a mid-drive has its `volts_per_kmh`."""
_BRAKING_VOLTS = 0.8
_POLARISATION, _POLARISATION_TIME = 0.3, 20.0
"""A battery under load sags by this share more, over so many seconds."""
_SPEED_GAIN, _SPEED_RESET_TIME = 12.0, 2.0
"""A speed throttle's PI loop: amperes for each m/s, and its integral time in s."""


class PhysicalPlant(Plant):
    """A hub or mid-drive motor behind any kind of throttle. `motor_power` is mechanical."""

    def __init__(self, spec: BikeSpec) -> None:
        super().__init__(spec)
        self.thrust = 0.0
        """The motor's force at the tyre, in N. A direct hub drags when it is not driven."""
        self._force_per_amp = 3.6 * spec.volts_per_kmh
        self._polarisation = 0.0
        self._opened = self._speed_integral = 0.0
        self._lever = False

    @property
    def motor_power(self) -> float:
        return max(self.thrust, 0.0) * self.speed

    def follow(self, volts: float, gear: float, brake: bool, dt: float) -> None:
        spec = self.spec
        self._lever = brake
        if spec.drive == "mid":
            self._force_per_amp = 3.6 * spec.volts_per_kmh * _MIDDLE_GEAR / gear
        rise = dt / spec.soft_start if spec.soft_start else inf
        self._opened = min(self._command(volts), self._opened + rise)
        if spec.throttle == "speed":
            gained = _SPEED_GAIN * self._speed_error(self._opened) * dt / _SPEED_RESET_TIME
            self._speed_integral = min(max(self._speed_integral + gained, 0.0), spec.phase_current)
            self._speed_integral *= self._opened > 0

    def current_at_throttle(self, volts: float) -> float:
        spec = self.spec
        braking = max(1 - (volts + self.throttle_shift) / _BRAKING_VOLTS, 0.5 * self._lever)
        if spec.regeneration and braking > 0:
            amps = min(spec.regeneration * braking, self._emf / (2 * spec.motor_ohms))
            return _INVERTER * amps * (amps * spec.motor_ohms - self._emf) / self.voltage
        command = min(self._command(volts), self._opened)
        if command <= 0:
            return 0.0
        if spec.throttle == "voltage":
            amps = self._amps_at_duty(command)
        elif spec.throttle == "torque":
            amps = command * spec.phase_current
        elif spec.throttle == "battery_current":
            amps = self._amps_from(command * spec.current_limit)
        else:
            amps = _SPEED_GAIN * self._speed_error(command) + self._speed_integral
        return self.current_at_motor_current(amps)

    def current_at_motor_current(self, amps: float) -> float:
        amps = max(min(amps, self.spec.phase_current, self._amps_at_duty(1.0)), 0.0)
        return amps * (self._emf + amps * self.spec.motor_ohms) / (_INVERTER * self.voltage)

    def advance(
        self, dt: float, crank_power: float, current: float, load: float, brake: bool
    ) -> None:
        spec = self.spec
        current = min(current, spec.current_limit) if self.charge > 0 else 0.0
        self._motor_current = current + (self._motor_current - current) * exp(-dt / spec.motor_lag)
        self.current = self._motor_current + spec.idle_current + self.lights
        sag = spec.battery_ohms * self.current
        self._polarisation += (_POLARISATION * sag - self._polarisation) * dt / _POLARISATION_TIME
        self._open_voltage = self._resting_voltage() - self._polarisation
        self.voltage = max(self._open_voltage - sag, 1.0)
        self.charge -= self.voltage * self.current * dt / 3600 / spec.battery_wh
        self.amp_hours += self.current * dt / 3600

        amps = self._amps_from(self._motor_current)
        drag = spec.motor_drag * (0.6 + 0.4 * self.speed * 3.6 / 20) * min(self.speed, 1.0)
        thrust = (self._force_per_amp * amps - drag) * _TRANSMISSION[spec.drive]
        self.thrust = thrust if spec.drive == "direct_hub" else max(thrust, 0.0)
        heat = amps * amps * spec.motor_ohms + drag * self.speed
        self.temperature += (20 + 0.4 * heat - self.temperature) * dt / 900

        legs = min(0.97 * crank_power / max(self.speed, 0.3), LARGEST_FORCE)
        self._roll(legs + self.thrust - load, brake, dt)

    @property
    def _emf(self) -> float:
        return self._force_per_amp * self.speed

    def _command(self, volts: float) -> float:
        """From 0 to 1. Neutral is within every controller's dead band."""
        spec, volts = self.spec, volts + self.throttle_shift
        opening = (volts - spec.throttle_start) / (spec.throttle_full - spec.throttle_start)
        return min(max(opening, 0.0), 1.0) if volts > 1.0 else 0.0

    def _speed_error(self, command: float) -> float:
        return command * self.spec.top_speed_kmh / 3.6 - self.speed

    def _amps_at_duty(self, duty: float) -> float:
        ohms = self.spec.motor_ohms + duty * duty * self.spec.battery_ohms / _INVERTER
        return (duty * self._open_voltage - self._emf) / ohms

    def _amps_from(self, battery_current: float) -> float:
        """The motor current that takes this battery current, or gives it back."""
        ohms, emf = self.spec.motor_ohms, self._emf
        power = self.voltage * battery_current
        power = power * _INVERTER if power > 0 else power / _INVERTER
        return (sqrt(max(emf * emf + 4 * ohms * power, 0.0)) - emf) / (2 * ohms)
