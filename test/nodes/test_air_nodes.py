"""The four nodes of the air side, each in its own process."""

import json
import os
import tty
from contextlib import suppress
from math import isnan, nan

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Float64

from ebike_pitchfork import msg
from ebike_pitchfork.devices.air_sensors import encode_sds011
from ebike_pitchfork.devices.nmea import encode_fix
from ebike_pitchfork.ros.base import LATCHED
from support.routes import position, write_route
from support.sds011 import queried_sds011
from support.waiting import wait_for


class Device:
    """The far end of a pseudo-terminal."""

    def __init__(self):
        self._ends = os.openpty()
        tty.setraw(self._ends[1])
        os.set_blocking(self._ends[0], False)
        self.port = os.ttyname(self._ends[1])

    def send_until(self, data, condition, what):
        def attempt():
            with suppress(BlockingIOError):
                os.write(self._ends[0], data)
            return condition()

        wait_for(attempt, what)

    def unplug(self):
        while self._ends:
            os.close(self._ends[0])
            self._ends = self._ends[1:]


@pytest.fixture
def device():
    yield (made := Device())
    made.unplug()


@pytest.fixture
def says(graph):
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    return lambda words: lambda: any(words in report.status[0].message for report in reports)


def test_the_air_sensor_publishes_air_and_tells_of_warm_up_damage_and_silence(graph, device, says):
    readings = graph.watch(msg.AirQuality, "air_quality")
    graph.start_node("air_sensor", port=device.port, model="sds011", warm_up=600.0)
    device.send_until(encode_sds011(nan, nan), says("warming up"), "word of the warm-up")
    device.send_until(encode_sds011(99, 99)[:-1] + b"?", says("bad checksum"), "word of damage")
    device.send_until(encode_sds011(12.5, 20), lambda: readings, "a reading")
    assert {(air.pm25, air.pm10, isnan(air.no2)) for air in readings} == {(12.5, 20, True)}
    wait_for(says("silent"), "word of the silence")


def test_an_sds011_in_query_mode_is_asked_again_and_again(graph):
    readings = graph.watch(msg.AirQuality, "air_quality")
    with queried_sds011(12.5, 20) as port:
        graph.start_node("air_sensor", port=port, model="sds011")
        wait_for(lambda: len(readings) >= 2, "two readings")
    assert {(air.pm25, air.pm10) for air in readings} == {(12.5, 20)}


def test_the_gps_driver_never_gives_zero_for_no_fix(graph, device, says):
    fixes = graph.watch(NavSatFix, "fix")
    graph.start_node("gps_driver", port=device.port)
    device.send_until(encode_fix(nan, nan, 0), lambda: fixes and says("no fix")(), "no fix")
    assert (fixes[0].status.status, isnan(fixes[0].latitude)) == (NavSatStatus.STATUS_NO_FIX, True)
    device.send_until(encode_fix(-33.9, 18.4, 1), lambda: fixes[-1].status.status == 0, "a fix")
    assert (fixes[-1].latitude, fixes[-1].longitude) == pytest.approx((-33.9, 18.4))
    assert list(fixes[-1].position_covariance) == [16, 0, 0, 0, 16, 0, 0, 0, 64]
    device.unplug()
    wait_for(says(device.port), "word of the unplugged port")


def test_on_simulated_time_the_planner_follows_air_route_policy_and_eta(graph, tmp_path, says):
    route = str(write_route(tmp_path / "route.csv", [0, 1000], no2=40))
    states, ratios = (
        graph.watch(msg.PlannerState, "planner_state"),
        graph.watch(Float64, "target_ratio"),
    )
    exposures = graph.watch(msg.Exposure, "exposure")
    graph.start_node("pollution_planner", route_file=route, use_sim_time=True)
    graph.start_node("exposure_estimator")
    clock, air = graph.publisher(Clock, "/clock"), graph.publisher(msg.AirQuality, "air_quality")
    fixes, rows = graph.publisher(NavSatFix, "fix"), graph.publisher(msg.BikeState, "bike_state", 2)
    latitude, longitude = position(300, 0)
    fix, now = NavSatFix(latitude=latitude, longitude=longitude), Clock()
    fix.status.status = NavSatStatus.STATUS_NO_FIX

    def ride_until(condition, what):
        def one_second():
            now.clock.sec += 1
            bike = msg.BikeState(human_power=100.0, battery_voltage=36.0, battery_current=1.0)
            bike.header.stamp = now.clock
            air.publish(msg.AirQuality(pm25=150.0, pm10=nan, no2=nan))
            for publisher, message in ((fixes, fix), (rows, bike), (clock, now)):
                publisher.publish(message)
            return states and ratios and condition(states[-1])

        wait_for(one_second, what)

    ride_until(lambda _: abs(ratios[-1].data - 0.35) < 0.01, "help in dirty air")
    assert states[-1].header.stamp.sec <= now.clock.sec
    ride_until(lambda _: exposures and exposures[-1].pm25_dose > 0, "a dose")
    assert isnan(exposures[-1].no2_dose)

    refusal = graph.set_parameters("pollution_planner", pollutant="pm10")
    assert (refusal.successful, "no PM10" in refusal.reason) == (False, True)
    assert not graph.set_parameters("pollution_planner", fixed_ratio=nan).successful
    assert graph.set_parameters("pollution_planner", policy="route").successful
    ride_until(lambda _: says("no fix, so by the index")(), "the fall-back")
    fix.status.status = NavSatStatus.STATUS_FIX
    ride_until(lambda s: s.target_ratio < 0.11 and s.energy_left < 360_000, "the route's plan")
    assert states[-1].route_distance == pytest.approx(300, abs=1)

    announcer = graph.node.create_publisher(msg.NodeParameters, "parameters", LATCHED)
    for values in ("{not json", json.dumps({"eta": 0.5, "of_a_later_release": 1})):
        announcer.publish(msg.NodeParameters(node="pitchfork_supervisor", values=values))
    ride_until(lambda state: state.target_ratio >= 0.5, "the supervisor's eta")


def test_a_planner_whose_map_is_missing_says_so_and_does_not_start(graph):
    process = graph.start_node("pollution_planner", map_file="absent.csv")
    assert process.wait(30) == 2
    assert "absent.csv: No such file" in process.log.read_text()
