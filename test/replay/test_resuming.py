"""A recording that lacks a part of the ride, and has what the stages remembered."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ebike_pitchfork.control.chain import Controller
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.replay.memory import REMEMBERING, memory_of
from ebike_pitchfork.replay.rerun import replay, starting_configuration
from ebike_pitchfork.replay.resuming import resumptions, stage_of
from ebike_pitchfork.replay.summary import check
from ebike_pitchfork.rides.bag_export import write_bag
from ebike_pitchfork.rides.bag_ride import Memory
from ebike_pitchfork.rides.formats.bag import read_bag_ride
from ebike_pitchfork.samples import BikeState
from support.bags import rows_of, whole_ride

EVERY = 20


@cache
def remembered():
    ride = whole_ride()
    settings = starting_configuration(ride)
    controller = Controller(settings.get(FilterSettings), settings.get(SupervisorSettings))
    inputs = (ride.field("supervisor_state", name) for name in ("requested_ratio", "motor_cut"))
    steps = np.diff(ride.stamps, prepend=ride.stamps[0]) / 1e9
    rows = zip(ride.samples("bike_state", BikeState), *inputs, steps, strict=True)
    memories = []
    for row, (bike, ratio, cut, dt) in enumerate(rows):
        controller.step(bike, float(ratio), float(dt), bool(cut))
        for node in REMEMBERING if row % EVERY == EVERY - 1 else ():
            memory = {"steps": row + 1, "state": memory_of(stage_of(controller, node))}
            memories.append(Memory(row, node, json.dumps(memory)))
    return replace(ride, memories=tuple(memories))


def without(lost):
    ride = remembered()
    rows = [row for row in range(len(ride)) if row not in lost]
    memories = [replace(m, row=rows.index(m.row)) for m in ride.memories if m.row not in lost]
    return replace(rows_of(ride, rows), memories=tuple(memories))


def checked(ride):
    return check(ride, replay(ride))


def test_a_whole_recording_is_worked_out_from_its_inputs_alone():
    assert resumptions(remembered()) == []
    assert checked(remembered()).compared_samples == len(remembered())


@pytest.mark.parametrize(
    ("lost", "unchecked"), [(range(105), 15), (range(110, 135), 15), (range(125, 126), 19)]
)
def test_a_late_start_or_a_gap_matches_from_the_next_memory_on(lost, unchecked):
    ride = without(lost)
    assert not checked(replace(ride, memories=())).matches
    result = checked(ride)
    assert (result.matches, result.unchecked_samples) == (True, unchecked)
    assert result.compared_samples == len(ride) - unchecked
    assert f"Another {unchecked} cannot be checked" in str(result)


def test_the_supervisor_is_taken_up_again_if_the_filter_was_known_later():
    ride = without(range(105))
    result = checked(replace(ride, memories=ride.memories[1:]))
    assert (result.matches, result.unchecked_samples) == (True, 15 + EVERY)


def test_memories_do_not_hide_a_controller_that_behaves_otherwise():
    ride = without(range(105))
    other = replay(ride, lambda given: given.updated({"pitchfork_supervisor": {"kappa": 1}}))
    assert check(ride, other).differing_samples > len(ride) / 2


@pytest.mark.parametrize("text", ["", "[]", '{"steps": 5, "state": {"of_another_release": 1}}'])
def test_a_memory_that_cannot_be_used_is_passed_over(text):
    ride = without(range(105))
    ride = replace(ride, memories=tuple(replace(memory, text=text) for memory in ride.memories))
    assert checked(ride).matches is False


def test_the_replay_of_such_a_recording_matches_too(tmp_path):
    write_bag(replay(without(range(105))), tmp_path / "again")
    assert checked(read_bag_ride(tmp_path / "again")).matches
