import json
import signal
import subprocess
import sys

import pytest

from ebike_pitchfork.cli.main import main
from support.waiting import wait_for


def test_simulate_needs_no_ros_and_draws_its_picture(tmp_path):
    program = (
        "import sys; from ebike_pitchfork.cli.main import main; "
        "main(['simulate', 'demo', '--plot', 'demo.png', '--out', 'demo.csv']); "
        "assert 'rclpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, timeout=120)
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")
    assert len((tmp_path / "demo.csv").read_text().splitlines()) > 600


@pytest.mark.parametrize(("name", "seconds"), [("road_easy.csv", 9365), ("trainer.fit", 2263)])
def test_simulate_completes_a_real_ride(shared_data, capsys, name, seconds):
    assert main(["simulate", str(shared_data / "rides" / name), "--rate", "1", "--json"]) == 0
    output = capsys.readouterr().out
    assert json.loads(output)["duration_s"] == pytest.approx(seconds, abs=4)
    assert "fault" not in output


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("simulate nowhere.csv", "no file"),
        ("simulate demo --target-ratio 0.01", "from 0.1 (eta) to 1"),
        ("simulate demo --duration nan", "not a number"),
        ("simulate demo --set kappa=-1", "kappa must be within"),
        ("simulate demo --profile europe", "unknown profile"),
        ("simulate demo --plot ride.bmp", "must end in .png"),
        ("run", "no sensor port"),
        ("run --sim --motor-port x", "--sim brings its own ports"),
        ("run --sensor-port x --motor-port x", "only with the paper protocol"),
        ("run --sim --namespace 9lives", "no ROS namespace"),
        ("ride", "invalid choice"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(capsys, arguments, reason):
    assert main(arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert reason in line


@pytest.mark.parametrize(
    ("protocol", "way_out"), [("bridge", signal.SIGINT), ("paper", signal.SIGTERM)]
)
def test_run_rides_and_ends_with_a_summary(graph, protocol, way_out):
    from ebike_pitchfork.msg import FilteredPower

    powers = graph.watch(FilteredPower, "/red/power")
    arguments = ("--target-ratio", "0.6", "--namespace", "red", "--protocol", protocol)
    process = graph.start_command("run", "--sim", *arguments)
    wait_for(lambda: powers and abs(powers[-1].ratio - 0.6) < 0.02, "m to reach m*")
    wait_for(lambda: "m* 0.60" in process.log.read_text(), "a status line")
    process.send_signal(way_out)
    assert process.wait(30) == 0
    assert "Rider power" in process.log.read_text()


def test_under_nohup_on_a_full_disk_run_rides_on(graph):
    from ebike_pitchfork.msg import FilteredPower

    powers = graph.watch(FilteredPower, "power")
    command = f"exec nohup {sys.executable} -m ebike_pitchfork run --sim --json 2>/dev/full"
    process = graph.start("sh", "-c", command)
    wait_for(lambda: powers, "the ride")
    process.send_signal(signal.SIGHUP)
    powers.clear()
    wait_for(lambda: len(powers) > 20, "a ride beyond its first status line")
    process.terminate()
    assert process.wait(30) == 0
    assert json.loads(process.log.read_text())["duration_s"] > 1


def test_the_control_chain_loads_only_what_rosdep_installs():
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    program = """
import importlib, sys
from ebike_pitchfork.configuration import NODES, owners
owners("kappa")
for node in set(NODES) - {"display", "recorder"}:
    importlib.import_module(f"ebike_pitchfork.nodes.{node}")
import ebike_pitchfork.cli.run
desk = {"aiohttp", "fitdecode", "matplotlib", "mcap", "plotly", "rosbags", "scipy", "tqdm"}
print(*desk & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], timeout=120).split() == []
