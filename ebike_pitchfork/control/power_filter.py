"""Both powers at the wheel, filtered, and the rider's share m."""

from collections import deque
from dataclasses import dataclass
from math import expm1, isfinite, nan

from ebike_pitchfork.control.efficiency import wheel_power
from ebike_pitchfork.control.strokes import StrokeAverage
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import BikeState, FilteredPower
from ebike_pitchfork.timing import clamp, slew

AT_REST = 1.0
"""Total power, in W, under which m is 0/0."""
EFFICIENCY_RATE = 0.1
"""How fast, per second, a retuned E_m takes hold: it scales the motor's current directly."""
_STEADY, _STEADY_TIME = 1.0, 2.0
"""No foot, and no crank that turns too slowly to be read, keeps within so many N m for so long."""
_LOWEST_DRIFT = 1.5
"""Times max_torque_zero. Removing a negative zero adds help, so a lower reading is not believed."""


@dataclass(frozen=True)
class FilterSettings(Settings):
    node = "power_filter"

    motor_efficiency: float = parameter(
        0.8, "E_m: power at the wheel over battery power", within=(0.3, 1)
    )
    crank_efficiency: float = parameter(
        0.97, "E_c: power at the wheel over crank power", within=(0.5, 1)
    )
    human_time_constant: float = parameter(
        0.5, "Lag of the rider's power; longer is calmer and later", unit="s", within=(0, 30)
    )
    motor_time_constant: float = parameter(
        0.5, "Lag of the motor's power; it shapes m, not the help", unit="s", within=(0, 30)
    )
    max_torque_zero: float = parameter(
        8.0,
        "Largest torque on still cranks that is taken for sensor drift and removed; 0 is off",
        unit="N m",
        within=(0, 20),
    )
    stroke_average: bool = parameter(
        False, "Average the rider's power over a pedal stroke, where the sensor has not"
    )
    copper_loss: float = parameter(
        0.0,
        "R / k², by which the motor's efficiency falls at low speed; 0 keeps E_m at any speed",
        unit="W/N^2",
        within=(0, 0.1),
        read_only=True,
    )
    motor_drag: float = parameter(
        0.0,
        "The motor's no-load loss as a force, which takes much of light help; needs copper_loss",
        unit="N",
        within=(0, 5),
        read_only=True,
    )
    stroke_adaptive: bool = parameter(
        False, "With stroke_average: average for longer or shorter, to suit the ripple that is left"
    )
    torque_zero_both_ways: bool = parameter(
        False, "Also remove a zero that drifted down, and max_torque_zero of one that drifted more"
    )


class Average:
    """An exponential average over the time since its restart, exact for any step.

    Dividing by the weight gathered so far spares it the climb from zero of a plain lag.
    """

    def __init__(self) -> None:
        self._value = 0.0
        self._weight = 0.0

    def restart(self) -> None:
        self._weight = 0.0

    def step(self, sample: float, dt: float, time_constant: float) -> float:
        if not isfinite(sample):
            return nan
        share = -expm1(-dt / time_constant) if time_constant > 0 else 1.0
        self._weight += share * (1 - self._weight)
        self._value += (sample - self._value) * (share / self._weight if self._weight else 1.0)
        return self._value


class TorqueZero:
    """The torque sensor's drift: the reading nearest to zero on still cranks in the last few stops.

    A resting foot only takes the reading away from the drift, so the nearest is the safest. It
    takes readings up to the largest drift, and gives no negative zero. Working `both_ways`, it
    takes any reading that is steadier than a foot, but for one so low that it must be a foot.
    """

    SETTLING = 1.0

    def __init__(self) -> None:
        self._stops: deque[tuple[float, float]] = deque(maxlen=5)
        """The lowest and the highest reading of each."""
        self._still = self._first = 0.0
        self.torque = 0.0

    def step(self, bike: BikeState, dt: float, largest: float, both_ways: bool = False) -> None:
        reading, settling = bike.pedal_torque, _STEADY_TIME if both_ways else self.SETTLING
        if not self._still:
            self._first = reading
        steady = abs(reading - self._first) <= _STEADY and reading >= -_LOWEST_DRIFT * largest
        if bike.cadence != 0 or not (steady if both_ways else reading <= largest):
            self._still = 0.0
            return
        settled = self._still >= settling
        self._still += dt
        if self._still < settling:
            return
        lowest, highest = self._stops.pop() if settled else (reading, reading)
        self._stops.append((min(lowest, reading), max(highest, reading)))
        self.torque = max(min(low for low, _ in self._stops), 0.0)
        if both_ways and not self.torque:
            self.torque = min(max(high for _, high in self._stops), 0.0)


class PowerFilter:
    """Gives the same outputs for the same rows and time steps, and NaN for what is not measured."""

    def __init__(self, settings: FilterSettings) -> None:
        self.settings = settings
        self._human, self._motor, self._speed = Average(), Average(), Average()
        self._zero, self._strokes = TorqueZero(), StrokeAverage()
        self._efficiency = settings.motor_efficiency
        self._resting = True

    @property
    def torque_zero(self) -> float:
        """The drift that still cranks have shown, in N m, of which max_torque_zero is removed."""
        return self._zero.torque

    def step(self, bike: BikeState, dt: float) -> FilteredPower:
        settings = self.settings
        resting = not (bike.cadence > 0 or bike.human_power > 0)
        if self._resting and not resting:
            # The pause says nothing about the effort that follows it.
            for average in (self._human, self._motor, self._speed):
                average.restart()
        self._resting = resting

        largest, both_ways = settings.max_torque_zero, settings.torque_zero_both_ways
        self._zero.step(bike, dt, largest, both_ways)
        crank = bike.human_power
        if settings.stroke_average:
            self._strokes.adaptive = settings.stroke_adaptive
            crank = self._strokes.step(crank, bike.pedal_torque, bike.cadence, dt)
        if bike.cadence > 0:
            crank -= clamp(self._zero.torque, -largest * both_ways, largest) * bike.cadence
        self._efficiency = slew(self._efficiency, settings.motor_efficiency, EFFICIENCY_RATE * dt)
        battery = _driving(bike.battery_voltage * bike.battery_current)
        wheel = wheel_power(
            battery, bike.speed, self._efficiency, settings.copper_loss, settings.motor_drag
        )

        human_lag, motor_lag = settings.human_time_constant, settings.motor_time_constant
        human = self._human.step(_driving(crank) * settings.crank_efficiency, dt, human_lag)
        motor = self._motor.step(wheel, dt, motor_lag)
        ratio = human / (human + motor) if human + motor >= AT_REST else nan
        speed = self._speed.step(bike.speed, dt, human_lag)
        return FilteredPower(human, motor, ratio, speed, self._efficiency)


def _driving(power: float) -> float:
    """Regeneration and back-pedalling are no share of the drive. Absurd values are no reading."""
    return max(power, 0.0) if abs(power) < 1e5 else nan
