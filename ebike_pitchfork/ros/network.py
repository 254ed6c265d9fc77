"""Keeps DDS on this machine unless asked: whoever can publish `motor_command` can ask for power."""

import os
from contextlib import suppress
from pathlib import Path

from ebike_pitchfork.resources import config_folder

PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
"""From Kilted on, and before."""
OPEN_VARIABLE = "EBIKE_PITCHFORK_OPEN_NETWORK"
"""1 opens a node that is started by itself. ROS's own variable cannot say that it is wanted, since
ROS's setup file sets it to SUBNET for everyone."""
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
    # ROS's own localhost setting would add shared memory to our profile and, after Humble, sockets
    # on every interface. It serves where our profile does not apply.
    if distribution == "humble":
        return environment | {"ROS_LOCALHOST_ONLY": "0" if open_network or ours else "1"}
    if os.environ.get("ROS_LOCALHOST_ONLY"):  # Jazzy still lets it overrule the range
        environment["ROS_LOCALHOST_ONLY"] = ""
    if open_network:
        return environment | {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    reach = "SYSTEM_DEFAULT" if ours else "LOCALHOST"
    return environment | {"ROS_AUTOMATIC_DISCOVERY_RANGE": reach, "ROS_STATIC_PEERS": ""}


def opened_by_environment() -> bool:
    return os.environ.get(OPEN_VARIABLE, "").lower() in ("1", "true")


def foreign_dds() -> str:
    """The variable by which the user has chosen another middleware or profile; empty if none."""
    if not (os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps").startswith("rmw_fastrtps"):
        return "RMW_IMPLEMENTATION"
    shipped = [str(config_folder() / name) for name in _PROFILES.values()]
    return next((v for v in PROFILE_VARIABLES if os.environ.get(v, "") not in ("", *shipped)), "")


def listens_beyond_loopback(pid: int) -> bool:
    """Whether another machine could reach one of the process's UDP sockets."""
    process, sockets = Path("/proc", str(pid)), set()
    try:
        rows = [row.split() for row in (process / "net/udp").read_text().splitlines()[1:]]
        for descriptor in (process / "fd").iterdir():
            with suppress(OSError):  # closed meanwhile
                sockets.add(str(descriptor.readlink()))
    except OSError:
        return False
    # The kernel writes an address as one little-endian number, so 127 comes last.
    return any(f"socket:[{row[9]}]" in sockets and row[1][6:8] != "7F" for row in rows)
