"""Keeps DDS on this machine unless asked: whoever can publish `motor_command` can ask for power."""

import os
from collections.abc import Collection

from ebike_pitchfork.resources import config_folder
from ebike_pitchfork.ros._sockets import exposed_ports

PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
"""From Kilted on, and before."""
OPEN_VARIABLE = "EBIKE_PITCHFORK_OPEN_NETWORK"
"""1 opens a node that is started by itself. ROS's own variable cannot say that it is wanted, since
ROS's setup file sets it to SUBNET for everyone."""
RANGE_VARIABLE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_PROFILES = {False: "fastdds.xml", True: "fastdds_open.xml"}


def dds_environment(open_network: bool) -> dict[str, str]:
    """The environment variables that set how far nodes are discovered, and how they talk."""
    distribution = os.environ.get("ROS_DISTRO")
    environment = {OPEN_VARIABLE: str(int(open_network))}
    ours = not foreign_dds()
    if ours:
        current, older = PROFILE_VARIABLES
        name = older if distribution in ("humble", "iron", "jazzy") else current
        environment[name] = str(config_folder() / _PROFILES[open_network])
    user_closed = os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    # ROS's own localhost setting adds shared memory to our profile, so it is asked for only where
    # that does not apply. The user's own is lifted by nothing but open_network.
    if distribution == "humble":
        closed = not open_network and (user_closed or not ours)
        return environment | {"ROS_LOCALHOST_ONLY": str(int(closed))}
    # After Humble it overrules the range, and would add sockets on every interface to our profile.
    if user_closed and (open_network or ours):
        environment["ROS_LOCALHOST_ONLY"] = ""
    if open_network:
        return environment | {RANGE_VARIABLE: "SUBNET"}
    reach = "SYSTEM_DEFAULT" if ours else "LOCALHOST"
    if os.environ.get(RANGE_VARIABLE) == "OFF":
        reach = "OFF"
    return environment | {RANGE_VARIABLE: reach, "ROS_STATIC_PEERS": ""}


def opened_by_environment() -> bool:
    return os.environ.get(OPEN_VARIABLE, "").lower() in ("1", "true")


def middleware() -> str:
    """The RMW that a node started from here runs on. Empty where ROS does not load."""
    # A name is taken at its word: rclpy would end the process if that one is not installed.
    return os.environ.get("RMW_IMPLEMENTATION") or _default_middleware()


def _default_middleware() -> str:
    """With no name given, ROS takes whichever is installed, which need not be Fast DDS."""
    try:
        from rclpy.utilities import get_rmw_implementation_identifier

        return get_rmw_implementation_identifier()
    except (ImportError, RuntimeError):
        return ""


def foreign_dds() -> str:
    """The variable that decides against our profile, set or not; empty where the profile holds."""
    if not middleware().startswith("rmw_fastrtps"):
        return "RMW_IMPLEMENTATION"
    shipped = [str(config_folder() / name) for name in _PROFILES.values()]
    return next((v for v in PROFILE_VARIABLES if os.environ.get(v, "") not in ("", *shipped)), "")


def listens_beyond_loopback(pid: int, except_ports: Collection[int] = ()) -> bool:
    """Whether another machine could reach the process, by UDP or TCP, or through a router here."""
    return bool(exposed_ports(pid) - set(except_ports))
