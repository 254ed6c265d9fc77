"""A bike's computer with wifi, and a laptop on the same network."""

import sys
from pathlib import Path

import pytest

from ebike_pitchfork.ros.network import OPEN_VARIABLE, dds_environment, listens_beyond_loopback
from support.hosts import BIKE, LAPTOP, bike_and_laptop
from support.waiting import wait_for

ECHO = """
import rclpy, sys
from diagnostic_msgs.msg import DiagnosticArray
rclpy.init()
node = rclpy.create_node("echo")
def show(report):
    print(report.status[0].name, report.status[0].message, flush=True)
node.create_subscription(DiagnosticArray, "/diagnostics", show, 10)
rclpy.spin(node)
"""


def node(host, name, **environment):
    return host.start(sys.executable, "-m", f"ebike_pitchfork.nodes.{name}", **environment)


def echo(host, **environment):
    return host.start(sys.executable, "-c", ECHO, **environment)


def shares_memory(process):
    return "/dev/shm/fast" in Path(f"/proc/{process.pid}/maps").read_text()


def hears(listener, words, times=1):
    wait_for(lambda: listener.log.read_text().count(words) >= times, f"'{words}'")


def test_a_laptop_hears_only_the_node_that_was_opened_and_a_shell_on_the_bike_hears_both(graph):
    bike, laptop = bike_and_laptop(graph)
    # A user's static peers, on either side, get a laptop past ROS's own LOCALHOST setting.
    closed = node(bike, "power_filter", ROS_STATIC_PEERS=LAPTOP, ROS_LOCALHOST_ONLY=1)
    opened = node(bike, "pitchfork_supervisor", **{OPEN_VARIABLE: 1})
    near, far = echo(bike), echo(laptop, ROS_STATIC_PEERS=BIKE)
    hears(near, "power_filter")
    hears(near, "pitchfork_supervisor")
    hears(far, "pitchfork_supervisor", far.log.read_text().count("pitchfork_supervisor") + 2)
    assert "power_filter" not in far.log.read_text()
    assert listens_beyond_loopback(opened.pid)
    assert not listens_beyond_loopback(closed.pid)
    # A node that opens a shell's shared memory can sleep for longer than the motor's watchdog.
    assert shares_memory(near)
    assert not shares_memory(closed)
    assert not shares_memory(opened)


@pytest.mark.parametrize("opened", [False, True], ids=["closed", "open"])
def test_a_node_that_starts_after_the_wifi_has_gone_joins_the_others(graph, opened):
    bike, laptop = bike_and_laptop(graph)
    node(bike, "power_filter", **dds_environment(opened))
    hears(echo(laptop if opened else bike), "power_filter")
    bike.ip("address flush dev wifi")
    respawned, shell = echo(bike, **dds_environment(opened)), echo(bike)
    hears(respawned, "power_filter")
    hears(shell, "power_filter")


def test_a_shell_finds_a_node_that_started_before_the_wifi_came(graph):
    bike, _ = bike_and_laptop(graph)
    bike.ip("address flush dev wifi")
    node(bike, "power_filter")
    hears(early := echo(bike), "power_filter")
    bike.ip(f"address add {BIKE}/24 dev wifi")
    # A node looks at the addresses as often as it reports.
    hears(early, "power_filter", early.log.read_text().count("power_filter") + 2)
    hears(echo(bike), "power_filter")
