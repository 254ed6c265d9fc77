"""What each kind of throttle does to the battery current I.

The motor takes I V = i (e + R i): i is its own current, R its resistance, and e = k v its back-EMF.
"""

from math import sqrt

Opening = tuple[float, float, float]
"""A throttle, and its slopes to e and to ln R."""


class VoltageThrottle:
    """The throttle d sets the duty: I = d (d V − k v) / R."""

    @staticmethod
    def current(k: float, r: float, d: float, volts: float, speed: float) -> tuple[float, ...]:
        """Battery current, unclipped, and its slopes to ln k, ln R and d."""
        current = d * (d * volts - k * speed) / r
        return current, -d * k * speed / r, -current, (2 * d * volts - k * speed) / r

    @classmethod
    def throttle(cls, k: float, r: float, current: float, volts: float, speed: float) -> float:
        return cls.opening(k * speed, r, current, volts)[0]

    @staticmethod
    def opening(emf: float, r: float, current: float, volts: float) -> Opening:
        root = _root(emf, r, current * volts)
        return (emf + root) / (2 * volts), (1 + emf / root) / (2 * volts), r * current / root


class CurrentThrottle:
    """A torque throttle: d sets the motor's current i, as on a VESC or a Baserunner."""

    FULL = 20.0
    """Amperes at d = 1. The model scales d where a controller has another full scale."""

    @classmethod
    def current(cls, k: float, r: float, d: float, volts: float, speed: float) -> tuple[float, ...]:
        motor = cls.FULL * d
        driving, heating = motor * k * speed / volts, motor * motor * r / volts
        return driving + heating, driving, heating, cls.FULL * (k * speed + 2 * r * motor) / volts

    @classmethod
    def throttle(cls, k: float, r: float, current: float, volts: float, speed: float) -> float:
        return cls.opening(k * speed, r, current, volts)[0]

    @classmethod
    def opening(cls, emf: float, r: float, current: float, volts: float) -> Opening:
        root = _root(emf, r, current * volts)
        motor = (root - emf) / (2 * r)
        d = motor / cls.FULL
        return d, -d / root, -d * r * motor / root


class BatteryThrottle:
    """The throttle d sets the battery current itself."""

    FULL = CurrentThrottle.FULL

    @classmethod
    def opening(cls, emf: float, r: float, current: float, volts: float) -> Opening:
        return current / cls.FULL, 0.0, 0.0


ThrottleLaw = type[VoltageThrottle] | type[CurrentThrottle] | type[BatteryThrottle]
LAWS: dict[str, ThrottleLaw] = {
    "voltage": VoltageThrottle,
    "torque": CurrentThrottle,
    "battery_current": BatteryThrottle,
}


def motor_current(emf: float, r: float, power: float) -> float:
    """The motor's own current i, at which it takes this power from the battery."""
    return (_root(emf, r, power) - emf) / (2 * r)


def _root(emf: float, r: float, power: float) -> float:
    """e + 2 R i. Never quite zero, as slopes are divided by it."""
    return sqrt(emf * emf + 4 * r * max(power, 0.0)) + 1e-9
