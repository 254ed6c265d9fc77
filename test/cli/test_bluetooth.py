"""`scan`, `doctor` and `run`, with stock bleak on a private bus."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.waiting import wait_for

pytest.importorskip("bleak")

from support import gear
from support.bluez import FORBIDDEN, Bluez

NAME = "KICKR CORE 1A2B"


@pytest.fixture(autouse=True)
def no_real_bus(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path / 'bus'}")


def command(*arguments):
    line = [sys.executable, "-m", "ebike_pitchfork", *arguments]
    return subprocess.run(line, capture_output=True, text=True, timeout=60, env=os.environ)


def doctor(*arguments):
    checks = json.loads(command("doctor", "--json", "--duration", "1", *arguments).stdout)["checks"]
    return [c for c in checks if c["subject"] in ("trainer", "heart rate")]


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        ({"service": False}, "service is not running"),
        ({"powered": None}, "no Bluetooth adapter"),
        ({"powered": False}, "adapter is off"),
        ({"rules": FORBIDDEN}, "no permission"),
    ],
)
def test_the_doctor_names_what_the_machine_lacks(tmp_path, machine, cause):
    with Bluez(tmp_path, **machine):
        (finding,) = doctor("--trainer", NAME)

    assert finding["status"] == "fail"
    assert cause in finding["message"]
    assert finding["remedy"]


def test_with_no_bus_scan_says_so():
    done = command("scan")

    assert done.returncode == 2
    assert "no system D-Bus" in done.stderr


def test_scan_lists_the_gear_and_connects_to_none(tmp_path):
    nearby = [gear.trainer(), gear.strap("Polar\x1b[2J H10")]
    with Bluez(tmp_path, nearby):
        listed = command("scan", "--duration", "0.5").stdout

    assert f"--trainer '{NAME}'" in listed
    assert "heart rate   Polar[2J H10" in listed
    assert [device.connections for device in nearby] == [0, 0]


def test_the_doctor_tells_each_kind_of_trainer_apart(tmp_path):
    sound, taken, twin, other_twin = map(gear.trainer, ("Sound", "Taken", "Twin", "Twin"))
    plain = gear.trainer("Plain", features=bytes.fromhex("824000000c800000"))
    taken.bike.motor.obey = lambda _: 5
    expected = {
        "sound": ("ok", "grants control"),
        "Taken": ("fail", "is taken"),
        "Plain": ("fail", "no simulation mode"),
        "Twin": ("fail", "several devices"),
        "Strap": ("fail", "is no FTMS trainer"),
    }
    nearby = [sound, taken, plain, twin, other_twin, gear.strap("Strap")]
    with Bluez(tmp_path, nearby), ThreadPoolExecutor(5) as pool:
        findings = list(pool.map(lambda name: doctor("--trainer", name)[0], expected))

    for finding, (status, words) in zip(findings, expected.values(), strict=True):
        assert (finding["status"], words in finding["message"]) == (status, True), finding
    assert [value for _, value in sound.written] == [b"\x00"]
    assert not any(device.connected for device in nearby)
    assert twin.connections == other_twin.connections == 0


def test_a_ride_outlives_a_lost_link_and_a_kill_and_leaves_the_brake_low(tmp_path, graph):
    from ebike_pitchfork import msg
    from ebike_pitchfork.samples import Cut

    trainer, neighbour, strap = gear.trainer(), gear.trainer(f"{NAME} 2"), gear.strap()
    plant = trainer.bike.plant
    fault = tmp_path / "ros" / "ebike_pitchfork" / "fault"
    fault.parent.mkdir(parents=True)
    fault.write_text("a bike's damaged file")
    (tmp_path / "mine.yaml").write_text(
        "duration: 600\ntimeline: [{at: 0, power: 90, target_ratio: 0.7, grade_percent: 3,"
        " pm25: 80}]"
    )
    ride = ("run", "--trainer", NAME, "--heart-rate", strap.name, "--experiment", "mine.yaml")
    statuses = graph.watch(msg.MotorStatus, "motor_status")
    pulses = graph.watch(msg.HeartRate, "heart_rate")
    cues = graph.watch(msg.ExperimentState, "experiment_state")
    doses = graph.watch(msg.Exposure, "exposure")

    def helped():
        statuses.clear()
        wait_for(lambda: statuses and statuses[-1].throttle > 0.005 and plant.grade > 0.01, "help")

    with Bluez(tmp_path, [neighbour, trainer, strap]):
        first = graph.start_command(*ride)
        helped()
        wait_for(lambda: pulses and cues, "a pulse and an instruction")
        wait_for(lambda: doses and doses[-1].pm25_dose > 0, "a dose")
        assert "another ride" in doctor("--trainer", NAME)[0]["message"]
        trainer.in_range = False
        wait_for(lambda: statuses[-1].cut == Cut.LINK_DOWN, "the lost link")
        trainer.in_range = True
        helped()
        first.send_signal(signal.SIGKILL)
        first.wait()
        assert trainer.connected
        second = graph.start_command(*ride)
        wait_for(lambda: trainer.connections == 3 and plant.grade == 0, "a new link")
        helped()
        second.send_signal(signal.SIGINT)
        assert second.wait(15) == 0, second.log.read_text()

    assert (plant.grade, trainer.connected, strap.connected) == (0, False, False)
    assert max(gear.grades(trainer)) <= 100 * (100 * (0.03 + 0.0077) / 85 - 0.004)
    assert {value[0] for _, value in trainer.written} == {0x00, 0x07, 0x11}
    assert neighbour.connections == 0
    assert (pulses[0].rate, list(pulses[0].intervals)) == (73, [862 / 1024, 918 / 1024])
    assert cues[-1].instruction == "Ride at 90 W"
    assert fault.read_text() == "a bike's damaged file"


def test_the_simulated_trainer_needs_no_bus_and_its_grade_is_tuned_live(graph):
    from diagnostic_msgs.msg import DiagnosticArray

    reports = graph.watch(DiagnosticArray, "/diagnostics")

    def figure(name):
        found = (v.value for r in reports[::-1] for v in r.status[0].values if v.key == name)
        return float(next(found, "nan"))

    graph.start_command("run", "--sim", "--experiment", "paper_disturbance", "--rate", "4")
    wait_for(lambda: figure("sent_grade_percent") > 1, "the brake")

    assert graph.set_parameters("motor_driver", trainer_grade_percent=-1.0).successful
    assert wait_for(lambda: figure("sent_grade_percent") < 0, "a descent")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--trainer", " "], "needs a name"),
        (["--trainer", NAME, "--sim"], "--sim brings its own trainer"),
        (["--trainer", NAME, "--motor-port", "/dev/null"], "both sensors and motor"),
        (["--experiment", "demo"], "ridden on a trainer"),
        (["--trainer", NAME, "--experiment", "paper_ventilaton"], "paper_ventilation"),
    ],
)
def test_options_that_do_not_go_together_are_refused(arguments, cause, capsys):
    from ebike_pitchfork.cli.main import main

    assert main(["run", *arguments]) == 2
    assert cause in capsys.readouterr().err
