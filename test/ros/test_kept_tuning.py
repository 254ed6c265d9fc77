import pytest

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.ros.graph import Graph, bike_graph, with_ports
from ebike_pitchfork.ros.kept_tuning import KeeperSettings, keep, with_kept_tuning

SUPERVISOR = "pitchfork_supervisor"
OWN = {SUPERVISOR: {"kappa": 2, "gamma": 0.1}}


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    path = tmp_path / "ebike_pitchfork" / "tuning.yaml"
    path.parent.mkdir()
    return path


def started(own=OWN, pinned=None, namespace="/"):
    """The graph of a bike with its `own` configuration, and what was said at its start."""
    configuration = with_ports(Configuration().with_profile("eu").updated(own), "a", "b")
    said = []
    graph = bike_graph(configuration)
    graph = with_kept_tuning(graph, namespace, pinned or {}, said.append, said.append)
    return graph, "\n".join(said)


def test_kept_tuning_goes_over_the_configuration_and_is_named(kept):
    assert started()[1] == ""
    keep(kept, {SUPERVISOR: {"kappa": 5.0}})
    graph, said = started()
    settings = graph.configuration.get(SupervisorSettings)
    assert (settings.kappa, settings.gamma) == (5, 0.1)
    assert graph.tuned == {SUPERVISOR: {"kappa": 5}}
    assert said == f"the kept tuning in {kept} is in force: kappa=5.0"


def test_the_command_line_wins(kept):
    keep(kept, {SUPERVISOR: {"kappa": 5.0, "gamma": 0.05}})
    graph, said = started(pinned={SUPERVISOR: {"kappa": 2}})
    settings = graph.configuration.get(SupervisorSettings)
    assert (settings.kappa, settings.gamma) == (2, 0.05)
    assert "the kept kappa is left out: the command line sets it" in said


def test_a_kept_eta_cannot_overrule_the_ratio_that_was_asked_for(kept):
    keep(kept, {SUPERVISOR: {"eta": 0.7}})
    graph, said = started(pinned={"pollution_planner": {"fixed_ratio": 0.5}})
    assert graph.configuration.get(SupervisorSettings).eta == SupervisorSettings.eta
    assert "from 0.7 (eta) to 1, not 0.5" in said


def test_neither_another_bike_nor_the_simulator_gets_this_bikes_tuning(kept):
    keep(kept, {SUPERVISOR: {"kappa": 5.0}})
    assert not started(namespace="/blue")[0].tuned
    simulated = with_kept_tuning(Graph(("bike_simulator",), Configuration()), "/", {}, print, print)
    assert not simulated.tuned
    assert not simulated.configuration.get(KeeperSettings).tuning_file


def test_a_limit_that_is_written_into_the_file_is_left_out(kept):
    keep(kept, {"motor_current_loop": {"speed_limit_kmh": 45.0}, SUPERVISOR: {"kappa": 5.0}})
    graph, said = started()
    assert graph.configuration.get(LoopSettings).speed_limit_kmh == 25
    assert graph.configuration.get(SupervisorSettings).kappa == 5
    assert "speed_limit_kmh is left out: it is no live parameter" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xff\x00\x01garbage\x02", "left out"),
        (b"/**/pitchfork_supervisor:\n  ros__parameters: {kappa: [", "line 2"),
        (b"kappa: 4", "ros__parameters"),
        (b"pitchfork_supervisor: {ros__parameters: {kappa: 400}}", "kappa must be within"),
        (b"pitchfork_supervisor: {ros__parameters: {threshold_powers: [1, 2]}}", "threshold"),
        (b"gearbox: {ros__parameters: {ratio: 3}}", "unknown node 'gearbox'"),
    ],
)
def test_a_file_that_cannot_be_used_is_named_and_the_bike_rides_on_its_own(kept, content, cause):
    kept.write_bytes(content)
    graph, said = started()
    assert graph.configuration.values[SUPERVISOR]["kappa"] == 2
    assert not graph.tuned
    assert str(kept) in said
    assert cause in said
    assert kept.read_bytes() == content


def test_a_kept_policy_that_todays_route_cannot_serve_is_left_out(kept, tmp_path):
    route = tmp_path / "route.csv"
    route.write_text("latitude,longitude,no2\n53.0,-6.0,20\n53.01,-6.0,40\n")
    keep(kept, {"pollution_planner": {"policy": "route", "pollutant": "pm10"}})
    graph, said = started({"pollution_planner": {"route_file": str(route)}})
    assert not graph.tuned
    assert "no PM10 values" in said
