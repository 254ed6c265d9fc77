"""Bags of earlier releases must open for ever. Add to stored_bags/; never rewrite what is there.

first_format is a simulated live ride from `run --record`, with a brake and two parameter changes.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.replay.summary import check
from ebike_pitchfork.rides.bag_ride import CUT_BETWEEN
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


def test_the_offline_controller_gives_the_live_graphs_limited_targets():
    """But for the rows at which a cut and a sample crossed on their way to the live loop."""
    recorded = read_bag_ride(STORED[0])
    live, offline = (r.field("motor_command", "target_power") for r in (recorded, replay(recorded)))
    assert np.nanmax(live) > 50
    assert (np.abs(live - offline) > 1e-6).sum() <= 2


def test_a_cut_that_was_over_before_the_next_sample_restarts_the_ramp_in_a_replay():
    recorded = read_bag_ride(STORED[0])
    status = recorded.topics["motor_status"]
    assert Cut.BRAKE in status[CUT_BETWEEN]
    targets = replay(recorded).field("motor_command", "target_power")
    row = int(np.nanargmax(targets))
    tapped = {**status, CUT_BETWEEN: np.where(np.arange(len(targets)) == row, Cut.BRAKE, 0)}
    again = replay(replace(recorded, topics={**recorded.topics, "motor_status": tapped}))
    assert again.field("motor_command", "target_power")[row] < 30 < targets[row]
