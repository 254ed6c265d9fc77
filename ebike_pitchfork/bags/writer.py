"""Writes a rosbag2 folder that is a valid bag after every flush, closed or not."""

import json
import os
import struct
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from mcap.writer import MCAP0_MAGIC, Writer

from ebike_pitchfork import __version__
from ebike_pitchfork.bags.channel import LIBRARY, NOTE_RECORD, Channel
from ebike_pitchfork.bags.messages import definition
from ebike_pitchfork.errors import UserError

UNINDEXED_END = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQ20x", 0x02, 20) + MCAP0_MAGIC
"""MCAP's Data End record, and a Footer that points to no summary."""
METADATA_PERIOD = 10.0
MOST_PENDING = 1 << 22

# Policies as numbers and metadata version 5 are what Humble reads, and later releases still do.
FOREVER = "{sec: 9223372036, nsec: 854775807}"
QOS = """\
- history: 1
  depth: {depth}
  reliability: 1
  durability: {durability}
  deadline: {forever}
  lifespan: {forever}
  liveliness: 1
  liveliness_lease_duration: {forever}
  avoid_ros_namespace_conventions: false"""
# Templates, because dumping YAML would hold the interpreter, and so the controller, for 10 ms.
METADATA = """\
rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  duration: {{nanoseconds: {duration}}}
  starting_time: {{nanoseconds_since_epoch: {start}}}
  message_count: {count}
  compression_format: ""
  compression_mode: ""
  relative_file_paths: [{file}]
  files:
    - path: {file}
      starting_time: {{nanoseconds_since_epoch: {start}}}
      duration: {{nanoseconds: {duration}}}
      message_count: {count}
  topics_with_message_count:{topics}
"""
TOPIC = """
    - topic_metadata:
        name: {topic}
        type: {type_name}
        serialization_format: cdr
        offered_qos_profiles: {qos}
      message_count: {count}"""


def channel_for(topic: str, type_name: str) -> Channel:
    """One of this package's topics, with the QoS that its publisher offers."""
    latched = type_name.endswith("/NodeParameters")
    qos = QOS.format(depth=32 if latched else 10, durability=1 if latched else 2, forever=FOREVER)
    return Channel(topic, type_name, definition(type_name), qos)


def check_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} exists, and a recording is never overwritten: name a new folder")


class _Pending:
    """The stream that the MCAP library writes to. It cannot fail, so the library stays sound."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.offset = 0

    def write(self, data: bytes) -> None:
        self.data += data

    def tell(self) -> int:
        return self.offset + len(self.data)

    def flush(self) -> None:
        """Only `BagWriter.flush` touches the disk."""


class BagWriter:
    """`write` keeps messages in memory. `flush` stores them, and after an OSError may be retried.

    Each flush ends the file with a footer, which the next one overwrites. Only `close` adds the
    index, and its absence is how a reader knows that the recording was cut short.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder = folder.expanduser().absolute()
        self.path = folder / f"{folder.resolve().name}_0.mcap"
        try:
            check_unused(folder)
            folder.mkdir(parents=True, exist_ok=True)
            self._file = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        except OSError as error:
            raise UserError(f"cannot record to {folder}: {error.strerror}") from None
        self._pending = _Pending()
        self._mcap = Writer(cast(Any, self._pending))
        self._mcap.start("ros2", f"{LIBRARY} {__version__}")
        self._schemas: dict[tuple[str, str], int] = {}
        self._channels: dict[Channel, int] = {}
        self._counts: Counter[Channel] = Counter()
        self._start, self._end = 1 << 63, 0
        self._metadata_due = 0.0

    @property
    def messages(self) -> int:
        return self._counts.total()

    @property
    def stored_bytes(self) -> int:
        return self._pending.offset

    def write(self, channel: Channel, arrival: int, data: bytes) -> None:
        number = self._channels.get(channel) or self._register(channel)
        self._mcap.add_message(number, arrival, data, arrival)
        self._counts[channel] += 1
        self._start, self._end = min(self._start, arrival), max(self._end, arrival)

    def note(self, text: str) -> None:
        """Leave a remark that every reading of the bag will show."""
        self._mcap.add_metadata(NOTE_RECORD, {"note": text})

    def flush_if_large(self) -> None:
        if len(self._pending.data) > MOST_PENDING:
            self.flush()

    def flush(self) -> None:
        self._mcap.flush()
        self._store(UNINDEXED_END)
        if self.messages and time.monotonic() >= self._metadata_due:
            self._write_metadata()
            self._metadata_due = time.monotonic() + METADATA_PERIOD

    def close(self) -> None:
        """A bag with no message is removed, so that a false start does not use up its name."""
        try:
            if not self.messages:
                self.path.unlink()
                return
            self.flush()  # the index may not fit where the last messages do
            self._mcap.finish()
            self._store(b"")
            self._write_metadata()
        finally:
            os.close(self._file)

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if failure:
            self.note("The writing of this bag was interrupted, and its end is missing.")
        self.close()

    def _register(self, channel: Channel) -> int:
        key = (channel.type_name, channel.definition)
        if key not in self._schemas:
            encoding = "ros2msg" if channel.definition else ""
            self._schemas[key] = self._mcap.register_schema(key[0], encoding, key[1].encode())
        self._channels[channel] = self._mcap.register_channel(
            channel.topic, "cdr", self._schemas[key], {"offered_qos_profiles": channel.qos}
        )
        self._metadata_due = 0.0  # rosbag2 plays only the topics that metadata.yaml lists
        return self._channels[channel]

    def _store(self, ending: bytes) -> None:
        pending = self._pending
        if not pending.data:
            return
        try:
            self._write_at(pending.offset, pending.data + ending)
            os.fsync(self._file)
        except OSError:
            with suppress(OSError):  # the old footer's room is ours even on a full disk
                self._write_at(pending.offset, UNINDEXED_END)
                os.ftruncate(self._file, pending.offset + len(UNINDEXED_END))
            raise
        pending.offset += len(pending.data)
        pending.data.clear()

    def _write_at(self, offset: int, data: bytes | bytearray) -> None:
        os.lseek(self._file, offset, os.SEEK_SET)
        while data:
            data = data[os.write(self._file, data) :]

    def _write_metadata(self) -> None:
        topics = "".join(
            TOPIC.format(
                topic=json.dumps(channel.topic),
                type_name=json.dumps(channel.type_name),
                qos=json.dumps(channel.qos),
                count=count,
            )
            for channel, count in self._counts.items()
        )
        text = METADATA.format(
            file=json.dumps(self.path.name, ensure_ascii=False),
            start=self._start,
            duration=self._end - self._start,
            count=self.messages,
            topics=topics,
        )
        draft = self._folder / "metadata.yaml.new"
        try:
            with draft.open("w", encoding="utf-8", errors="surrogateescape") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._folder / "metadata.yaml")
        finally:
            draft.unlink(missing_ok=True)
