"""What `doctor` says of DDS, and of the tuning that a ride would start with."""

import os
from collections.abc import Iterator

from ebike_pitchfork.checkup.finding import OK, WARN, Finding
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.ros.graph import Graph
from ebike_pitchfork.ros.kept_tuning import with_kept_tuning
from ebike_pitchfork.ros.network import (
    OPEN_VARIABLE,
    RANGE_VARIABLE,
    foreign_dds,
    middleware,
    opened_by_environment,
)


def check_network() -> Iterator[Finding]:
    yield _reach()
    if os.environ.get(RANGE_VARIABLE) == "OFF":
        yield Finding(
            WARN,
            f"{RANGE_VARIABLE} is OFF, so nodes in different processes cannot find each other",
            f"unset {RANGE_VARIABLE}",
        )
    if opened_by_environment():
        yield Finding(
            WARN,
            f"{OPEN_VARIABLE} opens a node that is started by hand to the network",
            f"unset {OPEN_VARIABLE}",
        )
    if os.environ.get("ROS_DISTRO") == "humble" and os.environ.get("ROS_LOCALHOST_ONLY") != "1":
        yield Finding(
            WARN,
            "on Humble, this shell's ros2 commands cannot find the nodes while a network is up",
            "export ROS_LOCALHOST_ONLY=1 && ros2 daemon stop",
        )


def _reach() -> Finding:
    variable, rmw = foreign_dds(), middleware()
    if not variable:
        return Finding(
            OK, f"on {rmw}, the graph listens on 127.0.0.1 alone, unless open_network is asked for"
        )
    if variable != "RMW_IMPLEMENTATION":
        return Finding(
            WARN,
            f"{variable} replaces the package's DDS profile: the nodes may listen on every "
            "interface, and a new shell may stall them",
            f"unset {variable}, or carry over what config/fastdds.xml sets",
        )
    risk = "only ROS's own localhost setting keeps the nodes on this machine"
    if "zenoh" in rmw:
        risk = "Zenoh's router listens on every interface, whatever open_network says"
    return Finding(
        WARN,
        f"the package's DDS profile does not apply to {rmw or 'an unknown middleware'}: {risk}",
        f"unset {variable}" if os.environ.get(variable) else "install rmw_fastrtps_cpp",
    )


def check_tuning(configuration: Configuration, namespace: str) -> Iterator[Finding]:
    left_out: list[str] = []
    in_force: list[str] = []
    with_kept_tuning(Graph((), configuration), namespace, {}, in_force.append, left_out.append)
    yield from (Finding(OK, text) for text in in_force)
    yield from (
        Finding(WARN, text, "tune and keep again, or remove that file") for text in left_out
    )
