"""Keeps DDS on this machine unless asked: whoever can publish `motor_command` can ask for power."""

import os

from ebike_pitchfork.resources import config_folder

PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
"""From Kilted on, and before."""


def dds_environment(open_network: bool) -> dict[str, str]:
    """The environment variables that set how far nodes are discovered, and how they talk."""
    distribution = os.environ.get("ROS_DISTRO")
    return _discovery(distribution, open_network) | _transport(distribution)


def _discovery(distribution: str | None, open_network: bool) -> dict[str, str]:
    if distribution == "humble":
        return {"ROS_LOCALHOST_ONLY": "0" if open_network else "1"}
    if open_network:
        return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}


def _transport(distribution: str | None) -> dict[str, str]:
    """Our Fast DDS profile, unless the user has one."""
    if any(map(os.environ.get, PROFILE_VARIABLES)):
        return {}
    current, older = PROFILE_VARIABLES
    name = older if distribution in ("humble", "iron", "jazzy") else current
    return {name: str(config_folder() / "fastdds.xml")}
