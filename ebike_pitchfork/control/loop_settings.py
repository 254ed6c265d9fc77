"""The current loop's parameters."""

from dataclasses import dataclass

from ebike_pitchfork.control.limits import LimitSettings
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.traits import ACTUATOR_KINDS


@dataclass(frozen=True)
class TrackingSettings(Settings):
    controller: str = parameter(
        "model",
        "model is this package's; integral and ratio are the authors', kept as baselines",
        choices=("model", "integral", "ratio"),
        read_only=True,
    )
    learning_rate: float = parameter(
        1.0, "How fast the motor's constants may drift; 0 takes them for fixed", within=(0, 10)
    )
    look_ahead: float = parameter(
        1.0, "Share of the sensor delay over which speed is extrapolated", within=(0, 1)
    )
    back_emf_constant: float = parameter(
        4.014, "k: where learning starts", unit="V s/m", within=(0.5, 20), read_only=True
    )
    winding_resistance: float = parameter(
        0.735, "R: where learning starts", unit="ohm", within=(0.02, 5), read_only=True
    )
    battery_resistance: float = parameter(
        0.28, "Sag of the battery with current", unit="ohm", within=(0, 1), read_only=True
    )
    inertia: float = parameter(
        100.0, "Mass that the wheel accelerates", unit="kg", within=(5, 400), read_only=True
    )


@dataclass(frozen=True)
class LoopSettings(LimitSettings, TrackingSettings):
    node = "motor_current_loop"

    rated_efficiency: float = parameter(
        0.8,
        "The E_m at which the power limits hold, however motor_efficiency is tuned",
        within=(0.3, 1),
        read_only=True,
    )
    wheel_pulses: int = parameter(
        1, "Speed pulses a wheel turn: 1 for a magnet", within=(1, 100), read_only=True
    )
    model_file: str = parameter(
        "", "Keeps what was learnt of the motor across restarts; empty keeps none", read_only=True
    )
    model_throttle_kind: str = parameter(
        "voltage",
        "Follows motor_driver's throttle_kind, or what its protocol commands",
        choices=ACTUATOR_KINDS,
        read_only=True,
    )
    model_motor_current: float = parameter(
        20.0, "Follows motor_driver's max_motor_current", unit="A", within=(1, 150), read_only=True
    )
    model_copper_loss: float = parameter(
        0.0, "Follows power_filter's copper_loss", unit="W/N^2", within=(0, 0.1), read_only=True
    )
    model_motor_drag: float = parameter(
        0.0, "Follows power_filter's motor_drag", unit="N", within=(0, 5), read_only=True
    )
    model_torque_step: float = parameter(
        0.0, "Follows motor_driver's torque_per_step", unit="N m", within=(0, 2.55), read_only=True
    )
    motor_known: bool = parameter(
        False,
        "k and R are this motor's, so it is not searched for; setting back_emf_constant sets it",
        read_only=True,
    )
    sensor_delay: int = parameter(
        -1,
        "How late the samples are; -1 is not known",
        unit="samples",
        within=(-1, 3),
        read_only=True,
    )
    throttle_trim: float = parameter(
        0.0,
        "How much sooner the motor answers than throttle_start_volts says, as a throttle",
        within=(-0.3, 0.15),
        read_only=True,
    )
