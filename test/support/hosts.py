"""Two computers and the wifi between them: network namespaces that have no other way out."""

import subprocess
from pathlib import Path

import pytest

from ebike_pitchfork.ros.network import OPEN_VARIABLE, PROFILE_VARIABLES
from support.waiting import wait_for

BIKE, LAPTOP = "192.0.2.1", "192.0.2.2"
DEFAULT_SHELL = (
    *("env", *(f"--unset={name}" for name in (*PROFILE_VARIABLES, OPEN_VARIABLE))),
    *("--unset=ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"),
)
"""Before a command, gives it the environment that ROS's setup file leaves."""


class Host:
    def __init__(self, graph):
        if subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
            pytest.skip("making a network namespace needs root")
        self._graph = graph
        setup = "ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec sleep infinity"
        self.pid = graph.start("unshare", "--net", "--mount", "sh", "-c", setup).pid
        wait_for(lambda: Path(f"/proc/{self.pid}/comm").read_text() == "sleep\n", "a host")
        assert Path(f"/proc/{self.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()
        self._enter = (
            "nsenter",
            f"--target={self.pid}",
            "--net",
            "--mount",
            f"--wd={graph.folder}",
        )

    def ip(self, words):
        return subprocess.check_output([*self._enter, "ip", *words.split()], text=True, timeout=30)

    def start(self, *command, **environment):
        """Start a process from a default shell of this computer."""
        settings = (f"{name}={value}" for name, value in environment.items())
        return self._graph.start(*self._enter, *DEFAULT_SHELL, *settings, *command)


def bike_and_laptop(graph):
    bike, laptop = Host(graph), Host(graph)
    bike.ip(f"link add wifi type veth peer name wifi netns {laptop.pid}")
    for host, address in ((bike, BIKE), (laptop, LAPTOP)):
        host.ip(f"address add {address}/24 dev wifi")
        host.ip("link set wifi up")
    # DDS uses only the interfaces that have their carrier when it starts.
    wait_for(lambda: all("state UP" in h.ip("link show wifi") for h in (bike, laptop)), "the wifi")
    return bike, laptop
