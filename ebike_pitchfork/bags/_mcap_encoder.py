"""Turns messages into the bytes of an indexed MCAP file.

The mcap library would do this, but rosdep cannot install it, and a bike must be able to record.
"""

import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from enum import IntEnum

MAGIC = b"\x89MCAP0\r\n"
_LARGEST_CHUNK = 1 << 20
_LARGEST_ZSTD_BLOCK = 1 << 17


class _Op(IntEnum):
    HEADER = 1
    FOOTER = 2
    SCHEMA = 3
    CHANNEL = 4
    MESSAGE = 5
    CHUNK = 6
    MESSAGE_INDEX = 7
    CHUNK_INDEX = 8
    STATISTICS = 11
    METADATA = 12
    METADATA_INDEX = 13
    SUMMARY_OFFSET = 14
    DATA_END = 15


_SUMMARY = (_Op.SCHEMA, _Op.CHANNEL, _Op.STATISTICS, _Op.CHUNK_INDEX, _Op.METADATA_INDEX)
_MESSAGE = struct.Struct("<BQHIQQ")
_MESSAGE_FIELDS = _MESSAGE.size - struct.calcsize("<BQ")
_ENTRY = struct.Struct("<QQ")


class McapEncoder:
    """It touches no file. What `take` gives, laid end to end, is the file so far."""

    def __init__(self, library: str) -> None:
        self._out = bytearray(MAGIC + _record(_Op.HEADER, _text("ros2"), _text(library)))
        self._taken = 0
        self._chunk = bytearray()
        self._entries: dict[int, list[tuple[int, int]]] = defaultdict(list)
        """For each channel of the open chunk: its messages' times and places."""
        self._summary: dict[_Op, list[bytes]] = {op: [] for op in _SUMMARY}
        self._counts: Counter[int] = Counter()
        self._span: tuple[int, ...] = ()

    @property
    def untaken(self) -> int:
        return len(self._out)

    def schema(self, name: str, encoding: str, definition: str) -> int:
        return self._declare(_Op.SCHEMA, _text(name), _text(encoding), _text(definition))

    def channel(self, schema: int, topic: str, about: Mapping[str, str]) -> int:
        fields = struct.pack("<H", schema), _text(topic), _text("cdr"), _texts(about)
        return self._declare(_Op.CHANNEL, *fields)

    def message(self, channel: int, time: int, data: bytes) -> None:
        head = _MESSAGE.pack(_Op.MESSAGE, _MESSAGE_FIELDS + len(data), channel, 0, time, time)
        self._entries[channel].append((time, len(self._chunk)))
        self._chunk += head + data
        if len(self._chunk) > _LARGEST_CHUNK:
            self._close_chunk()

    def metadata(self, name: str, values: Mapping[str, str]) -> None:
        place = self._emit(_record(_Op.METADATA, _text(name), _texts(values)))
        self._index(_Op.METADATA_INDEX, _ENTRY.pack(*place), _text(name))

    def take(self) -> bytes:
        """Whole records, with every message so far."""
        self._close_chunk()
        data, self._taken = bytes(self._out), self._position
        self._out.clear()
        return data

    def finish(self) -> bytes:
        """The rest of the file, with its index."""
        self._close_chunk()
        self._emit(_DATA_END)
        self._index(_Op.STATISTICS, self._statistics())
        summary_start = self._position
        groups = {op: self._emit(b"".join(each)) for op, each in self._summary.items() if each}
        offsets_start = self._position
        for op, place in groups.items():
            self._emit(_record(_Op.SUMMARY_OFFSET, bytes([op]), _ENTRY.pack(*place)))
        self._emit(_footer(summary_start, offsets_start))
        return self.take()

    @property
    def _position(self) -> int:
        return self._taken + len(self._out)

    def _emit(self, data: bytes) -> tuple[int, int]:
        """Gives the start and the length of `data` in the file."""
        start = self._position
        self._out += data
        return start, len(data)

    def _index(self, op: _Op, *fields: bytes) -> None:
        self._summary[op].append(_record(op, *fields))

    def _declare(self, op: _Op, *fields: bytes) -> int:
        number = len(self._summary[op]) + 1
        self._index(op, struct.pack("<H", number), *fields)
        self._chunk += self._summary[op][-1]
        return number

    def _close_chunk(self) -> None:
        if not self._entries:
            return
        plain, packed = bytes(self._chunk), _zstd(bytes(self._chunk))
        times = [time for entries in self._entries.values() for time, _ in entries]
        span = _ENTRY.pack(min(times), max(times))
        self._span = min([*times, *self._span]), max([*times, *self._span])
        sizes = struct.pack("<QI", len(plain), zlib.crc32(plain))
        body = _text("zstd"), struct.pack("<Q", len(packed)), packed
        start, length = self._emit(_record(_Op.CHUNK, span, sizes, *body))
        indexes = {}
        for channel, entries in self._entries.items():
            listed = _sized(_ENTRY.pack(*entry) for entry in entries)
            index = _record(_Op.MESSAGE_INDEX, struct.pack("<H", channel), listed)
            indexes[channel], _ = self._emit(index)
            self._counts[channel] += len(entries)
        self._index(
            _Op.CHUNK_INDEX,
            *(span, _ENTRY.pack(start, length), _by_channel(indexes)),
            struct.pack("<Q", self._position - start - length),
            *(_text("zstd"), _ENTRY.pack(len(packed), len(plain))),
        )
        self._chunk.clear()
        self._entries.clear()

    def _statistics(self) -> bytes:
        counted = (_Op.SCHEMA, _Op.CHANNEL, _Op.METADATA_INDEX, _Op.CHUNK_INDEX)
        schemas, channels, notes, chunks = (len(self._summary[op]) for op in counted)
        counts = struct.pack("<QHI4xII", self._counts.total(), schemas, channels, notes, chunks)
        return counts + _ENTRY.pack(*(self._span or (0, 0))) + _by_channel(self._counts)


def _zstd(data: bytes) -> bytes:
    """rosdep has no zstandard either. Without it the frame holds the data as it is."""
    try:
        import zstandard
    except ImportError:
        frame = bytearray(b"\x28\xb5\x2f\xfd\xe0" + struct.pack("<Q", len(data)))
        for start in range(0, len(data), _LARGEST_ZSTD_BLOCK):
            block = data[start : start + _LARGEST_ZSTD_BLOCK]
            last = start + len(block) == len(data)
            frame += (len(block) << 3 | last).to_bytes(3, "little") + block
        return bytes(frame)
    return zstandard.ZstdCompressor().compress(data)


def _record(op: _Op, *fields: bytes) -> bytes:
    body = b"".join(fields)
    return struct.pack("<BQ", op, len(body)) + body


def _footer(summary_start: int, offsets_start: int) -> bytes:
    return _record(_Op.FOOTER, struct.pack("<QQ4x", summary_start, offsets_start)) + MAGIC


def _sized(parts: Iterable[bytes]) -> bytes:
    data = b"".join(parts)
    return struct.pack("<I", len(data)) + data


def _text(text: str) -> bytes:
    return _sized([text.encode(errors="replace")])


def _texts(values: Mapping[str, str]) -> bytes:
    return _sized(_text(key) + _text(value) for key, value in values.items())


def _by_channel(numbers: Mapping[int, int]) -> bytes:
    return _sized(struct.pack("<HQ", *pair) for pair in numbers.items())


_DATA_END = _record(_Op.DATA_END, bytes(4))
UNINDEXED_END = _DATA_END + _footer(0, 0)
"""Ends a file at any whole record: the Footer points to no summary."""
