"""The values that flow down the chain. Each mirrors the message of the same name, field for field.

Units are SI, and NaN means "not measured".
"""

from dataclasses import dataclass
from enum import IntEnum, IntFlag
from math import nan


class Flag(IntFlag):
    """What the Cycle Analyst says of itself."""

    THROTTLE_FAULT = 1
    CURRENT_LIMIT = 2
    POWER_LIMIT = 4
    HEAT_LIMIT = 8
    LOW_VOLTAGE_LIMIT = 16
    SPEED_LIMIT = 32
    LOW_SPEED_LIMIT = 64


class Mode(IntEnum):
    IDLE = 0
    COOPERATIVE = 1
    COMPETITIVE = 2


class Limit(IntEnum):
    """Why the motor is asked for less than the rider's share would give."""

    NONE = 0
    MOTOR_CUT = 1
    NO_DATA = 2
    IDLE = 3
    COMPETITION = 4
    SPEED = 5
    PEAK_POWER = 6
    CONTINUOUS_POWER = 7
    CURRENT = 8
    HEAT = 9
    LOW_BATTERY = 10
    RAMP = 11
    FULL_THROTTLE = 12
    SEARCHING = 13
    NOT_A_VOLTAGE_THROTTLE = 14
    VOLTAGE_THROTTLE = 15
    RATED_EFFICIENCY = 16
    SLOW_MOTOR = 17
    CURRENT_UNREAD = 18
    TRAINER_FLOOR = 19


class Cut(IntEnum):
    """Why the motor link carries neutral."""

    NONE = 0
    STARTING = 1
    LINK_DOWN = 2
    BRAKE = 3
    NOT_PEDALLING = 4
    SENSOR_STALE = 5
    COMMAND_STALE = 6
    INVALID_INPUT = 7
    OVERSPEED = 8
    SHUTDOWN = 9
    SECOND_SOURCE = 10
    NOT_LIVE = 11
    LOW_VOLTAGE = 12
    NO_TIMEOUT = 13
    UNKNOWN_FIRMWARE = 14
    MOTOR_LOCKED = 15
    MOTOR_ERROR = 16
    TORQUE_ZERO = 17
    NO_CONTROL = 18
    TRAINER_STOPPED = 19
    POWER_GUARD = 20
    SPEED_UNKNOWN = 21
    RATING_SPENT = 22
    NO_SIMULATION = 23
    FAULT_CURRENT = 100
    FAULT_FROZEN_SENSOR = 101
    FAULT_CONTROLLER = 102
    FAULT_UNKNOWN = 103
    FAULT_TOO_STRONG = 104
    FAULT_POWER = 110

    @property
    def latches(self) -> bool:
        return self >= Cut.FAULT_CURRENT


@dataclass(frozen=True)
class BikeState:
    """One row of the source. The rider's power and torque are at the crank."""

    battery_voltage: float = nan
    battery_current: float = nan
    speed: float = nan
    cadence: float = nan
    pedal_torque: float = nan
    human_power: float = nan
    motor_temperature: float = nan
    hand_throttle: float = nan
    brake: bool = False
    distance: float = nan
    charge_used: float = nan
    throttle_voltage: float = nan
    flags: int = 0


@dataclass(frozen=True)
class FilteredPower:
    """Both powers at the wheel, filtered, and the rider's share m of their sum."""

    human_power: float = nan
    motor_power: float = nan
    ratio: float = nan
    speed: float = nan
    motor_efficiency: float = nan


@dataclass(frozen=True)
class SupervisorState:
    """One step of the law: the motor's target before any limit, and what it followed from."""

    target_ratio: float = nan
    threshold: float = nan
    equilibrium_power: float = 0.0
    target_power: float = 0.0
    mode: int = Mode.IDLE
    climb_allowance: float = 0.0
    requested_ratio: float = nan
    motor_cut: bool = False


@dataclass(frozen=True)
class MotorCommand:
    """The target within the limits, and the throttle, from 0 to 1, that is asked for it."""

    target_power: float = 0.0
    throttle: float = 0.0
    limit: int = Limit.NONE


@dataclass(frozen=True)
class MotorStatus:
    """The throttle as it was really sent, why it was cut, and what the link reports."""

    throttle: float = 0.0
    cut: int = Cut.NONE
    brake: bool = False
    hand_throttle: float = nan
    motor_temperature: float = nan
    controller_temperature: float = nan
    controller_fault: int = 0
    commands_current: bool = False


@dataclass(frozen=True)
class ExperimentState:
    """Where a rider is in an experiment, and what to do now and next."""

    title: str = ""
    elapsed: float = 0.0
    remaining: float = nan
    distance_left: float = nan
    power: float = nan
    speed: float = nan
    grade: float = nan
    instruction: str = ""
    next_instruction: str = ""
    next_in: float = nan
    finished: bool = False
