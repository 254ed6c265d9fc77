from math import inf

import pytest

from ebike_pitchfork.safety.gate import Gate, GateSettings
from ebike_pitchfork.safety.sources import new_frame_id
from ebike_pitchfork.samples import Cut
from ebike_pitchfork.traits import ActuatorTraits

EPOCH = 1_800_000_000.0


class Topics:
    """What a motor driver hears, eight times a second."""

    def __init__(self, **settings):
        self.gate = Gate(GateSettings(**settings), ActuatorTraits(inf), -9.0)
        self.sources, self.now, self.epoch = self.gate.sources, 0.0, EPOCH

    def row(self, sender="ours", frame_id="", age=0.0, stamp=None):
        self.now += 0.125
        wall = self.epoch + self.now
        stamp = wall - age if stamp is None else stamp
        return self.sources.admit_row(sender, frame_id, stamp, wall, self.now)

    def command(self, sender="loop"):
        return self.sources.admit_command(sender, self.now)

    def rows_refused(self, sender="ours"):
        """Until one is admitted."""
        return next(count for count in range(99) if self.row(sender))

    @property
    def cut(self):
        return self.gate.decide(self.now, True)[1]


@pytest.fixture
def topics():
    topics = Topics()
    assert all(topics.row() and topics.command() for _ in range(3))
    return topics


def test_a_second_sender_of_rows_is_a_cut_until_it_has_been_quiet_for_three_seconds(topics):
    assert not topics.row("theirs")
    assert not topics.command()
    assert topics.cut == Cut.SECOND_SOURCE
    assert topics.rows_refused() == 23


def test_so_is_a_second_sender_of_commands(topics):
    assert not topics.command("theirs")
    assert not topics.command()
    assert topics.cut == Cut.SECOND_SOURCE
    assert topics.rows_refused() == 23


def test_a_slow_second_sender_leaves_no_gap_to_drive_in(topics):
    for _ in range(3):
        assert not any([topics.row("theirs"), *(topics.row() for _ in range(20))])


def test_a_respawned_driver_takes_over_three_seconds_after_the_old_ones_last_row(topics):
    topics.now += 2
    assert topics.rows_refused("respawned") == 7


@pytest.mark.parametrize(
    ("ours", "frame_id", "admitted"),
    [
        ("", "0123abcd@", True),
        ("", "base_link", True),
        ("", "0123abcd@simulator", False),
        ("red", "0123abcd@red", True),
        ("red", "0123abcd@blue", False),
        ("red", "", False),
        ("red@lab", "0123abcd@red@lab", True),
    ],
)
def test_rows_of_another_bike_are_refused_even_where_they_are_the_only_ones(
    ours, frame_id, admitted
):
    topics = Topics(bike_id=ours)
    assert topics.row(frame_id=frame_id) == admitted
    assert (topics.cut == Cut.SECOND_SOURCE) != admitted


def test_each_publisher_gets_a_short_name_of_its_own():
    assert new_frame_id() != new_frame_id()
    assert (new_frame_id()[8:], new_frame_id("red")[8:]) == ("@", "@red")


def test_a_bag_that_is_all_there_is_is_not_live():
    topics = Topics()
    assert not any(topics.row(age=600) or topics.command() for _ in range(40))
    assert topics.cut == Cut.NOT_LIVE


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lone_sender_must_stamp_within_a_second_of_the_clock(sign):
    topics = Topics()
    assert topics.row(age=sign * 1.0)
    assert not topics.row(age=sign * 1.01)
    assert topics.cut == Cut.NOT_LIVE
    topics.now += 3
    assert topics.cut == Cut.SENSOR_STALE


def test_a_driver_with_a_clock_of_its_own_can_be_allowed_but_must_still_tick():
    topics = Topics(max_row_age=0)
    assert topics.row(stamp=1.0) and topics.row(stamp=1.1)
    assert not topics.row(stamp=1.1)


def test_stamps_that_stand_still_are_a_cut_from_the_first_repeat(topics):
    assert not topics.row(stamp=topics.epoch + topics.now)
    assert topics.cut == Cut.NOT_LIVE
    assert topics.row()


def test_simulated_time_with_no_clock_is_not_live_and_is_over_when_it_is_switched_off(topics):
    for _ in range(30):
        assert not topics.row(stamp=0.0)
        assert topics.cut == Cut.NOT_LIVE
    assert topics.row()


def test_a_bag_of_this_very_session_is_a_second_source(topics):
    assert not topics.row(age=60)
    assert not topics.row()
    assert topics.cut == Cut.SECOND_SOURCE
    assert topics.rows_refused() == 22


def test_so_is_the_last_live_row_played_again(topics):
    last = topics.epoch + topics.now
    topics.now += 2
    assert not (topics.row(age=1.5) or topics.row(stamp=last) or topics.row())


def test_a_driver_that_thaws_drops_its_backlog_and_goes_on_at_once(topics):
    topics.now += 10
    assert not any(topics.row(age=9) for _ in range(5))
    assert topics.row()


@pytest.mark.parametrize("jump", [3600, -3600])
def test_a_jump_of_the_wall_clock_costs_only_the_row_that_was_on_its_way(topics, jump):
    topics.epoch += jump
    assert not topics.row(age=jump)
    assert topics.row() and topics.row()
