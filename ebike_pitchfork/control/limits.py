"""Soft limits: they lower the motor's target, and say which of them did."""

from dataclasses import dataclass
from math import inf, isfinite, nan

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import BikeState, Limit, MotorStatus
from ebike_pitchfork.timing import clamp, lag
from ebike_pitchfork.units import KMH

RATING_TIME = 300.0
"""Time constant, in s, of the average that the continuous rating applies to."""
LONGEST_RAMP_STEP = 0.4
"""A slow stream or a gap earns no more than this many seconds of rise in one step."""
_JITTER = 1.1
"""A sample that comes within so many periods follows no lost one."""
SAG_TIME, RECOVERY_TIME = 2.0, 120.0
"""A battery that sags is believed at once, and one that rebounds slowly, or help would chatter."""


def _limit(default: float, description: str, unit: str, low: float, high: float) -> float:
    return parameter(default, description, unit=unit, within=(low, high), read_only=True)


@dataclass(frozen=True)
class LimitSettings(Settings):
    speed_limit_kmh: float = _limit(25.0, "No help from this speed on", "km/h", 5, 200)
    speed_taper_kmh: float = _limit(3.0, "Help fades over this span below it", "km/h", 1, 15)
    continuous_power: float = _limit(250.0, "Highest lasting power at the wheel", "W", 10, 3000)
    peak_power: float = _limit(500.0, "Highest power at the wheel", "W", 10, 3000)
    max_current: float = _limit(17.0, "Highest battery current", "A", 1, 100)
    motor_warm: float = _limit(90.0, "Motor temperature where derating starts", "°C", 30, 200)
    motor_hot: float = _limit(120.0, "Motor temperature where help ends", "°C", 30, 200)
    controller_warm: float = _limit(70.0, "The same for a VESC's transistors", "°C", 30, 150)
    controller_hot: float = _limit(85.0, "The same for a VESC's transistors", "°C", 30, 150)
    battery_low: float = _limit(33.0, "Loaded voltage where derating starts", "V", 10, 150)
    battery_empty: float = _limit(30.5, "Loaded voltage where help ends", "V", 10, 150)
    ramp_up: float = _limit(250.0, "Fastest rise of the target", "W/s", 10, 2000)
    ramp_down: float = _limit(600.0, "Fastest fall of the target, short of a cut", "W/s", 50, 5000)

    def check(self) -> None:
        for lower, higher in (
            ("motor_warm", "motor_hot"),
            ("controller_warm", "controller_hot"),
            ("battery_empty", "battery_low"),
            ("speed_taper_kmh", "speed_limit_kmh"),
        ):
            if getattr(self, lower) >= getattr(self, higher):
                raise UserError(f"{lower} must be below {higher}")
        if self.continuous_power > self.peak_power:
            raise UserError("continuous_power must not be above peak_power")


def _fade(value: float, whole: float, gone: float) -> float:
    """1 up to `whole`, 0 from `gone` on, and a straight line between. 1 where not measured."""
    return clamp((gone - value) / (gone - whole), 0.0, 1.0) if isfinite(value) else 1.0


class Limiter:
    """Lowers a demand to what every limit allows.

    Power limits are reckoned at `rated_efficiency` or more, so that a low E_m cannot lift them.
    """

    def __init__(self, settings: LimitSettings, rated_efficiency: float = 0.0) -> None:
        self._settings, self._rated_efficiency = settings, rated_efficiency
        self._scale = 1.0
        self.power_limit = 0.0
        """The peak or the continuous limit, in W, whichever held at the last `apply`."""
        self._average_power = 0.0
        self._voltage = nan
        self._coolness = 1.0
        self._power_at_max_current = inf
        self._target = 0.0

    def observe(self, bike: BikeState, motor: MotorStatus, efficiency: float, dt: float) -> None:
        """Follow the slow states. It goes on while the motor is off, because they do."""
        settings, voltage = self._settings, bike.battery_voltage
        rated = max(efficiency, self._rated_efficiency)
        self._scale = efficiency / rated
        power = max(rated * voltage * bike.battery_current, 0.0)
        self._average_power = lag(self._average_power, power, dt, RATING_TIME)
        self._power_at_max_current = efficiency * voltage * settings.max_current
        if not isfinite(self._voltage):
            self._voltage = voltage
        pace = SAG_TIME if voltage < self._voltage else RECOVERY_TIME
        self._voltage = lag(self._voltage, voltage, dt, pace)
        coolness = min(
            _fade(bike.motor_temperature, settings.motor_warm, settings.motor_hot),
            _fade(motor.motor_temperature, settings.motor_warm, settings.motor_hot),
            _fade(motor.controller_temperature, settings.controller_warm, settings.controller_hot),
        )
        self._coolness = lag(self._coolness, coolness, dt, 1.0)

    def apply(
        self, demand: float, speed: float, dt: float, period: float = inf
    ) -> tuple[float, Limit]:
        """The target that is allowed, and the limit that bites hardest.

        `period` is the usual time between samples. Lost ones earn no rise, which would be a step.
        """
        settings, rising = self._settings, min(dt, _JITTER * period, LONGEST_RAMP_STEP)
        peak, rated = self._scale * settings.peak_power, self._scale * settings.continuous_power
        top_speed, taper = settings.speed_limit_kmh, settings.speed_taper_kmh
        reserve = _fade(self._scale * self._average_power, 0.8 * rated, rated)
        charge = _fade(self._voltage, settings.battery_low, settings.battery_empty)

        self.power_limit = rated + (peak - rated) * reserve
        target, limit = demand, Limit.NONE
        for ceiling, reason in (
            (peak, Limit.PEAK_POWER),
            (self.power_limit, Limit.CONTINUOUS_POWER),
            (self._power_at_max_current, Limit.CURRENT),
            (peak * round(self._coolness, 3), Limit.HEAT),
            (peak * charge, Limit.LOW_BATTERY),
            (min(demand, peak) * _fade(speed / KMH, top_speed - taper, top_speed), Limit.SPEED),
            (self._target + settings.ramp_up * rising, Limit.RAMP),
        ):
            if ceiling < target:
                target, limit = ceiling, reason
        self._target = max(target, self._target - settings.ramp_down * dt)
        return self._target, limit

    def spend_rating(self) -> None:
        """The safety layer has been counting for longer, and knows that the rating is spent."""
        self._average_power = max(self._average_power, self._settings.continuous_power)

    def ramp_from(self, power: float) -> None:
        """The motor gives only this much of its target, so the rest must come by the ramp."""
        self._target = min(self._target, power)

    def stop(self) -> None:
        """The motor is off, so the next target starts at the foot of the ramp."""
        self._target = 0.0
