"""`reset` with the graph stopped. test/nodes/test_drivers.py has it with a driver."""

import json
from pathlib import Path

import pytest

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.ros.graph import with_state_files


@pytest.fixture
def reset(graph):
    def run(*arguments):
        command = graph.start_command("reset", "--wait", 0.1, *arguments)
        return command.wait(60), command.log.read_text()

    return run


def test_with_no_driver_and_no_file_it_says_what_to_check(reset, graph):
    status, said = reset("--namespace", "red")
    assert (status, said.count("\n")) == (2, 1)
    assert "/red/motor_driver did not answer" in said and "--fault-file" in said
    assert f"no fault is kept in {graph.folder / 'ros/ebike_pitchfork/red'};" in said


def test_with_no_driver_it_clears_the_configured_file_and_says_the_cause_is_unchecked(
    reset, tmp_path
):
    (path := tmp_path / "fault").write_text("FAULT_CURRENT\n")
    status, said = reset("--set", f"fault_file={path}", "--json")
    answer = json.loads(said)
    assert (status, answer["ok"], answer["driver_answered"]) == (0, True, False)
    assert "unchecked, fault: the motor drew current" in answer["message"]
    assert not path.exists()


def test_a_real_bikes_fault_is_kept_over_a_reboot_where_reset_finds_it(reset, graph, monkeypatch):
    monkeypatch.setenv("ROS_HOME", graph.environment["ROS_HOME"])
    path = Path(with_state_files(Configuration(), "red").values["motor_driver"]["fault_file"])
    assert path == graph.folder / "ros/ebike_pitchfork/red/fault"
    path.parent.mkdir(parents=True)
    path.write_text("FAULT_CURRENT\n")
    assert reset("--namespace", "red")[0] == 0
    assert not path.exists()
