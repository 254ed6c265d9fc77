"""A short part of benchmarks/one_process.py."""

import pytest

from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from benchmarks import injections
from benchmarks.one_process import NODES, OneProcessRig
from benchmarks.rig import riding
from ebike_pitchfork.msg import Exposure


def test_in_one_process_the_bike_is_helped_cut_and_left_at_neutral():
    # On this link nothing but the host takes the throttle away.
    with riding(NODES, "paper", time_limit=200, rig_type=OneProcessRig) as rig:
        doses = rig.graph.watch(Exposure, "exposure")
        wait_for(lambda: doses and doses[-1].pm25_dose > 0, "the nodes that wait their turn")
        with injections.unplugged(rig, "sensor"):
            wait_for(rig.neutral, "a cut")
        wait_for(lambda: not rig.neutral(), "help")
        rig.processes["motor_driver"].terminate()
        assert rig.processes["motor_driver"].wait(30) == 0
        wait_for(rig.neutral, "neutral")
