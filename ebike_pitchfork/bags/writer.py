"""Writes a rosbag2 folder that is a valid bag after every flush, closed or not."""

import os
import time
from collections import Counter, deque
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path

from ebike_pitchfork import __version__
from ebike_pitchfork.bags._mcap_encoder import UNINDEXED_END, McapEncoder
from ebike_pitchfork.bags._metadata import Part, in_numbers, metadata_text, recorded_so_far
from ebike_pitchfork.bags.channel import LIBRARY, NOTE_RECORD, Channel
from ebike_pitchfork.durable import NO_ROOM
from ebike_pitchfork.errors import UserError

METADATA_PERIOD = 10.0
MOST_PENDING = 1 << 22
_PIECE = 1 << 16
"""Bytes of a backlog that are stored at a time, so that a little room is of a little use."""

# Policies as numbers are what Humble reads, and later releases still do.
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


def channel_for(topic: str, type_name: str, definition: str | None = None) -> Channel:
    """One of this package's topics, with the QoS that its publisher offers."""
    if definition is None:
        from ebike_pitchfork.bags import messages  # it needs rosbags, which a bike may lack

        definition = messages.definition(type_name)
    latched = topic.rpartition("/")[2] == "parameters"
    qos = QOS.format(depth=32 if latched else 10, durability=1 if latched else 2, forever=FOREVER)
    return Channel(topic, type_name, definition, qos)


def check_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} exists, and a recording is never overwritten: name a new folder")


def check_recordable(folder: Path) -> None:
    """Raises UserError unless a new bag could be made there, given room. It makes nothing."""
    above = folder = folder.expanduser().absolute()
    try:
        check_unused(folder)
        above = next(place for place in (folder, *folder.parents) if place.exists())
    except OSError as error:
        raise UserError(f"cannot record to {folder}: {error.strerror}") from None
    if not (above.is_dir() and os.access(above, os.W_OK)):
        raise UserError(f"cannot record to {folder}: {above} is no folder that can be written to")


class BagWriter:
    """`write` keeps messages in memory. `flush` stores them, and after an OSError may be retried.

    Each flush ends the file with a footer, which the next one overwrites. Only `close` adds the
    index, and its absence is how a reader knows that the recording was cut short.

    With `resume`, it adds the next numbered file to a bag that an earlier writer left in `folder`.
    """

    def __init__(self, folder: Path, resume: bool = False) -> None:
        self._folder = folder = folder.expanduser().absolute()
        self._file: int | None = None
        stem = folder.resolve().name
        earlier: list[str] = []
        try:
            if resume:
                paths = (folder / f"{stem}_{number}.mcap" for number in count())
                earlier = [path.name for path in takewhile(_holds_something, paths)]
            else:
                check_unused(folder)
            self.path = folder / f"{stem}_{len(earlier)}.mcap"
            if resume:
                self.path.unlink(missing_ok=True)  # empty, if it is there
            self._open()
        except OSError as error:
            if error.errno not in NO_ROOM:  # room may come, and each flush tries again
                raise UserError(f"cannot record to {folder}: {error.strerror}") from None
        self._earlier, self._earlier_topics = recorded_so_far(folder, earlier)
        self._mcap = McapEncoder(f"{LIBRARY} {__version__}")
        self._pending: deque[bytes] = deque()
        self._stored = 0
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
        return self._stored

    @property
    def unstored_bytes(self) -> int:
        return sum(map(len, self._pending)) + self._mcap.untaken

    def write(self, channel: Channel, arrival: int, data: bytes) -> None:
        number = self._channels.get(channel) or self._register(channel)
        self._mcap.message(number, arrival, data)
        self._counts[channel] += 1
        self._start, self._end = min(self._start, arrival), max(self._end, arrival)

    def note(self, text: str) -> None:
        """Leave a remark that every reading of the bag will show."""
        self._mcap.metadata(NOTE_RECORD, {"note": text})

    def flush_if_large(self) -> None:
        if self._mcap.untaken > MOST_PENDING:
            self.flush()

    def flush(self) -> None:
        if data := self._mcap.take():
            small = self._pending and len(self._pending[-1]) < _PIECE
            self._pending.append(self._pending.pop() + data if small else data)
        while self._pending:
            self._store(self._pending[0], UNINDEXED_END)
            self._pending.popleft()
        if self.messages and time.monotonic() >= self._metadata_due:
            self._write_metadata()
            self._metadata_due = time.monotonic() + METADATA_PERIOD

    def close(self) -> None:
        """A bag with no message is removed, so that a false start does not use up its name."""
        try:
            if not self.messages:
                if self._file is not None:
                    self.path.unlink()
                return
            self.flush()  # the index may not fit where the last messages do
            self._store(self._mcap.finish(), b"")
            self._write_metadata()
        finally:
            if self._file is not None:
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
            self._schemas[key] = self._mcap.schema(channel.type_name, encoding, channel.definition)
        about = {"offered_qos_profiles": in_numbers(channel.qos)}
        self._channels[channel] = self._mcap.channel(self._schemas[key], channel.topic, about)
        self._metadata_due = 0.0  # rosbag2 plays only the topics that metadata.yaml lists
        return self._channels[channel]

    def _open(self) -> int:
        if self._file is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._file = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        return self._file

    def _store(self, data: bytes, ending: bytes) -> None:
        file = self._open()
        try:
            _write_at(file, self._stored, data + ending)
            os.fsync(file)
        except OSError:
            old_end = UNINDEXED_END if self._stored else b""
            with suppress(OSError):  # the old footer's room is ours even on a full disk
                _write_at(file, self._stored, old_end)
                os.ftruncate(file, self._stored + len(old_end))
            raise
        self._stored += len(data)

    def _write_metadata(self) -> None:
        topics = self._earlier_topics.copy()
        for channel, number in self._counts.items():
            topics[channel.topic, channel.type_name, in_numbers(channel.qos)] += number
        part = Part(self.path.name, self._start, self._end - self._start, self.messages)
        text = metadata_text([*self._earlier, part], topics)
        draft = self._folder / "metadata.yaml.new"
        try:
            with draft.open("w", encoding="utf-8", errors="surrogateescape") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._folder / "metadata.yaml")
        finally:
            draft.unlink(missing_ok=True)


def _holds_something(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _write_at(file: int, offset: int, data: bytes) -> None:
    os.lseek(file, offset, os.SEEK_SET)
    while data:
        data = data[os.write(file, data) :]
