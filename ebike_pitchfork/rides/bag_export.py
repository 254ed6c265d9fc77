"""Writes bags without ROS: a ride as messages, and a whole copy of a damaged bag."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from ebike_pitchfork import samples
from ebike_pitchfork.air.samples import AirQuality, Exposure
from ebike_pitchfork.bags.channel import Channel
from ebike_pitchfork.bags.messages import definition, encode, encode_number
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.bag_ride import BEATS, BagRide, elapsed
from ebike_pitchfork.rides.script import Script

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
    asides = {"heart_rate": _pulses(ride), "experiment_state": _experiment_states(ride)}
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
            for topic, aside in asides.items():
                if told := next(aside):
                    bag.write(channels[topic], arrival, encode(TOPICS[topic], stamp, told))
            for topic, stream in streams.items():
                sample = next(stream)
                if present[topic][row]:
                    bag.write(channels[topic], arrival, encode(TOPICS[topic], stamp, vars(sample)))
            for fields in memories.get(row, ()):
                bag.write(channels["memory"], arrival, encode(TOPICS["memory"], stamp, fields))
            bag.flush_if_large()
            if progress:
                progress(row / len(ride))
        if ending := next(asides["experiment_state"], None):
            data = encode(TOPICS["experiment_state"], stamp + 1, ending)
            bag.write(channels["experiment_state"], arrival + 1, data)


def _pulses(ride: BagRide) -> Iterator[dict[str, Any] | None]:
    """For each sample, a HeartRate's fields, if it has any. The end of a pulse is told too."""
    table, rates = ride.topics.get("heart_rate", {}), ride.field("heart_rate", "rate")
    due = ride.present("heart_rate")
    due[1:] |= np.isfinite(rates[:-1])
    beats = [table[name] for name in BEATS if name in table]
    for row, is_due in enumerate(due.tolist()):
        if not is_due:
            yield None
            continue
        intervals = np.array([column[row] for column in beats], float)
        yield {"rate": float(rates[row]), "intervals": intervals[np.isfinite(intervals)]}


def _experiment_states(ride: BagRide) -> Iterator[dict[str, Any] | None]:
    """For each sample, an ExperimentState's fields, if it has any. Then its end, if that is later.

    The instruction is the step's own words. A ride does not keep what was left of the way.
    """
    script, last = ride.script or Script(), None
    names = ("elapsed", "power", "speed", "grade", "step")
    columns = [ride.field("experiment_state", name) for name in names]
    times, steps = columns[0], columns[-1]
    numbers, firsts = np.unique(np.nan_to_num(steps), return_index=True)
    begins = dict(zip(numbers.tolist(), times[firsts].tolist(), strict=True))

    def words(step: float) -> str:
        return script.words(step) or (f"Step {step:.0f}" if step >= 1 else "")

    for time, power, speed, grade, step in zip(*columns, strict=True):
        if time != time:
            yield None
            continue
        last = samples.ExperimentState(
            *(script.title, time, nan, nan, power, speed, grade),
            instruction=words(step),
            next_instruction=words(step + 1) if step + 1 in begins else "",
            next_in=begins.get(step + 1, nan) - time,
            finished=bool(script.finished and step == len(script.steps)),
        )
        yield vars(last)
    if last and script.finished and not last.finished:
        yield vars(replace(last, instruction=script.words(len(script.steps)), finished=True))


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
