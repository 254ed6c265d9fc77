"""The server on a real socket. Behind it are the nodes' settings, with no ROS between."""

import http.client
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from itertools import pairwise

import pytest

from ebike_pitchfork.configuration import NODES, Configuration, settings_type
from ebike_pitchfork.control.pitchfork import peak_power
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.display import tuning
from ebike_pitchfork.display.access import Access, network_addresses
from ebike_pitchfork.display.dashboard import Dashboard
from ebike_pitchfork.display.server import LARGEST_BODY, MOST_CONNECTIONS, MOST_RECEIVED, Server
from ebike_pitchfork.display.settings import DisplaySettings
from ebike_pitchfork.display.tuning import TUNABLE, Control, NoAnswerError, Tuner
from ebike_pitchfork.samples import SupervisorState
from support.waiting import wait_for


class HeldSettings:
    def __init__(self, node):
        self.settings, self.running = settings_type(node)(), True
        self.reads = self.changes = 0

    async def describe(self, names):
        return [Control(name, "number", "") for name in names]

    async def get(self, names):
        self.reads += 1
        if not self.running:
            raise NoAnswerError("not running")
        return {name: self.settings.as_dict()[name] for name in names}

    async def set(self, changes):
        self.changes += 1
        self.settings = self.settings.updated(changes)


@pytest.fixture
def serve(client_at):
    def start(**settings):
        access = Access(DisplaySettings(port=0, **settings))
        display = client_at(access.addresses[0])
        display.nodes = {node: HeldSettings(node) for node in NODES}
        display.supervisor = display.nodes["pitchfork_supervisor"]
        display.dashboard = Dashboard()
        display.kept = []

        async def keep():
            display.kept.append(display.supervisor.settings)
            return "kept"

        tuner = Tuner(display.nodes, {"keep_tuning": keep}, lambda: display.dashboard.on_trainer)
        display.server = Server(access, display.dashboard, tuner)
        cleanup.callback(display.server.close)
        return display

    with ExitStack() as cleanup:
        yield start


@pytest.fixture
def display(serve):
    return serve()


def test_the_page_loads_nothing_from_elsewhere_and_cannot_be_framed(display):
    policy = display.ask("").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "frame-ancestors 'none'" in policy


def test_only_the_pages_own_files_are_served(display):
    assert display.ask("main.js").status == 200
    assert display.ask("server.py").status == 404
    assert display.ask("../server.py").status == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "127.0.0.1.other.example", "Origin": "http://127.0.0.1.other.example"},
    ],
)
def test_no_other_page_can_change_a_parameter(display, headers):
    assert display.change({"kappa": 3}, **headers).status == 403
    assert display.supervisor.changes == 0
    assert display.ask("keep_tuning", "{}", **headers).status == 403
    assert not display.kept


def test_tuning_is_kept_by_the_pages_button_and_not_by_opening_a_link(display):
    assert display.ask("keep_tuning").status == 404
    assert display.ask("keep_tuning", "{}").text == "kept"
    assert len(display.kept) == 1


def test_another_sites_name_for_this_machine_reads_nothing(display):
    assert display.ask("frame", Host="other.example").status == 403


def test_the_page_works_through_an_ssh_tunnel(display):
    answer = display.change({"kappa": 3}, Host="localhost:9000", Origin="http://localhost:9000")
    assert answer.status == 204
    assert display.supervisor.settings.kappa == 3


@pytest.mark.skipif(
    bool(network_addresses()),
    reason="it listens on every interface, so it runs only with no network (as under unshare -n)",
)
def test_open_to_the_network_everything_needs_the_token(serve, tmp_path):
    display = serve(open_network=True, token_file=str(tmp_path / "token"))
    token = (tmp_path / "token").read_text().strip()
    assert display.address.endswith(f"/{token}/")
    for path in ("/", "/frame", "/tuned.yaml", f"/{token[:-1]}/frame", "/%C3%A9/frame"):
        assert display.ask(path).status == 403
    assert display.ask("/tuning", '{"node": "pitchfork_supervisor"}').status == 403
    assert display.ask(f"/{token}").headers["Location"] == f"/{token}/"
    assert display.ask("frame", Host="192.0.2.7:8080").status == 200
    assert display.ask("frame", Host="other.example").status == 403
    assert display.change({"kappa": 3}, Origin="http://other.example").status == 403
    assert display.change({"kappa": 3}).status == 204


def test_nothing_but_the_tuning_parameters_can_be_changed(display):
    def attempt(target):
        node, name = target
        return display.change({name: settings_type(node)().as_dict()[name]}, node).status

    others = [
        (node, name)
        for node in NODES
        for name in settings_type(node).specs()
        if name not in TUNABLE.get(node, ())
    ]
    assert ("motor_current_loop", "speed_limit_kmh") in others
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(attempt, others)) == {400}
    assert display.change({"kappa": 3, "eta": 0.05}).status == 400
    assert not any(node.changes for node in display.nodes.values())


def test_a_broken_change_gets_one_line_and_reaches_no_node(display):
    values = ["null", "{}", "[]", "[1, true]", "[[1]]", f'"{"x" * 65}"', r'"\u0000"', r'"\ud800"']
    bodies = [f'{{"node": "pitchfork_supervisor", "values": {{"kappa": {v}}}}}' for v in values]
    bodies += ["kappa=3", "[]", "7", '{"node": [], "values": {}}', b"\xff\xfe\xfd", "[" * 4000]
    for body in bodies:
        answer = display.ask("tuning", body)
        assert (answer.status, answer.text.count("\n")) == (400, 0), body
    assert display.ask("tuning", " " * (LARGEST_BODY + 1)).status == 413
    assert display.supervisor.changes == 0


def test_the_download_loads_as_it_is(display, tmp_path):
    display.change({"kappa": 3, "threshold_ratios": [0, 1], "threshold_powers": [50, 250]})
    display.change({"policy": "fixed"}, "pollution_planner")
    (path := tmp_path / "tuned.yaml").write_text(display.ask("tuned.yaml").text)
    loaded = Configuration().with_file(path)
    for node in TUNABLE:
        assert loaded.get(settings_type(node)) == display.nodes[node].settings
    assert loaded.get(SupervisorSettings).threshold_powers == (50, 250)


def test_the_grade_is_offered_on_a_trainer_and_nothing_else_of_the_drivers(display):
    grade = {"trainer_grade_percent": 4}
    assert "motor_driver" not in display.json("tuning")["nodes"]
    assert display.change(grade, "motor_driver").status == 400
    display.dashboard.on_trainer = True
    assert display.change(grade, "motor_driver").status == 204
    assert display.json("tuning")["nodes"]["motor_driver"]["values"] == grade
    assert display.change({"virtual_mass": 50}, "motor_driver").status == 400


def test_a_download_says_which_node_it_lacks(display):
    display.nodes["pollution_planner"].running = False
    assert display.ask("tuned.yaml").text.startswith("# pollution_planner was not running.\n")
    display.supervisor.running = False
    assert display.ask("tuned.yaml").status == 503


def test_the_curve_is_the_law_at_the_threshold_in_force(display):
    display.change({"gamma": 0.05})
    display.dashboard.on_sample("supervisor_state", SupervisorState(0.4, 150.0), float("inf"))
    curves = display.json("tuning")["curves"]
    assert curves["equilibrium"][:2] == [[0, 0], [150, pytest.approx(225)]]
    highest = max(power for _, power in curves["equilibrium"])
    assert highest == pytest.approx(peak_power(0.4, 150, 0.05), rel=1e-3)
    assert curves["threshold"][45] == [0.45, SupervisorSettings().threshold(0.45)]
    assert all(a[1] <= b[1] for a, b in pairwise(curves["threshold"]))


def test_the_ride_view_costs_the_nodes_no_call(display):
    assert display.json("frame")["status"] == "stale"
    assert display.supervisor.reads == 0


def test_a_crowd_of_clients_makes_no_more_calls_than_one(display):
    start = time.monotonic()
    with ThreadPoolExecutor(24) as pool:
        changes = list(pool.map(lambda _: display.change({"kappa": 3}).status, range(48)))
        changed = time.monotonic()
        reads = list(pool.map(lambda _: display.ask("tuning").status, range(48)))
    assert set(changes) <= {204, 429}
    assert set(reads) == {200}
    most = 1 + (changed - start) / tuning.CHANGE_INTERVAL
    assert 1 <= changes.count(204) == display.supervisor.changes <= most
    assert display.supervisor.reads <= 1 + (time.monotonic() - changed) / tuning.READ_INTERVAL


def test_a_page_that_stays_open_is_never_cut_off_in_the_middle_of_a_request(display):
    with closing(http.client.HTTPConnection("127.0.0.1", display.port)) as browser:
        for _ in range(2 * MOST_RECEIVED // 8000):
            browser.request("GET", "/main.js", headers={"Cookie": "x" * 8000})
            assert browser.getresponse().read()


def test_a_client_that_piles_up_requests_is_dropped(display):
    request, answers = b"GET /none HTTP/1.1\r\nHost: localhost\r\n\r\n", b""
    with socket.create_connection(("127.0.0.1", display.port)) as client, suppress(ConnectionError):
        client.sendall(request * (2 * MOST_RECEIVED // len(request)))
        while data := client.recv(4096):
            answers += data
    assert answers.count(b"no such page") < 100


def test_a_client_that_leaves_in_mid_change_leaves_no_traceback(display, caplog):
    half = (
        b"POST /tuning HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n"
        b"Content-Length: 99\r\n\r\n{"
    )
    for _ in range(2 * MOST_CONNECTIONS):
        with socket.create_connection(("127.0.0.1", display.port)) as client:
            client.sendall(half)
    assert display.ask("frame").status == 200
    wait_for(lambda: display.server.connections == 0, "the connections to go")
    assert not caplog.records


def test_stuck_clients_are_bounded_and_lock_nobody_out(display, caplog):
    requests = [
        b"",
        b"GET /frame HTTP/1.1\r\nHo",
        b"POST /tuning HTTP/1.1\r\nHost: localhost\r\nOrigin: http://localhost\r\n"
        b"Content-Length: 99\r\n\r\n{",
        b"GET /main.js HTTP/1.1\r\nHost: localhost\r\n\r\n" * 200,
        b"not HTTP at all\r\n\r\n",
    ]
    with ExitStack() as stuck:
        for request in requests * (MOST_CONNECTIONS // 2):
            client = stuck.enter_context(socket.create_connection(("127.0.0.1", display.port)))
            with suppress(ConnectionError):
                client.sendall(request)
        assert display.ask("frame").status == 200
        assert display.server.connections <= MOST_CONNECTIONS
    wait_for(lambda: display.server.connections == 0, "the connections to go")
    assert not caplog.records
