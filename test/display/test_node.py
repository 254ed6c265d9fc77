"""The display node among real nodes, over DDS."""

import signal
import socket

from ebike_pitchfork.control.supervisor import SupervisorSettings
from support.waiting import wait_for


def values_of(display, node="pitchfork_supervisor"):
    return display.json("tuning")["nodes"][node]["values"] or {}


def test_tuning_goes_through_the_nodes_own_services(graph, client_of):
    process = graph.start_node("display", port=0)
    supervisor = graph.start_node("pitchfork_supervisor")
    display = client_of(process)
    wait_for(lambda: values_of(display), "the supervisor's values")

    kappa = display.json("tuning")["nodes"]["pitchfork_supervisor"]["controls"][0]
    spec = SupervisorSettings.specs()["kappa"]
    assert (kappa["name"], kappa["kind"], kappa["span"]) == (
        "kappa",
        "number",
        [spec.low, spec.high],
    )
    absent = display.change({"policy": "fixed"}, "pollution_planner")
    assert (absent.status, absent.text) == (503, "pollution_planner is not running")

    knots = {"threshold_ratios": [0, 1], "threshold_powers": [50, 250]}
    wait_for(lambda: display.change({"kappa": 3, **knots}).status == 204, "the change")
    assert graph.get_parameter("pitchfork_supervisor", "kappa") == 3
    refused = display.change({"gamma": 0.1, "threshold_powers": [250, 50]})
    assert (refused.status, "must increase strictly" in refused.text) == (400, True)
    assert display.change({"kappa": float("nan")}).status == 400

    assert graph.set_parameters("pitchfork_supervisor", epsilon_t=7.0).successful
    tuned = wait_for(lambda: values_of(display), "the values")
    assert (tuned["epsilon_t"], tuned["gamma"]) == (7, SupervisorSettings.gamma)

    # A node that hangs does not hang the page; one that restarts is found again.
    (saved := graph.folder / "tuned.yaml").write_text(display.ask("tuned.yaml").text)
    supervisor.send_signal(signal.SIGSTOP)
    wait_for(lambda: not values_of(display), "the supervisor to be missed")
    supervisor.send_signal(signal.SIGCONT)
    supervisor.terminate()
    supervisor.wait()
    graph.start(*supervisor.args[5:], "--ros-args", "--params-file", saved)
    assert wait_for(lambda: values_of(display), "the new supervisor") == tuned

    published = graph.node.get_publisher_names_and_types_by_node("display", "/")
    topics = {topic for topic, _ in published}
    assert topics - {"/rosout", "/parameter_events"} == {"/diagnostics", "/parameters"}

    with socket.create_connection(("127.0.0.1", display.port)):
        process.terminate()
        assert process.wait(10) == 0
    assert "Traceback" not in process.log.read_text()


def test_a_busy_port_ends_the_node_with_one_line(graph):
    with socket.create_server(("127.0.0.1", 0)) as other:
        process = graph.start_node("display", port=other.getsockname()[1])
        assert process.wait(60) == 2
    (line,) = process.log.read_text().splitlines()
    assert "address already in use" in line
