"""Each node in its own process, over DDS and through the serial ports."""

import statistics

import pytest
import yaml

from support.waiting import wait_for

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ebike_pitchfork.msg import FilteredPower, MotorStatus, SupervisorState
from ebike_pitchfork.ros.graph import simulated_graph, with_fixed_ratio
from ebike_pitchfork.sim.scenario import load_scenario

# It repeats, so a slow start only delays the test.
RIDE = {
    "duration": 24,
    "profile": "trainer",
    "bike": {"trainer": True, "trainer_drag": 10, "start_speed_kmh": 14},
    "timeline": [{"at": 0, "power": 100}, {"at": 13, "power": 320}, {"at": 17, "power": 100}],
}


def holds(powers, ratio):
    """m has stayed within 0.02 of m* for three seconds."""
    return len(powers) >= 30 and all(abs(p.ratio - ratio) < 0.02 for p in powers[-30:])


def test_the_graph_holds_m_fades_in_competition_and_is_retuned_while_riding(graph, tmp_path):
    path = tmp_path / "ride.yaml"
    path.write_text(yaml.safe_dump(RIDE))
    scenario = load_scenario(path)
    configuration = with_fixed_ratio(scenario.configuration(), 0.6)
    described = simulated_graph(configuration, scenario, str(path), tmp_path)
    powers = graph.watch(FilteredPower, "power")
    states = graph.watch(SupervisorState, "supervisor_state")
    statuses = graph.watch(MotorStatus, "motor_status")
    for node in described.nodes:
        graph.start_node(node, **described.configuration.values.get(node, {}))

    wait_for(lambda: holds(powers, 0.6), "m to hold at m*", 60)
    assert statistics.fmean(p.motor_power for p in powers[-30:]) == pytest.approx(64.7, abs=4)
    wait_for(lambda: states[-1].mode == SupervisorState.COMPETITIVE, "competition")
    wait_for(lambda: powers[-1].motor_power < 10 < 300 < powers[-1].human_power, "help to fade")
    wait_for(lambda: holds(powers, 0.6), "help to return", 60)

    supervisor = "pitchfork_supervisor"
    assert graph.set_parameters(supervisor, kappa=3).successful
    curve = {"threshold_ratios": [0.1, 0.6, 1.0], "threshold_powers": [10, 20, 90]}
    assert graph.set_parameters(supervisor, **curve).successful
    wait_for(lambda: states[-1].threshold == pytest.approx(20), "the new curve")
    wait_for(lambda: powers[-1].motor_power < 10, "help to fade under the lower curve")
    assert graph.get_parameter(supervisor, "kappa") == 3.0
    assert statuses[-1].cut == MotorStatus.CUT_NONE
