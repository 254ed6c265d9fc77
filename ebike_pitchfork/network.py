"""Keeps DDS on this machine unless asked: whoever can publish `motor_command` can ask for power."""

import os


def discovery_environment(open_network: bool) -> dict[str, str]:
    """The environment variables that set how far nodes are discovered."""
    if os.environ.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "0" if open_network else "1"}
    if open_network:
        return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
