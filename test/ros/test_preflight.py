import socket

import pytest

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.graph import bike_graph, with_ports
from ebike_pitchfork.ros.preflight import check_graph


def bike(**values):
    return bike_graph(with_ports(Configuration().updated(values), "absent", "absent too"))


def test_a_bike_whose_ports_are_not_there_yet_may_start():
    assert check_graph(bike(), "/") is None


@pytest.mark.parametrize("name", ["map_file", "route_file"])
def test_a_file_that_the_planner_could_not_read_is_refused(name):
    with pytest.raises(UserError, match=r"nowhere\.csv"):
        check_graph(bike(pollution_planner={name: "nowhere.csv"}), "/")


@pytest.mark.parametrize("namespace", ["/replay", "/red/replay"])
def test_no_motor_may_start_where_bags_are_played(namespace):
    with pytest.raises(UserError, match="where bags are played"):
        check_graph(bike(), namespace)


def test_a_display_whose_port_is_taken_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as other:
        graph = bike().plus("display", port=other.getsockname()[1])
        with pytest.raises(UserError, match="address already in use"):
            check_graph(graph, "/")


def test_one_process_leaves_out_the_display_and_still_closes_the_motor_first():
    graph = bike().plus("display").plus("tuning_keeper")
    processes = graph.processes(one_process=True)
    assert processes.keys() == {"controller", "display"}
    assert processes["controller"][-1] == "motor_driver"
    apart = graph.processes(one_process=False)
    assert apart["motor_driver"] == ("motor_driver",)
    assert sorted(sum(apart.values(), ())) == sorted(graph.nodes)
