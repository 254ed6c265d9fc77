"""The parameters of the simulator's node."""

from dataclasses import dataclass

from ebike_pitchfork.devices.settings import PROTOCOLS
from ebike_pitchfork.parameters import Settings, parameter


@dataclass(frozen=True)
class SimulatorSettings(Settings):
    node = "bike_simulator"

    scenario: str = parameter(
        "demo", "A shipped scenario's name, or a scenario or ride file", read_only=True
    )
    sensor_port: str = parameter(
        "", "Path of a link to the sensors' pseudo-terminal; empty makes none", read_only=True
    )
    motor_port: str = parameter(
        "", "The same for the motor link; it may equal sensor_port with paper", read_only=True
    )
    air_port: str = parameter("", "The same for an air sensor", read_only=True)
    gps_port: str = parameter("", "The same for a GPS receiver", read_only=True)
    motor_protocol: str = parameter(
        "bridge", "What the motor link speaks", choices=PROTOCOLS, read_only=True
    )
    air_model: str = parameter(
        "pms5003", "What the air sensor speaks", choices=("pms5003", "sds011"), read_only=True
    )
    publish_target_ratio: bool = parameter(
        False, "Publish the scenario's own m*, in the planner's place", read_only=True
    )


@dataclass(frozen=True)
class ExperimentSettings(Settings):
    node = "experiment"

    script: str = parameter(
        "", "A shipped scenario's name, or a scenario or ride file", read_only=True
    )
    sets_target_ratio: bool = parameter(
        False, "Publish the scenario's own m*, in the planner's place", read_only=True
    )
    progress_file: str = parameter(
        "", "Keeps the time and distance ridden across a respawn; empty keeps none", read_only=True
    )
