"""What a simulated bike is made of. The defaults are the paper's bike, with ideal sensors."""

from dataclasses import dataclass

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.parameters import Settings, parameter


@dataclass(frozen=True)
class BikeSpec(Settings):
    """The `bike` section of a scenario."""

    trainer: bool = parameter(False, "On a stationary trainer, not on the road")
    mass: float = parameter(100.0, "Rider, bike and load", unit="kg", within=(30, 400))
    flywheel_mass: float = parameter(
        60.0, "The trainer's inertia, as a mass", unit="kg", within=(5, 400)
    )
    trainer_drag: float = parameter(
        6.0, "The trainer's force for each m/s", unit="N s/m", within=(0.5, 50)
    )
    rolling_resistance: float = parameter(0.0077, "C_rr", within=(0, 0.1))
    drag_area: float = parameter(0.559, "C_d A", unit="m^2", within=(0.1, 2))
    volts_per_kmh: float = parameter(1.115, "The motor's back-EMF", unit="V h/km", within=(0.2, 5))
    motor_ohms: float = parameter(0.735, "The motor's resistance", unit="ohm", within=(0.05, 5))
    motor_lag: float = parameter(0.1, "Lag of its current", unit="s", within=(0.01, 5))
    motor_efficiency: float = parameter(
        0.8, "Wheel over battery power (fitted only)", within=(0.3, 1)
    )
    throttle_start: float = parameter(
        0.9, "Where the motor controller starts to answer", unit="V", within=(0.5, 1.5)
    )
    current_limit: float = parameter(
        20.0, "The motor controller's limit", unit="A", within=(1, 100)
    )
    battery_ohms: float = parameter(0.28, "The battery's resistance", unit="ohm", within=(0, 2))
    battery_wh: float = parameter(500.0, "Its capacity", unit="Wh", within=(1, 100_000))
    charge: float = parameter(0.8, "Its charge at the start; 0.8 is 3.95 V a cell", within=(0, 1))
    motor_temperature: float = parameter(20.0, "At the start", unit="°C", within=(-30, 200))
    start_speed_kmh: float = parameter(0.0, "At the start", unit="km/h", within=(0, 60))
    sample_rate: float = parameter(10.0, "Samples a second", unit="Hz", within=(0.8, 20))
    sensor_delay: int = parameter(
        1, "How old a sample is when it arrives", unit="samples", within=(0, 30)
    )
    noise: float = parameter(1.0, "Multiplies every sensor's noise", within=(0, 10))
    layout: int = parameter(14, "Fields in a line of the Cycle Analyst", within=(13, 15))
    seed: int = parameter(0, "Of the noise", within=(0, 2**31))
    drive: str = parameter(
        "fitted",
        "fitted is a curve through the paper's log; the others are built from the physics",
        choices=("fitted", "direct_hub", "geared_hub", "mid"),
    )
    throttle: str = parameter(
        "voltage",
        "What the throttle sets",
        choices=("voltage", "torque", "battery_current", "speed"),
    )
    throttle_full: float = parameter(3.6, "Where it is fully open", unit="V", within=(2.5, 4.5))
    soft_start: float = parameter(
        0.0, "Time that the motor controller takes to open fully", unit="s", within=(0, 5)
    )
    phase_current: float = parameter(
        60.0, "Highest motor current; a torque throttle's full scale", unit="A", within=(5, 200)
    )
    top_speed_kmh: float = parameter(
        35.0, "A speed throttle's full scale", unit="km/h", within=(10, 80)
    )
    motor_drag: float = parameter(
        1.5, "Iron and bearing losses at 20 km/h, as a force", unit="N", within=(0, 10)
    )
    regeneration: float = parameter(
        0.0, "A direct hub's full braking current; a lever gives half", unit="A", within=(0, 100)
    )
    cells: int = parameter(10, "In series: 10 is 36 V, 13 is 48 V, 14 is 52 V", within=(7, 20))
    idle_current: float = parameter(
        0.0, "Drawn by the electronics and the lights", unit="A", within=(0, 5)
    )
    gears: int = parameter(
        0, "The rider shifts to stay near cadence_rpm; with 0 the cadence is that", within=(0, 14)
    )
    lowest_gear: float = parameter(2.4, "Distance a crank turn", unit="m", within=(1, 8))
    highest_gear: float = parameter(7.0, "Distance a crank turn", unit="m", within=(1, 12))
    stroke_ripple: float = parameter(
        0.0, "Swing of the crank torque twice a turn, over its mean", within=(0, 1)
    )
    effort_wander: float = parameter(
        0.0, "Standard deviation of the rider's effort over seconds, as a share", within=(0, 0.5)
    )
    torque_sensor: str = parameter("both", "The legs that it feels", choices=("both", "left"))
    torque_averaged: bool = parameter(False, "Samples give the mean torque of the last crank turn")
    cadence_linger: float = parameter(
        0.0,
        "Cadence comes from 8 pulses a turn, and lasts this long after one; 0 is ideal",
        unit="s",
        within=(0, 3),
    )
    wheel_pulses: int = parameter(
        0, "Speed pulses a wheel turn: 1 is a magnet, 23 a hub's halls, 0 ideal", within=(0, 100)
    )
    wheel_inches: float = parameter(26.0, "The wheel's diameter", unit="in", within=(12, 36))
    speed_step_kmh: float = parameter(
        0.01, "Resolution of the speed reading", unit="km/h", within=(0.01, 1)
    )
    current_step: float = parameter(
        0.01, "Resolution of the current reading", unit="A", within=(0.01, 1)
    )
    current_zero: float = parameter(0.0, "Offset of the current reading", unit="A", within=(-1, 1))
    distance_step: float = parameter(
        0.1, "Resolution of the odometer; 10 is two decimals of a km", unit="m", within=(0.1, 1000)
    )
    voltage_step: float = parameter(
        0.01, "Resolution of the voltage reading", unit="V", within=(0.01, 1)
    )
    torque_step: float = parameter(
        0.1, "Resolution of the torque reading", unit="N m", within=(0.1, 1)
    )
    cadence_step_rpm: float = parameter(
        0.1, "Resolution of the cadence reading", unit="rpm", within=(0.1, 1)
    )
    torque_held: bool = parameter(False, "The torque is read at each pedal pulse, and then held")
    kit_torque_step: float = parameter(
        0.67, "The true gain of a TSDZ2's torque sensor, a step", unit="N m", within=(0.2, 2)
    )
    believed_mass: float = parameter(
        85.0, "By which a smart trainer turns a grade into a force", unit="kg", within=(30, 250)
    )
    trainer_floor: float = parameter(
        8.0, "The least that a smart trainer can brake", unit="N", within=(0, 50)
    )
    brake_lag: float = parameter(1.0, "Of a smart trainer's brake", unit="s", within=(0.05, 10))
    row_delay: float = parameter(
        0.25, "How old a smart trainer's sample is when it arrives", unit="s", within=(0, 3)
    )
    gives_cadence: bool = parameter(True, "A smart trainer's samples have one")

    def check(self) -> None:
        for name in ("throttle", "throttle_full", "soft_start", "regeneration", "idle_current"):
            if self.drive == "fitted" and getattr(self, name) != self.specs()[name].default:
                raise UserError(f"{name} needs a drive of direct_hub, geared_hub or mid")
        if self.regeneration and self.drive != "direct_hub":
            raise UserError("only a direct_hub has regeneration: the others freewheel")
        if self.drive == "mid" and not self.gears:
            raise UserError("a mid drive turns with the cranks, so it needs gears")
        if self.highest_gear < self.lowest_gear:
            raise UserError("highest_gear must not be below lowest_gear")
