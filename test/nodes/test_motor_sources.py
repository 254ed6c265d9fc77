"""A parked, riderless bike, and everything that might make its motor think it is ridden."""

import inspect
import sys
from contextlib import closing

import pytest

from support.riding import scenario
from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from rclpy import subscription

from benchmarks.injections import another_ride
from ebike_pitchfork.msg import MotorStatus
from ebike_pitchfork.samples import Cut
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike
from ebike_pitchfork.sim.settings import SimulatorSettings


class Parked:
    """Its motor driver runs, on the link that trusts the rows most. Its sensor driver is down."""

    def __init__(self, graph, live):
        self.bike, self.sensor_port = live.bike, live.sensor_port.path
        self.statuses = graph.watch(MotorStatus, "parked_status")
        self.reports = graph.watch(DiagnosticArray, "/diagnostics")
        self.fault_file = graph.folder / "fault"
        settings = (
            f"port:={live.motor_port.path}",
            "protocol:=vesc",
            f"fault_file:={self.fault_file}",
        )
        graph.start(
            *(sys.executable, "-m", "ebike_pitchfork.nodes.motor_driver", "--ros-args"),
            *("-r", "motor_status:=parked_status", *(w for s in settings for w in ("-p", s))),
        )
        self.wait_for_cut(Cut.SENSOR_STALE)

    def wait_for_cut(self, cut):
        """Until it has been reported for about a second."""
        self.statuses.clear()
        wait_for(lambda: [status.cut for status in self.statuses[-7:]] == [cut] * 7, cut.name)

    def says(self, text):
        return any(text in status.message for report in self.reports for status in report.status)

    def stood_still(self):
        return self.bike.plant.distance == 0 and not self.fault_file.exists()


@pytest.fixture
def parked(graph):
    bike = VirtualBike(scenario(600, {"power": 0}, start_speed_kmh=0), "vesc")
    with closing(LiveBike(bike, SimulatorSettings(motor_protocol="vesc"))) as live:
        live.start()
        yield Parked(graph, live)


def test_a_simulator_beside_it_moves_nothing_even_with_the_real_sensors_down(graph, parked):
    graph.start_command("run", "--sim", "hill", "--duration", 60)
    parked.wait_for_cut(Cut.SECOND_SOURCE)
    wait_for(lambda: parked.says("stop the bag, simulator or second node"), "the remedy")
    assert parked.stood_still()


def test_a_bag_moves_nothing_and_a_driver_of_ones_own_does(graph, parked):
    with another_ride(graph, age=600, amps=8):
        parked.wait_for_cut(Cut.NOT_LIVE)
        graph.start_node("sensor_driver", port=parked.sensor_port)
        parked.wait_for_cut(Cut.SECOND_SOURCE)
    assert parked.stood_still()
    graph.processes[-1].terminate()
    with another_ride(graph):
        wait_for(lambda: parked.bike.plant.current > 1, "the motor to drive")
        if "publisher_gid" in inspect.getsource(subscription):
            with another_ride(graph, "bike_state"):  # with the same frame_id
                parked.wait_for_cut(Cut.SECOND_SOURCE)


def test_a_sensor_driver_on_simulated_time_is_a_cut_and_says_so(graph, parked):
    graph.start_node("sensor_driver", port=parked.sensor_port)
    parked.wait_for_cut(Cut.NOT_PEDALLING)
    assert graph.set_parameters("sensor_driver", use_sim_time=True).successful
    parked.wait_for_cut(Cut.NOT_LIVE)
    wait_for(lambda: parked.says("use_sim_time is on"), "the sensor driver to own up")
