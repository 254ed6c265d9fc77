"""The graph on a real bike."""

from pathlib import Path

from launch import Action, LaunchDescription

from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration
from ebike_pitchfork.ros import _launching as launching
from ebike_pitchfork.ros.graph import bike_graph, with_ports, with_state_files, with_strap

ARGUMENTS = {
    "sensor_port": ("", "The Cycle Analyst's serial port; a TSDZ2 needs none"),
    "motor_port": ("", "The motor link's serial port"),
    "protocol": ("", "What the motor link speaks: bridge, paper, vesc or tsdz2 (default: bridge)"),
    "air_port": ("", "An air sensor's serial port, if there is one"),
    "gps_port": ("", "A GPS receiver's serial port, if there is one"),
    "heart_rate": ("", "A heart-rate strap's Bluetooth name or address, if there is one"),
    "fault_file": ("", "Keeps a latched fault (default: ~/.ros/ebike_pitchfork/fault)"),
    **launching.COMMON,
}


def build(arguments: launching.Arguments, folder: Path) -> list[Action]:
    configuration = launching.configured(arguments, Configuration().with_profile(DEFAULT_PROFILE))
    ports = [arguments[f"{name}_port"] for name in ("sensor", "motor", "air", "gps")]
    configuration = with_strap(with_ports(configuration, *ports), arguments["heart_rate"])
    if path := arguments["fault_file"]:
        configuration = configuration.updated({"motor_driver": {"fault_file": path}})
    configuration = with_state_files(configuration, arguments["namespace"])
    return launching.actions(bike_graph(configuration), arguments, folder)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, build)
