"""What the TSDZ2 is told at each power-on."""

from dataclasses import dataclass

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.traits import USUAL_TORQUE_STEP

TORQUE_STEPS = (0.1, 2.55)
"""N m a step. The motor is told hundredths in one byte, which is too coarse for a smaller one."""


@dataclass(frozen=True, kw_only=True)
class Tsdz2Settings(Settings):
    wheel_circumference: float = parameter(
        2.1,
        "Of the wheel with the magnet (tsdz2 only); the speed limit rests on it",
        unit="m",
        within=(0.9, 2.5),
        read_only=True,
    )
    torque_per_step: float = parameter(
        0.0,
        f"The torque sensor's gain (tsdz2 only); 0 is not calibrated: {USUAL_TORQUE_STEP} is used",
        unit="N m",
        within=(0, TORQUE_STEPS[1]),
        read_only=True,
    )
    motor_volts: int = parameter(
        36, "On the motor's label: 36 or 48 (tsdz2 only)", unit="V", within=(36, 48), read_only=True
    )
    battery_cut_off: float = parameter(
        30.0,
        "The motor's own low-voltage cut-off (tsdz2 only)",
        unit="V",
        within=(20, 55),
        read_only=True,
    )
    coaster_brake: bool = parameter(
        False, "The motor is the kind for a coaster brake (tsdz2 only)", read_only=True
    )
    motor_thermometer: bool = parameter(
        False, "One is fitted to the motor's throttle input (tsdz2 only)", read_only=True
    )
    motor_speed_limit_kmh: float = parameter(
        25.0,
        "Where the motor ends help by itself (tsdz2 only); follows the loop's speed_limit_kmh",
        unit="km/h",
        within=(5, 200),
        read_only=True,
    )

    def check(self) -> None:
        super().check()
        if self.motor_volts not in (36, 48):
            raise UserError(f"motor_volts must be 36 or 48, not {self.motor_volts}")
        if 0 < self.torque_per_step < TORQUE_STEPS[0]:
            least = f"at least {TORQUE_STEPS[0]} N m, or 0 for not calibrated"
            raise UserError(f"torque_per_step must be {least}, not {self.torque_per_step:g}")

    @property
    def torque_step(self) -> float:
        """The N m a step that are reckoned with."""
        return self.torque_per_step or USUAL_TORQUE_STEP
