"""Bags of earlier releases must open for ever. Add to stored_bags/; never rewrite what is there.

first_format is a simulated live ride from `run --record`, with a brake and two parameter changes.
"""

from pathlib import Path

import pytest

from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.replay.summary import check
from ebike_pitchfork.rides.formats.bag import read_bag_ride
from ebike_pitchfork.samples import Cut, Mode
from support.bags import read_independently

STORED = sorted(Path(__file__).with_name("stored_bags").iterdir())


@pytest.mark.parametrize("bag", STORED, ids=lambda bag: bag.name)
def test_a_stored_bag_opens_whole_and_replays_to_its_recorded_numbers(bag):
    recorded = read_bag_ride(bag)
    ride = recorded.ride()
    assert ride.notes == ()
    bikes = read_independently(bag)["/bike_state"]
    assert ride["human_power"].tolist() == [bike.human_power for bike in bikes]
    assert set(Mode) <= set(ride["mode"])
    assert Cut.BRAKE in ride["cut"]
    assert any(not announcement.started for announcement in recorded.announcements)

    result = check(recorded, replay(recorded))
    assert result.matches, str(result)
    assert result.compared_samples > 100
