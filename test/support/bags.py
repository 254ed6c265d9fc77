"""Simulated rides as bags, and a reader that shares no code with the package's."""

from dataclasses import replace
from functools import cache

import numpy as np
from rosbags.highlevel import AnyReader

from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import parse_scenario

EPOCH = 1_800_000_000_123_456_789
TIMELINE = [
    {"at": 0, "power": 90, "grade_percent": 1, "target_ratio": 0.6, "pm25": 20},
    {"at": 10, "over": 4, "power": 240},
    {"at": 20, "over": 2, "power": 60, "target_ratio": 0.45},
]


@cache
def simulated_ride():
    """Thirty seconds at 10 Hz, in which the rider competes and relents."""
    document = {"duration": 30, "bike": {"start_speed_kmh": 15}, "timeline": TIMELINE}
    return simulate(parse_scenario(document))


@cache
def whole_ride():
    """The same with every field of the chain's messages, stamped by a wall clock."""
    ride = replay(BagRide.of(simulated_ride()))
    return replace(ride, stamps=ride.stamps + EPOCH, notes=())


def rows_of(ride, rows):
    topics = {t: {name: c[rows] for name, c in table.items()} for t, table in ride.topics.items()}
    return replace(ride, stamps=ride.stamps[rows], topics=topics)


def read_independently(folder):
    """Topic to messages, decoded by `rosbags` from nothing but the bag's own definitions."""
    messages = {}
    with AnyReader([folder]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            messages.setdefault(connection.topic, []).append(message)
    return messages


def assert_starts(ride, whole, names=("time", "human_power", "battery_current")):
    """`ride` is the first part of `whole`."""
    for name in names:
        np.testing.assert_allclose(ride[name], whole[name][: len(ride)], rtol=0, atol=1e-9)
