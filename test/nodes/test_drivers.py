"""The two drivers, in their own processes, on pseudo-terminals."""

import signal
from contextlib import closing

import pytest

from support.riding import scenario
from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from ebike_pitchfork.msg import BikeState, MotorCommand, MotorStatus
from ebike_pitchfork.samples import Cut
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike, PseudoTerminal
from ebike_pitchfork.sim.settings import SimulatorSettings


def says(reports, text):
    return any(text in status.message for report in reports for status in report.status)


@pytest.fixture
def riding(graph, tmp_path, request):
    """A pedalled bike, its sensor driver, and a probe that answers each row with a command."""
    protocol = request.param
    sensors = str(tmp_path / "sensors")
    motor = sensors if protocol == "paper" else str(tmp_path / "motor")
    bike = VirtualBike(scenario(600, {"power": 80}, trainer=True), protocol)
    ports = SimulatorSettings(sensor_port=sensors, motor_port=motor, motor_protocol=protocol)
    with closing(LiveBike(bike, ports)) as live:
        live.start()
        commands = graph.node.create_publisher(MotorCommand, "motor_command", 10)
        asked = {"throttle": 0.3 if protocol == "vesc" else 0.7, "target_power": 450.0}
        graph.node.create_subscription(
            BikeState,
            "bike_state",
            lambda row: commands.publish(MotorCommand(header=row.header, **asked)),
            10,
        )
        graph.start_node("sensor_driver", port=sensors)
        parameters = {"port": motor, "protocol": protocol, "fault_file": str(tmp_path / "fault")}
        yield bike, lambda: graph.start_node("motor_driver", **parameters)


@pytest.mark.parametrize(
    ("riding", "way_out"),
    [("paper", signal.SIGINT), ("paper", signal.SIGHUP), ("vesc", signal.SIGTERM)],
    indirect=["riding"],
)
def test_neutral_is_written_on_the_way_out(riding, way_out):
    bike, start_driver = riding
    driver = start_driver()
    wait_for(lambda: bike.plant.current > 1, "the motor to drive")
    heard = bytearray()
    receive = bike.motor.receive
    bike.motor.receive = lambda data: (heard.extend(data), receive(data))
    driver.send_signal(way_out)
    assert driver.wait(30) == 0
    neutral = (b"0!0!", bytes.fromhex("02050600000000cd8503020104408403"))
    wait_for(lambda: heard.endswith(neutral), "neutral to be the last word")
    assert bike.motor.current() == 0
    assert "Traceback" not in driver.log.read_text()
    assert ("paper_off_value" in driver.log.read_text()) == heard.endswith(b"0!")


@pytest.mark.parametrize("riding", ["bridge"], indirect=True)
def test_the_battery_and_the_hand_throttle_are_published(graph, riding):
    bike, start_driver = riding
    statuses = graph.watch(MotorStatus, "motor_status")
    batteries = graph.watch(BatteryState, "battery")
    start_driver()
    bike.now.hand_throttle = 0.5
    wait_for(lambda: batteries and batteries[-1].current < -1, "the battery to discharge")
    wait_for(lambda: statuses and statuses[-1].hand_throttle == pytest.approx(0.5), "the throttle")


def reset(graph, *arguments):
    command = graph.start_command("reset", "--wait", 30, *arguments)
    return command.wait(60), command.log.read_text()


@pytest.mark.parametrize("riding", ["vesc"], indirect=True)
def test_a_fault_outlives_its_cause_and_a_respawn_until_it_is_reset(graph, riding):
    bike, start_driver = riding
    statuses = graph.watch(MotorStatus, "motor_status")
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    driver = start_driver()
    wait_for(lambda: bike.plant.current > 1, "the motor to drive")
    bike.now.controller_fault = 4
    wait_for(lambda: says(reports, "run ebike-pitchfork reset"), "the fault to be reported")
    status, said = reset(graph)
    assert status == 1 and said.startswith("still there, fault: the motor controller")
    driver.kill()
    bike.now.controller_fault = 0
    driver.wait(30)
    statuses.clear()
    start_driver()
    wait_for(lambda: len(statuses) > 10, "the new driver")
    assert (statuses[-1].cut, bike.motor.amps) == (MotorStatus.CUT_FAULT_CONTROLLER, 0)
    assert reset(graph) == (0, "cleared fault: the motor controller reported one\n")
    assert not (graph.folder / "fault").exists()
    wait_for(lambda: bike.plant.current > 1, "the motor to drive again")


@pytest.mark.parametrize("riding", ["vesc"], indirect=True)
def test_a_damaged_fault_file_holds_the_motor_off_and_a_failed_write_is_told(graph, riding):
    bike, start_driver = riding
    statuses = graph.watch(MotorStatus, "motor_status")
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    (path := graph.folder / "fault").write_bytes(bytes(14))
    start_driver()
    wait_for(lambda: len(statuses) > 10, "the driver")
    assert {status.cut for status in statuses} == {Cut.FAULT_UNKNOWN}
    assert graph.call(Trigger, "motor_driver/reset_fault", Trigger.Request()).success
    wait_for(lambda: bike.plant.current > 1, "the motor to drive")

    path.mkdir()  # in the way of the write, even for root
    bike.now.controller_fault = 4
    wait_for(lambda: says(reports, "cannot update the fault_file"), "the failure to be reported")
    path.rmdir()
    wait_for(path.is_file, "another try")
    assert path.read_text() == "FAULT_CONTROLLER\n"


def test_the_sensor_driver_names_an_absent_port_and_refuses_a_v2(graph, tmp_path):
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    rows = graph.watch(BikeState, "bike_state")
    graph.start_node("sensor_driver", port=str(tmp_path / "analyst"))
    wait_for(lambda: says(reports, "analyst is absent; plug the device in"), "the remedy")
    port = PseudoTerminal(str(tmp_path / "analyst"))
    v2_row = b"1.2\t38.1\t3.0\t18.0\t3.1\n"
    wait_for(lambda: port.write(v2_row) or says(reports, "Cycle Analyst V2"), "the refusal")
    port.unplug()
    assert not rows
