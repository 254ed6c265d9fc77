"""The whole chain on the simulated trainer, with each fault of real ones."""

import struct
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.trainer import RIDERS, TRAINERS, ride
from ebike_pitchfork.devices.bluetooth.frames import Frame
from ebike_pitchfork.ros.graph import trainer_base
from ebike_pitchfork.samples import Cut
from ebike_pitchfork.sim.closed_loop import TICK, ClosedLoop
from ebike_pitchfork.sim.scenario import parse_scenario

ROAD = 100 * (0.02 + 0.0077) / 85 - 0.004
"""The grade at which a trainer that believes in 85 kg brakes as 2 % does 100 kg."""


class Session:
    """A rider at 100 W and m* = 0.6. Every request that reaches the trainer is kept."""

    def __init__(self, *steps, **bike):
        start = {"at": 0, "power": 100, "target_ratio": 0.6, "grade_percent": 2}
        spec = {"sample_rate": 2, "flywheel_mass": 20, "start_speed_kmh": 18, **bike}
        scenario = parse_scenario({"duration": 900, "bike": spec, "timeline": [start, *steps]})
        configuration = trainer_base(scenario).suited_to("trainer").with_protocol("trainer")
        self.loop = ClosedLoop(scenario, configuration)
        self.end, self.plant = self.loop.bike.motor, self.loop.bike.plant
        self.requests, self.cuts, self.obey = [], set(), self.end.obey
        self.end.obey = self._note

    def _note(self, request):
        self.requests.append((self.loop.bike.time, request))
        return self.obey(request)

    def run(self, seconds):
        self.cuts = set()
        for _ in range(round(seconds / TICK)):
            self.loop.tick()
            self.cuts.add(self.loop.output.cut)
        return self

    def times(self, code):
        return [time for time, request in self.requests if request[0] == code]

    @property
    def grades(self):
        return [struct.unpack("<3xh2x", r)[0] / 1e4 for _, r in self.requests if r[0] == 0x11]

    @property
    def report(self):
        return self.loop.output.protocol.report()

    def assert_rides_well(self, seconds=20):
        self.run(seconds).run(5)
        wheel = 0.97 * self.loop.bike.rider.power
        assert self.cuts == {Cut.NONE}
        assert wheel / (wheel + self.plant.motor_power) == pytest.approx(0.6, abs=0.03)
        assert max(self.grades) <= ROAD


def test_it_asks_for_control_starts_and_then_only_simulates():
    session = Session()
    session.assert_rides_well()

    assert [request[0] for _, request in session.requests[:2]] == [0x00, 0x07]
    assert {request[0] for _, request in session.requests[2:]} == {0x11}
    assert min(np.diff(session.times(0x11))) >= 0.499


def test_the_brake_ramps_up_to_the_road_and_no_further_when_help_fades():
    session = Session({"at": 20, "power": 500}).run(60)
    rises = np.diff(session.grades) / np.diff(session.times(0x11))

    assert ROAD - 0.002 < max(session.grades) <= ROAD
    assert rises.max() <= 0.0103


def test_a_rider_who_stops_finds_the_brake_low():
    session = Session({"at": 0, "target_ratio": 1.0}, {"at": 15, "power": 0}).run(14)
    assert session.plant.grade > 0.02

    assert session.run(5).plant.grade == 0


def test_the_last_word_is_a_level_road():
    session = Session({"at": 0, "target_ratio": 1.0}).run(10)
    session.end.receive(session.loop.output.protocol.farewell())

    assert session.grades[-2:] == [pytest.approx(ROAD, abs=0.002), 0]


def test_it_rides_with_no_cadence():
    Session(gives_cadence=False).assert_rides_well()


def split(frame):
    return [b"\x45\x00" + frame[4:], b"\x00\x00" + frame[2:4]]


def cut_short(frame):
    speed, cadence, power = frame[2:4], frame[4:6], frame[6:8]
    return [(b"\xfe\x1d" + speed * 2 + cadence * 2 + bytes(5) + power * 2 + bytes(10))[:20]]


@pytest.mark.parametrize(
    "spoil", [split, lambda frame: split(frame)[::-1], cut_short, lambda frame: [frame] * 3]
)
def test_it_rides_through_split_cut_and_repeated_rows(spoil):
    session = Session()
    whole = session.end.row
    session.end.row = lambda watts: spoil(whole(watts)[0])
    session.assert_rides_well()

    assert len(session.loop.ride()) == pytest.approx(50, abs=2)


def test_frames_that_contradict_their_flags_are_dropped_and_named():
    session, count = Session(), iter(range(1000))
    whole, wrong = session.end.row, bytes.fromhex("40004c04a0006400")
    session.end.row = lambda watts: whole(watts) if next(count) % 5 > 1 else [wrong]
    session.assert_rides_well()

    assert "8 bytes where its flags say 6" in session.report.caution
    assert session.loop.ride()["human_power"].max() < 110


def test_a_trainer_whose_frames_are_all_wrong_gets_no_brake():
    session = Session()
    session.end.row = lambda _: [bytes.fromhex("40004c04a0006400")]

    assert max(session.run(10).grades) == 0
    assert "flags say" in session.report.problem


def test_a_silent_trainer_is_eased_and_taken_up_again():
    session = Session().run(20)
    whole, session.end.row = session.end.row, lambda _: []

    assert session.run(6).plant.grade == 0
    session.end.row = whole
    session.assert_rides_well()


@pytest.mark.parametrize("status", [b"\xff", b"\x01", None])
def test_lost_control_is_asked_for_again(status):
    session = Session().run(10)
    session.end.in_control = session.end.started = False
    if status:
        session.end.tell(Frame(0x2ADA, status))

    assert Cut.NO_CONTROL in session.run(5).cuts
    session.assert_rides_well()


def test_it_does_not_fight_another_app():
    session = Session().run(5)
    session.obey = lambda _: 5
    asked = session.run(200).times(0x00)[1:]

    assert session.loop.output.cut == Cut.NO_CONTROL
    assert len(asked) <= 8
    assert all(b - a > 1.9 for a, b in pairwise(asked))
    assert asked[-1] - asked[-2] >= 60


@pytest.mark.parametrize("status", [b"\x02\x01", b"\x03"])
def test_a_trainer_that_was_stopped_stays_stopped_until_it_is_started(status):
    session = Session().run(10)
    session.end.tell(Frame(0x2ADA, status))
    session.run(5).loop.output.protocol.restart()

    assert session.run(20).cuts == {Cut.TRAINER_STOPPED}
    assert len(session.times(0x07)) == 1
    assert session.plant.grade == 0
    session.end.tell(Frame(0x2ADA, b"\x04"))
    session.assert_rides_well()


def test_nothing_is_written_while_an_answer_is_awaited_and_a_lost_one_is_forgiven():
    session = Session().run(10)
    tell, before = session.end.tell, len(session.requests)
    session.end.tell = lambda frame, *after: frame[0] == 0x2AD9 or tell(frame, *after)
    session.run(2.9)
    session.end.tell = tell

    assert len(session.requests) == before + 1
    assert session.run(5).cuts == {Cut.NONE}
    session.assert_rides_well()


def test_a_trainer_without_simulation_mode_is_never_written_to():
    session = Session()
    session.end.features = bytes.fromhex("824000000c800000")

    assert session.run(5).loop.output.cut == Cut.NO_SIMULATION
    assert "no simulation mode" in session.report.problem
    assert session.requests == []
    assert session.loop.output.protocol.farewell() == b""


def test_a_trainer_that_refuses_descents_is_given_a_level_road():
    session = Session({"at": 0, "grade_percent": 0, "target_ratio": 0.3})
    obey = session.obey
    session.obey = lambda r: 3 if r[0] == 0x11 and r[4] > 127 else obey(r)

    assert session.run(10).run(10).cuts == {Cut.NONE}
    assert sum(grade < 0 for grade in session.grades) == 1


def test_a_respawned_driver_takes_the_trainer_up_again():
    Session({"at": 10, "respawn": "motor_driver"}).run(11).assert_rides_well()


@pytest.mark.parametrize(
    ("trainer", "rider", "ratio"),
    [
        ("slow, light", RIDERS[2], 0.3),
        ("slow, light", RIDERS[0], 0.75),
        ("slow, heavy", RIDERS[1], 0.9),
    ],
)
def test_the_share_is_delivered_with_a_wrong_mass_and_does_not_swing(trainer, rider, ratio):
    outcome = ride(TRAINERS[trainer], rider, ratio)

    assert outcome.delivered == pytest.approx(ratio, abs=0.05)
    assert outcome.swing < 15
    assert outcome.told == 0


def test_at_the_floor_m_is_what_was_delivered_and_the_rider_is_told():
    outcome = ride(TRAINERS["slow, heavy"], RIDERS[1], 0.3, grade=0)

    assert outcome.delivered > 0.4
    assert outcome.reported == pytest.approx(outcome.delivered, abs=0.02)
    assert outcome.told == 1
