"""What a recording holds, and the recorder's parameters."""

from dataclasses import dataclass

from ebike_pitchfork.parameters import Settings, parameter

TOPICS = {
    "bike_state": "ebike_pitchfork/msg/BikeState",
    "battery": "sensor_msgs/msg/BatteryState",
    "power": "ebike_pitchfork/msg/FilteredPower",
    "target_ratio": "std_msgs/msg/Float64",
    "supervisor_state": "ebike_pitchfork/msg/SupervisorState",
    "motor_command": "ebike_pitchfork/msg/MotorCommand",
    "motor_status": "ebike_pitchfork/msg/MotorStatus",
    "air_quality": "ebike_pitchfork/msg/AirQuality",
    "fix": "sensor_msgs/msg/NavSatFix",
    "planner_state": "ebike_pitchfork/msg/PlannerState",
    "exposure": "ebike_pitchfork/msg/Exposure",
    "advice": "ebike_pitchfork/msg/Advice",
    "heart_rate": "ebike_pitchfork/msg/HeartRate",
    "experiment_state": "ebike_pitchfork/msg/ExperimentState",
    "parameters": "ebike_pitchfork/msg/NodeParameters",
    "memory": "ebike_pitchfork/msg/NodeParameters",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
    "/parameter_events": "rcl_interfaces/msg/ParameterEvent",
}
"""The topics to record, with their types. A relative name is in the bike's namespace."""


def recorded_topics(namespace: str = "") -> list[str]:
    """The full names of `TOPICS`, as `ros2 bag record` takes them."""
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    return [topic if topic.startswith("/") else f"{prefix}/{topic}" for topic in TOPICS]


@dataclass(frozen=True)
class RecorderSettings(Settings):
    node = "recorder"

    directory: str = parameter("", "The bag's folder, which must be new or empty", read_only=True)
    resume: bool = parameter(
        False, "Add a file to the bag in that folder, as a respawned recorder must", read_only=True
    )
    bag_note: str = parameter("", "A remark that every reading of the bag shows", read_only=True)
    bag_simulated: bool = parameter(
        False, "Label the bag as simulated, though no simulator runs", read_only=True
    )
