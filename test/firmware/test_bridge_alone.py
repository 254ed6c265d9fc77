"""The compiled image by itself, with a host that never stops asking for power."""

import random
from itertools import pairwise

import pytest

from ebike_pitchfork.devices.bridge import STATUS, body_of, sentence
from support.board import NEUTRAL, Bench, Board, Pins, build_image

TWO_METRES = 288
"""Milliseconds, at 25 km/h."""


@pytest.fixture
def bench(board):
    return Bench(board)


def status(line):
    """Brake, hand throttle, pedal age and output."""
    return tuple(map(int, STATUS.fullmatch(body_of(line)).groups()))


def play(bench, *levels, each=30):
    trace = []
    for bench.board.wires in levels:
        trace += bench.run(each)
    return set(trace)


def test_it_is_neutral_from_the_first_millisecond(board):
    assert {board.step() for _ in range(300)} == {Pins(drive=False, pwm=1000)}
    assert board.starts == 1


def test_it_reports_fifty_times_a_second(bench):
    bench.run(1010)
    assert len(bench.heard) == 50
    assert bench.heard[-1][1] == b"$STA,0,0,65535,1000*77"


@pytest.mark.parametrize("millivolts", [1001, 2024, 3600])
def test_a_pedalling_rider_gets_what_the_host_asks(bench, millivolts):
    bench.ride(millivolts=millivolts)
    assert set(bench.run(500)) == {millivolts}
    assert status(bench.heard[-1][1])[3] == millivolts


@pytest.mark.parametrize("millivolts", [0, 799, 3601, 9999])
def test_a_command_for_regeneration_or_past_full_gives_neutral(bench, millivolts):
    bench.ride()
    bench.ask(millivolts)
    assert bench.time_to_neutral() <= 25
    assert bench.board.pins == Pins(drive=False, pwm=1000)


def test_a_silent_host_gets_neutral_after_200_ms(bench):
    bench.ride()
    bench.line = b""
    bench.send(sentence(b"THR,2500"))
    assert 195 <= bench.time_to_neutral() <= 205


@pytest.mark.parametrize(
    "line",
    [
        b"$THR,2500*00\n",
        b"$THR,2500\n",
        sentence(b"THR,2508").lower(),
        sentence(b"THR,2500")[1:],
        sentence(b"THR,2500")[:-1],
        sentence(b"THR,2500")[:-1] + b"junk\n",
        sentence(b"THR,"),
        sentence(b"THR,-250"),
        sentence(b"THR,25.0"),
        sentence(b"THR,68036"),  # 2500, were it to wrap round
        sentence(b"THR,2500,1"),
        sentence(b"STA,2500"),
        b"120!",
    ],
)
def test_a_bad_line_neither_drives_nor_keeps_the_link_alive(bench, line):
    bench.ride(millivolts=2000)
    bench.line = line
    trace = bench.run(300)
    assert set(trace[:150]) == {2000}
    assert set(trace[205:]) == {NEUTRAL}


def test_a_command_may_end_in_crlf_and_arrive_a_byte_at_a_time(bench):
    bench.ride()
    bench.line = b""
    for byte in sentence(b"THR,1800").replace(b"\n", b"\r\n"):
        bench.send(bytes([byte]))
        bench.run(3)
    assert bench.run(1) == [1800]


def test_noise_at_the_full_rate_of_the_line_drives_nothing_and_hides_no_command(bench):
    noise = random.Random(3)
    bench.board.cadence_rpm = 70
    for _ in range(100):
        bench.send(bytes(noise.choice(b"$THR,*\n\r0123456789\0\xff") for _ in range(100)))
        assert set(bench.run(10)) == {NEUTRAL}
    bench.send(b"$THR,36" + sentence(b"THR,1500"))
    assert 1500 in bench.run(190)
    assert bench.board.starts == 1


@pytest.mark.parametrize("offset", range(0, 20, 4))
def test_the_brake_cuts_and_is_reported_at_once(bench, offset):
    bench.ride()
    bench.run(offset)
    bench.board.brake, pulled = True, bench.board.now
    assert bench.time_to_neutral() <= 2
    assert next(at for at, line in bench.heard if status(line)[0]) - pulled <= 8


def test_a_bouncing_lever_does_not_chatter_and_its_release_is_reported(bench):
    bench.ride()
    bench.board.brake = True
    bench.run(2)
    bench.heard.clear()
    for _ in range(20):
        bench.board.brake = not bench.board.brake
        assert set(bench.run(7)) == {NEUTRAL}
    bench.board.brake = False
    assert bench.run(70)[-1] == 2500
    braking = [status(line)[0] for _, line in bench.heard]
    assert [pair for pair in pairwise(braking) if pair[0] != pair[1]][-1:] == [(1, 0)]


def test_a_command_from_before_the_brake_does_not_come_back(bench):
    bench.ride()
    bench.line, bench.board.brake = b"", True
    bench.run(5)
    bench.board.brake = False
    assert set(bench.run(200)) == {NEUTRAL}


@pytest.mark.parametrize("cadence_rpm", [40, 60, 90, 140])
def test_it_stops_within_two_metres_of_the_last_pedal_pulse(bench, cadence_rpm):
    bench.ride(cadence_rpm)
    bench.board.cadence_rpm = 0
    since_pulse = bench.board.now - bench.board.last_pulse
    assert 245 <= since_pulse + bench.time_to_neutral() <= TWO_METRES


@pytest.mark.parametrize("cadence_rpm", [13, 20, 30])
def test_slow_pedalling_gets_unbroken_help_and_still_ends(bench, cadence_rpm):
    bench.ride(cadence_rpm)
    assert set(bench.run(1500)) == {2500}
    bench.board.cadence_rpm = 0
    since_pulse = bench.board.now - bench.board.last_pulse
    assert since_pulse + bench.time_to_neutral() <= 605


def test_the_second_pulse_starts_it_and_the_first_does_not(bench):
    bench.ask(2500)
    assert play(bench, (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)) == {NEUTRAL}
    assert {status(line)[2] for _, line in bench.heard} == {65535}
    assert 2500 in play(bench, (1, 0))


def test_lone_pulses_far_apart_start_nothing(bench):
    bench.ask(2500)
    bench.board.cadence_rpm = 11
    assert set(bench.run(3000)) == {NEUTRAL}


def test_the_pedal_field_counts_milliseconds_and_saturates(bench):
    bench.ride()
    bench.board.cadence_rpm, bench.line = 0, b""
    bench.run(1000)
    at, line = bench.heard[-1]
    assert status(line)[2] == pytest.approx(at - bench.board.last_pulse, abs=8)
    for _ in range(65_000):
        bench.board.step()
    bench.run(200)
    assert status(bench.heard[-1][1])[2] == 65535


def test_wheeling_the_bike_backwards_starts_nothing(bench):
    bench.ask(2500)
    bench.board.cadence_rpm = -60
    assert set(bench.run(1500)) == {NEUTRAL}


def test_back_pedalling_cuts_at_the_first_edge_and_tells_the_host(bench):
    bench.ride(60)
    bench.board.cadence_rpm = -60
    assert bench.time_to_neutral() <= 35
    assert status(bench.heard[-1][1])[2] == 65535


@pytest.mark.parametrize(
    "levels",
    [[(0, 0), (1, 0)], [(0, 1), (1, 1)], [(0, 0), (1, 1)], [(0, 0), (1, 0), (1, 1), (1, 0)]],
    ids=["rocking or a shorted wire", "a broken wire", "wires joined", "rocking widely"],
)
def test_pulses_without_forward_turning_start_nothing(bench, levels):
    bench.ask(2500)
    assert play(bench, *levels * 10) == {NEUTRAL}


def test_spikes_on_the_pedal_wires_do_not_interrupt_help(bench):
    bench.ride()
    for _ in range(30):
        bench.board.wires = (1, 1)
        trace = bench.run(1)
        bench.board.wires = None
        assert set(trace + bench.run(16)) == {2500}


def test_the_hand_throttle_is_reported_and_never_drives(bench):
    bench.board.hand_throttle, bench.board.cadence_rpm = 3500, 70
    bench.ask(NEUTRAL)
    assert set(bench.run(600)) == {NEUTRAL}
    assert status(bench.heard[-1][1])[1] == pytest.approx(3500, abs=10)


@pytest.mark.parametrize("upset", ["h", "t"], ids=["a hung program", "a dead timer"])
def test_the_watchdog_brings_neutral_and_a_fresh_start(bench, upset):
    bench.ride()
    bench.board.step(upset)
    trace = bench.run(600)
    assert set(trace[35:130]) == {NEUTRAL}
    assert bench.board.starts == 2
    assert trace[-1] == 2500


def test_a_reset_gives_neutral_until_the_pedals_have_pulsed_twice(bench):
    bench.ride()
    assert bench.board.step("r").throttle == NEUTRAL
    assert set(bench.run(100)) == {NEUTRAL}
    assert bench.run(300)[-1] == 2500


def test_a_build_for_a_lower_supply_keeps_the_voltages(harness, tmp_path):
    with Board(harness, build_image(tmp_path, SUPPLY_MV=4600), supply=4600) as board:
        board.hand_throttle = 2000
        bench = Bench(board)
        bench.ride(millivolts=3600)
        assert status(bench.heard[-1][1])[1] == pytest.approx(2000, abs=10)


def test_a_build_for_a_direction_wire_drives_forward_only(harness, tmp_path):
    with Board(harness, build_image(tmp_path, QUADRATURE=0)) as board:
        bench = Bench(board)
        bench.ask(2500)
        assert play(bench, *[(0, 1), (1, 1)] * 5) == {NEUTRAL}
        play(bench, *[(0, 0), (1, 0)] * 2)
        assert play(bench, *[(0, 0), (1, 0)] * 5) == {2500}
        board.wires = (1, 1)
        assert bench.time_to_neutral() <= 3
