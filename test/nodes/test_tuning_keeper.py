"""Tuning outlives a node by itself, and a reboot when it is asked to."""

import sys

import pytest

from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.ros.kept_tuning import keep
from ebike_pitchfork.ros.tuning_board import new_board

SUPERVISOR = "pitchfork_supervisor"


def stop(graph, process, node):
    process.terminate()
    process.wait(30)
    wait_for(lambda: node not in graph.node.get_node_names(), f"{node} to leave")


def test_a_respawned_node_has_what_was_tuned_and_not_what_was_refused(graph):
    board = new_board({SUPERVISOR: {"gamma": 0.05}})
    first = graph.start_node(SUPERVISOR, board, kappa=2)
    assert graph.set_parameters(SUPERVISOR, kappa=5, threshold_powers=[1, 2, 3, 4]).successful
    assert not graph.set_parameters(SUPERVISOR, kappa=6, threshold_powers=[1, 2]).successful
    first.kill()
    graph.start_node(SUPERVISOR, board, kappa=2)
    assert graph.get_parameter(SUPERVISOR, "kappa") == 5
    assert graph.get_parameter(SUPERVISOR, "gamma") == 0.05
    assert list(graph.get_parameter(SUPERVISOR, "threshold_powers")) == [1, 2, 3, 4]


def test_tuning_that_stops_a_node_from_starting_does_so_only_once(graph, tmp_path):
    route = tmp_path / "route.csv"
    route.write_text("latitude,longitude,no2\n53.0,-6.0,20\n53.01,-6.0,40\n")
    board = new_board({"pollution_planner": {"policy": "route", "pollutant": "pm10"}})
    first = graph.start_node("pollution_planner", board, route_file=str(route))
    assert first.wait(60) == 2
    assert "will start again without what was tuned" in first.log.read_text()
    graph.start_node("pollution_planner", board, route_file=str(route))
    assert graph.get_parameter("pollution_planner", "policy") == "index"


def test_what_is_kept_is_in_force_at_the_next_start_and_kept_again_with_more(graph, tmp_path):
    path = tmp_path / "ros" / "ebike_pitchfork" / "tuning.yaml"

    def ask(service):
        return graph.call(Trigger, service, Trigger.Request())

    def boot():  # with the bike's devices switched off, so that no sample takes a change up
        return graph.start_command("run", "--sensor-port", "sensors", "--motor-port", "motor")

    first = boot()
    assert "nothing to keep" in ask("keep_tuning").message
    assert graph.set_parameters(SUPERVISOR, kappa=5).successful
    assert ask("keep_tuning").message == f"kept in {path}: kappa=5.0"
    assert graph.set_parameters(SUPERVISOR, kappa=6).successful
    stop(graph, first, SUPERVISOR)

    second = boot()
    assert graph.get_parameter(SUPERVISOR, "kappa") == 5
    assert "is in force: kappa=5.0" in second.log.read_text()
    assert graph.set_parameters("power_filter", human_time_constant=1).successful
    assert ask("keep_tuning").message.endswith("human_time_constant=1.0, kappa=5.0")
    assert ask("forget_tuning").success
    assert not path.exists()

    path.mkdir()
    failed = ask("keep_tuning")
    assert (failed.success, failed.message) == (False, f"{path} is unchanged: Is a directory")


def test_a_dump_that_is_loaded_again_pins_only_what_differs_from_the_configuration(graph, tmp_path):
    path = tmp_path / "ros" / "ebike_pitchfork" / "tuning.yaml"
    keep(path, {SUPERVISOR: {"gamma": 0.05}})
    ride = graph.start_command("run", "--sensor-port", "sensors", "--motor-port", "motor")
    dump = {name: graph.get_parameter(SUPERVISOR, name) for name in SupervisorSettings.specs()}

    def load_and_keep(**edits):
        values = [Parameter(n, value=v).to_parameter_msg() for n, v in (dump | edits).items()]
        request = SetParameters.Request(parameters=values)  # as `ros2 param load` sends them
        graph.call(SetParameters, f"{SUPERVISOR}/set_parameters", request)
        return graph.call(Trigger, "keep_tuning", Trigger.Request()).message

    assert load_and_keep(kappa=5.0) == f"kept in {path}: gamma=0.05, kappa=5.0"
    assert load_and_keep() == f"kept in {path}: gamma=0.05"
    assert "nothing to keep" in load_and_keep(gamma=SupervisorSettings.gamma)
    assert not path.exists()
    assert "refused" not in ride.log.read_text()
    assert not (tmp_path / "ros" / "log").exists()


def test_a_container_names_a_node_that_it_does_not_have(graph):
    process = graph.start(sys.executable, "-m", "ebike_pitchfork.nodes.container", "power_fitler")
    assert process.wait(60) == 2
    assert "did you mean 'power_filter'?" in process.log.read_text()
