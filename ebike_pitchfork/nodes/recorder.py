"""Records the graph as a rosbag2 folder. `ros2 bag record` loses a ride when the disk fills."""

import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import serialize_message

from ebike_pitchfork.bags.channel import Channel
from ebike_pitchfork.bags.installed import installed_definition
from ebike_pitchfork.bags.recording import TOPICS, RecorderSettings
from ebike_pitchfork.bags.recording_queue import RecordingQueue
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.msg import NodeParameters
from ebike_pitchfork.ros.base import ERROR, OK, WARN, Health, SettingsNode
from ebike_pitchfork.ros.runner import run_node

DEPTH = 200
BACKLOG = 1000
"""Waiting messages, some ten seconds' worth, from which the disk counts as slow."""
_REMINDER_INTERVAL = 10.0
"""Seconds between errors in the log while the disk takes nothing, lest one scroll away."""


class RecorderNode(SettingsNode[RecorderSettings]):
    """Never overwrites a recording, and never makes a callback wait for the disk.

    What a full or slow disk costs is counted, and shown on /diagnostics.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(RecorderSettings, **options)
        if not self.settings.directory:
            raise UserError("recorder: set the parameter 'directory' to a new folder")
        self.lost_data = False
        self._channels = {topic: self._channel(topic) for topic in TOPICS}
        for topic, type_name in TOPICS.items():
            self._record(topic, type_name)
        bag = BagWriter(Path(self.settings.directory), self.settings.resume)
        self._label(bag)
        self._queue = RecordingQueue(bag)
        self.every(_REMINDER_INTERVAL, self._remind)

    def _channel(self, topic: str) -> Channel:
        type_name = TOPICS[topic]
        name = self.resolve_topic_name(topic)
        return channel_for(name, type_name, installed_definition(type_name))

    def _label(self, bag: BagWriter) -> None:
        if self.settings.bag_note:
            bag.note(self.settings.bag_note)
        if self.settings.bag_simulated:  # this node's parameters are what marks a bag as simulated
            mark = NodeParameters(node="bike_simulator", values="{}", started=True)
            bag.write(self._channels["parameters"], time.time_ns(), serialize_message(mark))

    def _record(self, topic: str, type_name: str) -> None:
        channel = self._channels[topic]
        latched = topic == "parameters"
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        module, _, name = type_name.rpartition("/")
        self.create_subscription(
            getattr(import_module(module.replace("/", ".")), name),
            topic,
            lambda data: self._queue.put(channel, time.time_ns(), data, precious=latched),
            QoSProfile(depth=DEPTH, durability=durability),
            raw=True,
        )

    def health(self) -> Health:
        queue = self._queue
        values = {
            "file": queue.bag.path,
            "bytes": queue.bag.stored_bytes,
            "waiting": queue.waiting,
            "dropped": queue.dropped,
        }
        if queue.problem:
            return Health(ERROR, f"not recording: {queue.problem}; {self._fate()}", values)
        if queue.waiting > BACKLOG:
            return Health(WARN, "the disk is slow", values)
        if queue.dropped:
            return Health(WARN, f"recording; {queue.dropped} messages were dropped", values)
        return Health(OK, "recording", values)

    def _fate(self) -> str:
        dropped = self._queue.dropped
        return f"{dropped} messages were dropped" if dropped else "the ride waits in memory"

    def _remind(self) -> None:
        if problem := self._queue.problem:
            where = self.settings.directory
            self.get_logger().error(f"NOT RECORDING to {where}: {problem}; {self._fate()}")

    def close(self) -> None:
        self._queue.close()
        self.lost_data = bool(self._queue.problem or self._queue.dropped)
        if problem := self._queue.problem:
            self.get_logger().error(f"the end of the recording may be missing: {problem}")
        if self._queue.dropped:
            self.get_logger().error(f"the recording is not whole: {self._fate()}")


def main() -> int:
    return run_node(RecorderNode)


if __name__ == "__main__":
    sys.exit(main())
