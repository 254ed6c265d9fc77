"""The launch files, under the real `ros2 launch`."""

import shutil
import signal

import psutil
import pytest

from support.waiting import wait_for

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 distribution, not with pip")
if not shutil.which("ros2"):
    pytest.skip("the ros2 command is not installed", allow_module_level=True)

from ebike_pitchfork.msg import FilteredPower


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("way_out", [signal.SIGINT, signal.SIGTERM])
def test_the_simulation_rides_respawns_a_dead_node_and_leaves_nothing_behind(graph, way_out):
    powers = graph.watch(FilteredPower, "/red/power")
    arguments = ("namespace:=red", "target_ratio:=0.6")
    launch = graph.start("ros2", "launch", "ebike_pitchfork", "sim.launch.py", *arguments)
    wait_for(lambda: powers and powers[-1].motor_power > 30, "help", 60)
    children = psutil.Process(launch.pid).children
    (loop,) = [child for child in children() if "motor_current_loop" in " ".join(child.cmdline())]
    loop.kill()
    wait_for(lambda: powers[-1].motor_power < 25, "help to stop")
    wait_for(lambda: powers[-1].motor_power > 30, "help to return", 60)
    nodes = children()
    launch.send_signal(way_out)
    wait_for(lambda: not any(map(alive, nodes)), "every node to end")


def test_the_bike_launch_names_a_missing_port(graph):
    launch = graph.start("ros2", "launch", "ebike_pitchfork", "bike.launch.py")
    launch.wait(60)
    assert "no sensor port is given" in launch.log.read_text()
