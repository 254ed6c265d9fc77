import sys
from pathlib import Path

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.ros.comeback import MOST_FALSE_STARTS, REFUSED, STEADY_BEATS, Comeback
from ebike_pitchfork.ros.graph import Graph
from ebike_pitchfork.ros.kept_tuning import starting_parameters

KILLED, CRASHED = -9, 1


def false_starts(comeback, count, status=CRASHED):
    return [comeback.ended(status, beats=0) for _ in range(count)]


def test_a_node_that_is_killed_again_and_again_always_comes_back():
    comeback = Comeback("power_filter", ["power_filter"])
    for _ in range(20):
        assert not comeback.ended(KILLED, STEADY_BEATS)
        assert not any(false_starts(comeback, MOST_FALSE_STARTS - 1))


def test_a_chain_that_cannot_come_back_ends_the_launch():
    comeback = Comeback("controller", ["tuning_keeper", "motor_driver"])
    assert not comeback.ended(KILLED, STEADY_BEATS)
    *tries, last = false_starts(comeback, MOST_FALSE_STARTS, REFUSED)
    assert not any(tries)
    assert last.startswith("controller failed 5 starts in a row")


def test_help_outlasts_a_recorder_that_cannot_come_back():
    comeback = Comeback("recorder", ["recorder"])
    assert not comeback.ended(KILLED, STEADY_BEATS)
    assert not any(false_starts(comeback, 100, REFUSED))
    assert comeback.delay > Comeback("motor_driver", ["motor_driver"]).delay


def test_any_node_that_refuses_its_very_first_start_ends_the_launch():
    assert "refused to start" in Comeback("display", ["display"]).ended(REFUSED, beats=0)


def test_a_node_starts_from_parameters_that_are_in_no_folder(graph):
    path = starting_parameters(Graph((), Configuration({"pitchfork_supervisor": {"kappa": 3.0}})))
    assert Path(path).stat().st_nlink == 0
    node = "ebike_pitchfork.nodes.pitchfork_supervisor"
    graph.start(sys.executable, "-m", node, "--ros-args", "--params-file", path)
    assert graph.get_parameter("pitchfork_supervisor", "kappa") == 3
