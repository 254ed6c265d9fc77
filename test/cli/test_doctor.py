import json
import sys
from contextlib import closing, contextmanager

import pytest

from ebike_pitchfork.cli.main import main
from ebike_pitchfork.devices.link import open_port
from ebike_pitchfork.devices.vesc import FW_VERSION, GET_VALUES, frame
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike, PseudoTerminal
from ebike_pitchfork.sim.scenario import parse_scenario
from ebike_pitchfork.sim.settings import SimulatorSettings
from support.sds011 import queried_sds011


@pytest.fixture
def doctor(capsys):
    def examine(*arguments):
        status = main(["doctor", "--json", "--duration", "0.5", *map(str, arguments)])
        report = json.loads(capsys.readouterr().out)
        assert status == (0 if report["ok"] else 1)
        assert report["ok"] == all(check["status"] != "fail" for check in report["checks"])
        lines = ["{status} {subject}: {message} → {remedy}".format(**c) for c in report["checks"]]
        return "\n".join(lines)

    return examine


@contextmanager
def pedalled_bike(folder, protocol):
    """Gives the doctor's arguments, and a list of every byte that the motor link is sent."""
    scenario = parse_scenario({"duration": 100, "timeline": [{"at": 0, "power": 100}]})
    bike, received = VirtualBike(scenario, protocol), []
    receive = bike.motor.receive
    bike.motor.receive = lambda data: (received.append(data), receive(data))
    sensors, motor = str(folder / "a"), str(folder / ("a" if protocol == "paper" else "b"))
    settings = SimulatorSettings(sensor_port=sensors, motor_port=motor, motor_protocol=protocol)
    with closing(LiveBike(bike, settings)) as live:
        live.start()
        yield ["--sensor-port", sensors, "--motor-port", motor, "--protocol", protocol], received
    assert bike.plant.amp_hours == 0


@pytest.mark.parametrize(
    ("protocol", "found"), [("bridge", "the bridge"), ("paper", "the port"), ("vesc", "a VESC")]
)
def test_it_finds_a_pedalled_bike_and_never_powers_it(doctor, tmp_path, protocol, found):
    with pedalled_bike(tmp_path, protocol) as (arguments, received):
        report = doctor(*arguments, "--duration", 1.5)
    assert "ok sensor port: Cycle Analyst V3, 14 fields" in report
    assert f"ok motor port: {found}" in report
    question = frame(bytes([FW_VERSION])) + frame(bytes([GET_VALUES])) + frame(bytes([17]))
    question = question if protocol == "vesc" else b""
    assert b"".join(received).replace(question, b"") == b""


def test_it_hears_an_sds011_that_speaks_only_when_asked(doctor):
    with queried_sds011(12.5, 20) as port:
        report = doctor("--air-port", port, "--set", "model=sds011", "--duration", 1)
    assert "ok air port: the sds011, PM2.5 at 12.5" in report


def test_with_no_ports_it_passes_and_says_what_it_left_out(capsys):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    assert main(["doctor"]) == 0
    report = capsys.readouterr().out
    assert "help up to 25 km/h, 250 W continuous" in report
    assert "→ give --motor-port" in report


def test_an_install_without_ros_fails_with_the_remedy(doctor, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)  # Python's own way to bar an import
    assert "fail install: ROS 2 or this package's messages do not load" in doctor()


def test_an_absent_and_a_busy_port_each_get_their_remedy(doctor, tmp_path):
    terminal = PseudoTerminal()
    with open_port(terminal.path, 9600):
        report = doctor("--sensor-port", tmp_path / "gone", "--motor-port", terminal.path)
    terminal.unplug()
    assert f"fail sensor port: {tmp_path / 'gone'} is absent → plug the device in" in report
    assert f"fail motor port: {terminal.path} is busy → stop the other program" in report


def test_a_file_given_as_a_port_is_refused_and_left_alone(doctor, tmp_path):
    (path := tmp_path / "ride.csv").write_text("time,power\n")
    report = doctor("--motor-port", path, "--protocol", "vesc")
    assert "does not open as a serial port" in report
    assert path.read_text() == "time,power\n"


def test_the_bridge_cannot_share_the_sensors_port(doctor, tmp_path):
    report = doctor("--sensor-port", tmp_path / "a", "--motor-port", tmp_path / "a")
    assert "fail motor port: it is also the sensor port" in report


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["--set", "kapa=2"], "fail config: unknown parameter 'kapa'; did you mean 'kappa'?"),
        (["--set", "route_file=nowhere.csv"], "nowhere.csv"),
        (["--set", "speed_limit_kmh=32"], "warn config: the hard cut at 27.5 km/h comes before"),
        (["--profile", "trainer"], "warn config: these limits are for a trainer"),
        (["--protocol", "paper"], "warn config: the paper link has no watchdog"),
    ],
)
def test_a_doubtful_configuration_is_named(doctor, arguments, expected):
    assert expected in doctor(*arguments)


def test_a_kept_fault_is_reported_and_not_cleared(doctor, tmp_path):
    (path := tmp_path / "fault").write_text("FAULT_CURRENT\n")
    assert "latched fault: the motor drew current" in doctor("--set", f"fault_file={path}")
    assert path.exists()
