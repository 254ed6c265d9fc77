"""The parameters of the two drivers: those of any link, and each device's own."""

from dataclasses import KW_ONLY, dataclass

from ebike_pitchfork.catalogue import ACTUATORS, DEFAULT_ACTUATOR, DEFAULT_SOURCE, SOURCES
from ebike_pitchfork.devices.cycle_analyst import AnalystSettings
from ebike_pitchfork.devices.throttle import ThrottleSettings
from ebike_pitchfork.devices.trainer.settings import TrainerSettings
from ebike_pitchfork.devices.tsdz2.settings import Tsdz2Settings
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.safety.power_guard import GuardSettings
from ebike_pitchfork.safety.rules import GateSettings

PROTOCOLS = tuple(ACTUATORS)


@dataclass(frozen=True)
class _SensorLinkSettings(Settings):
    port: str = parameter("", "The source's serial port", read_only=True)
    baud: int = parameter(9600, "Its rate", unit="baud", within=(300, 2_000_000), read_only=True)


@dataclass(frozen=True)
class SensorSettings(AnalystSettings, _SensorLinkSettings):
    node = "sensor_driver"

    bike_id: str = parameter(
        "", "Marks the samples, for the motor_driver with the same id", read_only=True
    )
    source: str = parameter(
        DEFAULT_SOURCE,
        "The device that measures; one that is both ends follows motor_driver's protocol",
        choices=tuple(SOURCES),
        read_only=True,
    )


@dataclass(frozen=True)
class MotorLinkSettings(Settings):
    port: str = parameter(
        "", "The motor link's serial port, or a trainer's Bluetooth name", read_only=True
    )
    baud: int = parameter(
        0,
        "Its rate; 0 is the protocol's own",
        unit="baud",
        within=(0, 2_000_000),
        read_only=True,
    )
    protocol: str = parameter(DEFAULT_ACTUATOR, "What it speaks", choices=PROTOCOLS, read_only=True)
    max_motor_current: float = parameter(
        20.0,
        "Current at full throttle: the motor's for torque and vesc, the battery's for "
        "battery_current",
        unit="A",
        within=(1, 150),
        read_only=True,
    )
    fault_file: str = parameter(
        "", "Keeps a latched fault across restarts; empty keeps none", read_only=True
    )
    _: KW_ONLY
    paper_off_value: int = parameter(
        0, "Sent for off (paper only); 51 is 1.0 V on plain PWM", within=(0, 51), read_only=True
    )
    guard_source: str = parameter(
        DEFAULT_SOURCE,
        "Whose readings the safety layer judges; follows sensor_driver's source",
        choices=tuple(SOURCES),
        read_only=True,
    )


@dataclass(frozen=True)
class MotorSettings(
    TrainerSettings, Tsdz2Settings, GuardSettings, ThrottleSettings, GateSettings, MotorLinkSettings
):
    node = "motor_driver"
