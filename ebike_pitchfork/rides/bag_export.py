"""Writes bags without ROS: a ride as messages, and a whole copy of a damaged bag."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from ebike_pitchfork import samples
from ebike_pitchfork.air.samples import AirQuality, Exposure
from ebike_pitchfork.bags.channel import Channel
from ebike_pitchfork.bags.messages import definition, encode, encode_number
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.bag_ride import BagRide, elapsed

SAMPLES = {
    "motor_status": samples.MotorStatus,
    "air_quality": AirQuality,
    "bike_state": samples.BikeState,
    "power": samples.FilteredPower,
    "supervisor_state": samples.SupervisorState,
    "motor_command": samples.MotorCommand,
    "exposure": Exposure,
}
"""In the order of a live step."""


def write_bag(ride: BagRide, folder: Path, progress: Callable[[float], None] | None = None) -> None:
    """One message a sample on each topic that the ride has, and its parameters and notes."""
    channels = {topic: channel_for(f"{ride.namespace}/{topic}", TOPICS[topic]) for topic in TOPICS}
    announcements = defaultdict(list)
    for announcement in ride.announcements:
        announcements[announcement.row].append(announcement)
    memories = defaultdict(list)
    for memory in ride.memories:
        memories[memory.row].append({"node": memory.node, "values": memory.text, "started": False})
    streams: dict[str, Iterator[object]] = {
        topic: ride.samples(topic, kind) for topic, kind in SAMPLES.items()
    }
    present = {topic: ride.present(topic) for topic in SAMPLES}
    present["bike_state"][:] = True
    requested = ride.field("supervisor_state", "requested_ratio")
    arrivals = (max(int(ride.stamps[0]), 0) + elapsed(ride.stamps)).tolist()
    with BagWriter(folder) as bag:
        for note in ride.notes:
            bag.note(note)
        for row, (stamp, arrival) in enumerate(zip(ride.stamps.tolist(), arrivals, strict=True)):
            for item in announcements.get(row, ()):
                values = {"node": item.node, "values": json.dumps(item.values)}
                data = encode(TOPICS["parameters"], stamp, {**values, "started": item.started})
                bag.write(channels["parameters"], arrival, data)
            if requested[row] == requested[row]:
                bag.write(channels["target_ratio"], arrival, encode_number(requested[row]))
            for topic, stream in streams.items():
                sample = next(stream)
                if present[topic][row]:
                    bag.write(channels[topic], arrival, encode(TOPICS[topic], stamp, vars(sample)))
            for fields in memories.get(row, ()):
                bag.write(channels["memory"], arrival, encode(TOPICS["memory"], stamp, fields))
            bag.flush_if_large()
            if progress:
                progress(row / len(ride))


def copy_bag(source: Path, folder: Path) -> int:
    """Every readable message of every topic, in one closed and indexed file. Returns how many."""
    notes: list[str] = []
    channels: dict[Channel, Channel] = {}
    by_name: dict[tuple[str, str], Channel] = {}
    with BagWriter(folder) as bag:
        for channel, arrival, data in read_messages(source, notes):
            if channel not in channels:  # each file of a split bag has its own
                text = channel.definition or definition(channel.type_name)
                key = (channel.topic, channel.type_name)
                channels[channel] = by_name.setdefault(key, replace(channel, definition=text))
            bag.write(channels[channel], max(arrival, 0), data)
            bag.flush_if_large()
        if not bag.messages:
            raise UserError(". ".join([f"{source} has no readable message", *notes[:1]]))
        for note in notes:
            bag.note(note)
    return bag.messages
