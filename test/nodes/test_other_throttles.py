"""The live graph on a bike that is not the paper's."""

import json

import pytest
import yaml

from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from diagnostic_msgs.msg import DiagnosticArray

from ebike_pitchfork.msg import FilteredPower, SupervisorState

RIDE = {
    "duration": 200,
    "bike": {"like": "tourer", "start_speed_kmh": 17, "effort_wander": 0},
    "timeline": [{"at": 0, "power": 70, "grade_percent": 1, "target_ratio": 0.5}],
}


def riding(graph, *options):
    path = graph.folder / "ride.yaml"
    path.write_text(yaml.safe_dump(RIDE))
    return graph.start_command("run", "--sim", path, *options)


def test_a_torque_throttle_is_ridden_at_its_share(graph):
    powers = graph.watch(FilteredPower, "power")
    riding(graph)

    def holds():
        return len(powers) > 30 and abs(sum(p.ratio for p in powers[-30:]) / 30 - 0.5) < 0.03

    wait_for(holds, "m to hold at m*", 60)
    assert max(p.motor_power for p in powers) < 1.5 * 70 + 30


def test_a_wrong_kind_is_named_on_diagnostics(graph):
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    riding(graph, "--set", "throttle_kind=voltage")
    words = "throttle_kind is voltage, but the motor behaves as torque"
    wait_for(lambda: any(words in s.message for r in list(reports) for s in r.status), words, 90)


def test_the_loop_tells_of_a_damaged_model_file_and_leaves_it_until_it_has_learnt(graph):
    path = graph.folder / "model.json"
    path.write_text(json.dumps({"ebike_pitchfork_motor_model": 1}))
    reports = graph.watch(DiagnosticArray, "/diagnostics")
    loop = graph.start_node("motor_current_loop", model_file=str(path))
    states = graph.publisher(SupervisorState, "supervisor_state")

    def told():
        states.publish(SupervisorState())
        return any("is damaged" in s.message for r in list(reports) for s in r.status)

    wait_for(told, "the warning")
    loop.terminate()
    assert loop.wait(20) == 0
    assert json.loads(path.read_text()) == {"ebike_pitchfork_motor_model": 1}
