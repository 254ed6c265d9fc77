"""How long a VESC drives on without the host."""

import struct

import pytest

from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.checkup.vesc import check_vesc
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices import vesc
from ebike_pitchfork.devices.vesc_timeout import Timeout
from ebike_pitchfork.samples import Cut
from ebike_pitchfork.sim.closed_loop import ClosedLoop
from ebike_pitchfork.sim.scenario import parse_scenario


def pedalled(**board):
    document = {"duration": 60, "timeline": [{"at": 0, "power": 80, "target_ratio": 0.5}]}
    scenario = parse_scenario(document)
    closed = ClosedLoop(scenario, scenario.configuration().with_files("vesc"))
    vars(closed.bike.motor).update(board)
    return closed


def ride(closed, ticks=60):
    """The commands that the VESC was sent, each with whether it was being driven."""
    motor, frames, sent = closed.bike.motor, vesc.FrameReader(), []

    def overhear(data):
        sent.extend((payload[0], motor.driven) for payload in frames.feed(data))
        type(motor).receive(motor, data)

    motor.receive = overhear
    for _ in range(ticks):
        closed.tick()
    return sent


@pytest.mark.parametrize(
    ("board", "left", "sets", "caution", "doctor"),
    [
        ({"firmware": (6, 0)}, 200, 1, "", "warn"),
        ({"timeout": 0}, 200, 1, "", "fail"),
        ({"timeout": 200}, 200, 0, "", "ok"),
        ({"timeout": 150}, 150, 0, "", "ok"),
        ({"ignores_settings": True}, 1000, 1, "timeout is 1000 ms", "warn"),
        ({"firmware": (5, 2)}, 1000, 0, "timeout is 1000 ms", "warn"),
        ({"firmware": (5, 1)}, 1000, 0, "cannot be read", "warn"),
        ({"firmware": (7, 2)}, 1000, 0, "cannot be read", "warn"),
    ],
)
def test_it_is_shortened_at_rest_where_it_can_be_and_else_told(board, left, sets, caution, doctor):
    parked = pedalled(**board).bike.motor
    parked.receive(vesc.Vesc.question)
    assert list(check_vesc(Capture(((0, parked.advance(0)),)), Configuration()))[1].status == doctor

    closed = pedalled(**board)
    sent, report = ride(closed), closed.output.protocol.report()
    assert (closed.bike.motor.timeout, closed.bike.motor.driven) == (left, True)
    assert [each for each in sent if each[0] in (16, 149)] == [(149, False)] * sets
    assert caution in report.caution and bool(caution) == bool(report.caution)


@pytest.mark.parametrize("board", [{"firmware": (5, 3)}, {"ignores_settings": True}])
def test_a_vesc_that_is_left_with_none_is_never_driven(board):
    closed = pedalled(timeout=0, **board)
    assert not any(driven for _, driven in ride(closed))
    assert closed.output.cut == Cut.NO_TIMEOUT
    assert "for ever" in closed.output.protocol.report().problem


def test_it_is_shortened_again_after_a_power_cycle_behind_an_open_port():
    closed = pedalled()
    ride(closed, 20)
    motor = closed.bike.motor
    motor.receive, motor.timeout = lambda _: None, 1000
    for _ in range(20):
        closed.tick()
    ride(closed)
    assert (motor.timeout, motor.driven) == (200, True)


def test_only_the_timeout_is_changed_and_a_brake_current_is_told():
    timeout, rest = Timeout(), struct.pack(">f", 5.0) + bytes(range(200))
    timeout.on_configuration(b"\x11SIGN7" + struct.pack(">I", 1000) + rest, (6, 2))
    assert timeout.next_payload((6, 2), 0.0) == b"\x95SIGN7" + struct.pack(">I", 200) + rest
    timeout.on_configuration(b"\x11SIGN7" + struct.pack(">I", 200) + rest, (6, 2))
    assert timeout.settled and "brakes with 5 A" in timeout.weakness


def test_a_vesc_that_never_sends_its_configuration_is_given_up_on():
    timeout = Timeout()
    asked = [timeout.next_payload((6, 2), tick / 20) for tick in range(25)]
    assert asked.count(b"\x11") == 4 and timeout.settled
