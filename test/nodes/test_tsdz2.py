"""The live graph on a simulated TSDZ2, over one pseudo-terminal."""

import signal
from contextlib import closing

import pytest

from support.riding import scenario
from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ebike_pitchfork.msg import BikeState
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike
from ebike_pitchfork.sim.settings import SimulatorSettings


def test_one_port_gives_rows_and_help_and_the_help_ends_with_the_run(graph, tmp_path):
    port = str(tmp_path / "motor")
    bike = VirtualBike(scenario(600, {"power": 90}, trainer=True), "tsdz2")
    rows = graph.watch(BikeState, "bike_state")
    with closing(
        LiveBike(bike, SimulatorSettings(motor_port=port, motor_protocol="tsdz2"))
    ) as live:
        live.start()
        run = graph.start_command(
            "run", "--config", "tsdz2_36v", "--motor-port", port, "--target-ratio", 0.5
        )
        wait_for(lambda: bike.plant.motor_power > 40 and rows, "help", timeout=60)
        assert rows[-1].human_power == pytest.approx(90, rel=0.2)
        assert graph.node.count_publishers("bike_state") == 1
        run.send_signal(signal.SIGINT)
        wait_for(lambda: not bike.motor.driven, "the help to end")
        assert not bike.motor._firmware.errors, "it ended only as the motor locked itself"
        assert run.wait(30) == 0
    assert "not calibrated" in run.log.read_text()
