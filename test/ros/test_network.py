import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from ebike_pitchfork.checkup.finding import WARN
from ebike_pitchfork.ros import network
from ebike_pitchfork.ros.findings import check_network
from ebike_pitchfork.ros.network import PROFILE_VARIABLES, dds_environment, listens_beyond_loopback

utilities = pytest.importorskip("rclpy.utilities", reason="ROS 2 is not installed")

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


@pytest.fixture(autouse=True)
def no_choice_of_dds(monkeypatch):
    for name in (*PROFILE_VARIABLES, "RMW_IMPLEMENTATION", "ROS_DISTRO", "ROS_LOCALHOST_ONLY"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("distribution", "switch", "value", "profile"),
    [
        ("humble", "ROS_LOCALHOST_ONLY", "0", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("jazzy", RANGE, "SYSTEM_DEFAULT", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("kilted", RANGE, "SYSTEM_DEFAULT", "FASTDDS_DEFAULT_PROFILES_FILE"),
    ],
)
def test_each_distribution_gets_its_own_names(monkeypatch, distribution, switch, value, profile):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    closed, opened = dds_environment(open_network=False), dds_environment(open_network=True)
    assert closed[switch] == value
    assert "interfaceWhiteList" in Path(closed[profile]).read_text()
    assert "interfaceWhiteList" not in Path(opened[profile]).read_text()


@pytest.mark.parametrize("name", [*PROFILE_VARIABLES, "RMW_IMPLEMENTATION"])
def test_a_users_own_dds_stays_in_force_and_ros_limits_its_discovery(monkeypatch, name):
    monkeypatch.setenv(name, "mine")
    environment = dds_environment(open_network=False)
    assert not environment.keys() & set(PROFILE_VARIABLES)
    assert environment[RANGE] == "LOCALHOST"
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert dds_environment(open_network=False)["ROS_LOCALHOST_ONLY"] == "1"


def test_an_open_graphs_environment_does_not_open_a_closed_one_started_from_it(monkeypatch):
    closed = dds_environment(open_network=False)
    for name, value in dds_environment(open_network=True).items():
        monkeypatch.setenv(name, value)
    assert dds_environment(open_network=False) == closed


def test_with_no_name_given_ros_is_asked_which_middleware_it_runs():
    assert network.middleware() == utilities.get_rmw_implementation_identifier()


@pytest.mark.parametrize("installed", ["rmw_cyclonedds_cpp", "rmw_zenoh_cpp"])
def test_another_middleware_that_nobody_named_is_closed_and_the_doctor_names_it(
    monkeypatch, installed
):
    monkeypatch.setattr(network, "_default_middleware", lambda: installed)
    assert dds_environment(open_network=False)[RANGE] == "LOCALHOST"
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert dds_environment(open_network=False)["ROS_LOCALHOST_ONLY"] == "1"
    finding = next(check_network())
    assert (finding.status, installed in finding.message) == (WARN, True)


@pytest.mark.parametrize(
    ("distribution", "rmw", "name", "value"),
    [
        ("humble", "rmw_fastrtps_cpp", "ROS_LOCALHOST_ONLY", "1"),
        ("humble", "rmw_cyclonedds_cpp", "ROS_LOCALHOST_ONLY", "1"),
        ("jazzy", "rmw_cyclonedds_cpp", "ROS_LOCALHOST_ONLY", "1"),
        ("jazzy", "rmw_fastrtps_cpp", RANGE, "OFF"),
        ("jazzy", "rmw_cyclonedds_cpp", RANGE, "OFF"),
    ],
)
def test_a_users_tighter_setting_stands(monkeypatch, distribution, rmw, name, value):
    for variable in {"ROS_DISTRO": distribution, "RMW_IMPLEMENTATION": rmw, name: value}.items():
        monkeypatch.setenv(*variable)
    assert (os.environ | dds_environment(open_network=False))[name] == value


@pytest.mark.parametrize(
    ("address", "exposed"), [("127.0.0.1", False), ("0.0.0.0", True), ("::1", False), ("::", True)]
)
@pytest.mark.parametrize("role", ["udp", "server", "client"])
def test_sockets_of_every_kind_count_and_so_does_a_router_that_listens_widely(
    address, exposed, role
):
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        own = socket.socket(family, socket.SOCK_DGRAM if role == "udp" else socket.SOCK_STREAM)
        own.bind((address, 0))
    except OSError:
        pytest.skip("this machine has no IPv6")
    port = own.getsockname()[1]
    with own, socket.socket(family) as client:
        if role != "udp":
            own.listen()
            client.connect(("::1" if ":" in address else "127.0.0.1", port))
        held = client if role == "client" else own
        with subprocess.Popen(["cat"], stdin=subprocess.PIPE, pass_fds=[held.fileno()]) as holder:
            assert listens_beyond_loopback(holder.pid) == exposed
            assert not listens_beyond_loopback(holder.pid, except_ports=[port])


FOLLOWERS = """
import sys, threading
from ebike_pitchfork.ros.runner import node_type, running
with running([node_type(name) for name in sys.argv[1:]], ["--ros-args", "-p", "port:=absent"]):
    print("followed" if any(t.name == "addresses" for t in threading.enumerate()) else "left")
"""


def test_fast_dds_is_never_called_behind_its_back_in_the_motor_drivers_process(graph):
    process = graph.start(sys.executable, "-c", FOLLOWERS, "power_filter", "motor_driver")
    assert process.wait(60) == 0
    assert "left" in process.log.read_text().split()
