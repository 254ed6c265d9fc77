"""Records the graph as a rosbag2 folder, where `ros2 bag record` is absent or too heavy."""

import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile

from ebike_pitchfork.bags.recording import TOPICS, RecorderSettings
from ebike_pitchfork.bags.recording_queue import RecordingQueue
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.base import ERROR, OK, WARN, Health, SettingsNode
from ebike_pitchfork.ros.runner import run_node

DEPTH = 200
BACKLOG = 1000
"""Waiting messages, some ten seconds' worth, from which the disk counts as slow."""


class RecorderNode(SettingsNode[RecorderSettings]):
    """Never overwrites a recording, and never makes a callback wait for the disk.

    What a full or slow disk costs is counted, and shown on /diagnostics.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(RecorderSettings, **options)
        if not self.settings.directory:
            raise UserError("recorder: set the parameter 'directory' to a new folder")
        for topic, type_name in TOPICS.items():
            self._record(topic, type_name)
        self._queue = RecordingQueue(BagWriter(Path(self.settings.directory)))

    def _record(self, topic: str, type_name: str) -> None:
        channel = channel_for(self.resolve_topic_name(topic), type_name)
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
            return Health(ERROR, f"not recording: {queue.problem}", values)
        if queue.waiting > BACKLOG:
            return Health(WARN, "the disk is slow", values)
        if queue.dropped:
            return Health(WARN, f"recording; {queue.dropped} messages were dropped", values)
        return Health(OK, "recording", values)

    def close(self) -> None:
        self._queue.close()
        if problem := self._queue.problem:
            self.get_logger().error(f"the end of the recording may be missing: {problem}")


def main() -> int:
    return run_node(RecorderNode)


if __name__ == "__main__":
    sys.exit(main())
