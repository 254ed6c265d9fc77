"""The road, the speed limit and the motor as the planner models them, at any speed."""

from ebike_pitchfork.control.climb import AIR_DENSITY, ClimbSettings
from ebike_pitchfork.control.efficiency import battery_power
from ebike_pitchfork.control.limits import LimitSettings
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.timing import clamp
from ebike_pitchfork.units import KMH


def drag(bike: ClimbSettings, speed: float) -> float:
    """Of still air, in N."""
    return 0.5 * AIR_DENSITY * bike.drag_area * speed * speed


def taper(limits: LimitSettings, speed: float) -> float:
    """The fraction of the help that the speed limit leaves."""
    margin = limits.speed_limit_kmh * KMH - speed
    return clamp(round(margin / (limits.speed_taper_kmh * KMH), 9), 0.0, 1.0)


def allowed(limits: LimitSettings, asked: float, speed: float) -> float:
    """What the motor may give of the power that the law asks for, in W."""
    return min(asked, limits.peak_power) * taper(limits, speed)


def drawn(motor: FilterSettings, wheel: float, speed: float) -> float:
    """What the battery gives for this power at the wheel, in W. A motor that is off takes none."""
    losses = motor.motor_efficiency, motor.copper_loss, motor.motor_drag
    return battery_power(wheel, speed, *losses) if wheel > 0 else 0.0
