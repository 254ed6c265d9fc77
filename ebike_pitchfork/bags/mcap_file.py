"""Reads an MCAP file from its start, and gets what it can from one that is cut off or damaged.

The mcap library parses the records. The walk over them is done here, because the library stops at
the first fault, gives nothing of a partial chunk, and makes an object of each message.
"""

import mmap
import struct
import zlib
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode

from ebike_pitchfork.bags.channel import LIBRARY, NOTE_RECORD, Channel, Messages
from ebike_pitchfork.errors import UserError

MAGIC = b"\x89MCAP0\r\n"
RECORD = struct.Struct("<BQ")
MESSAGE = struct.Struct("<H4xQ8x")
CHUNK = struct.Struct("<16xQII")
ENDINGS: dict[int, int] = {Opcode.DATA_END: 4, Opcode.FOOTER: 20}
"""The records after which no message comes, and their sizes."""
FOOTER_SIZE = RECORD.size + ENDINGS[Opcode.FOOTER] + len(MAGIC)
LARGEST_RECORD = 1 << 28
ZSTD_CHUNK, ZSTD_CHUNK_OFFSET = b"\x04\x00\x00\x00zstd", RECORD.size + CHUNK.size - 4
"""What marks each chunk that the recorder writes, and how far into it."""
DAMAGE = (ValueError, RuntimeError, struct.error, McapError, zstandard.ZstdError)


class McapFile:
    """Yields every message that is whole, and adds to `notes` what was lost. It never writes."""

    def __init__(self, path: Path, name: str, notes: list[str]) -> None:
        self._path, self._name, self._notes = path, name, notes
        self._schemas: dict[int, records.Schema] = {}
        self._channels: dict[int, Channel] = {}
        self._ours = False
        self._damaged = 0

    def messages(self) -> Messages:
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise UserError(f"{self._name} is not an MCAP file")
            position, ended = len(MAGIC), False
            while not ended and position + RECORD.size <= size:
                file.seek(position)
                opcode, length = RECORD.unpack(file.read(RECORD.size))
                end = position + RECORD.size + length
                try:
                    if not opcode or length > LARGEST_RECORD:
                        raise ValueError
                    yield from self._record(opcode, file.read(length), whole=end <= size)
                    if end > size:
                        raise ValueError
                except DAMAGE:
                    end = _next_chunk(file, position) or (end if position < end < size else 0)
                    if not end or (not opcode and end == position + RECORD.size):
                        break
                    self._damaged += end - position
                else:
                    ended = opcode in ENDINGS
                position = end
            file.seek(size - len(MAGIC))
            self._say_what_was_lost(ended, size - position, finished=file.read() == MAGIC)

    def _say_what_was_lost(self, ended: bool, unread: int, finished: bool) -> None:
        if self._damaged:
            self._notes.append(f"{self._name} is damaged: {self._damaged} bytes were skipped.")
        if not ended:
            self._notes.append(
                f"{self._name} is cut off or damaged, with {unread} bytes of an unfinished record: "
                "whatever came after is lost."
            )
        elif self._ours and unread <= FOOTER_SIZE:
            self._notes.append(
                f"{self._name} was not closed (killed, out of power or disk, or still recording): "
                "what came after its last write, normally under 2 s, is lost."
            )
        elif not finished:
            self._notes.append(f"{self._name} is cut off in its index; no message is lost.")

    def _record(self, opcode: int, body: bytes, whole: bool) -> Messages:
        if opcode == Opcode.CHUNK:
            yield from self._chunk(_unpack(body, whole))
        elif ENDINGS.get(opcode, len(body)) != len(body) or (self._ours and ZSTD_CHUNK in body):
            raise ValueError  # no checksum covers an opcode or a length, and one of them is wrong
        elif whole and opcode == Opcode.MESSAGE:
            number, arrival = MESSAGE.unpack_from(body)
            if channel := self._channels.get(number):
                yield channel, arrival, body[MESSAGE.size :]
        elif whole:
            self._learn(opcode, body)

    def _chunk(self, data: bytes) -> Messages:
        channels, message = self._channels, int(Opcode.MESSAGE)
        end, size = 0, len(data)
        while end + RECORD.size <= size:
            opcode, length = RECORD.unpack_from(data, end)
            start = end + RECORD.size
            end = start + length
            if end > size or not opcode:
                raise ValueError
            if opcode != message:
                self._learn(opcode, data[start:end])
                continue
            number, arrival = MESSAGE.unpack_from(data, start)
            if channel := channels.get(number):
                yield channel, arrival, data[start + MESSAGE.size : end]

    def _learn(self, opcode: int, body: bytes) -> None:
        if opcode == Opcode.SCHEMA:
            schema = _parse(records.Schema, body)
            self._schemas[schema.id] = schema
        elif opcode == Opcode.CHANNEL:
            channel = _parse(records.Channel, body)
            schema = self._schemas.get(channel.schema_id)
            if schema and channel.message_encoding == "cdr" and channel.id not in self._channels:
                text = schema.data.decode(errors="replace") if schema.encoding == "ros2msg" else ""
                qos = channel.metadata.get("offered_qos_profiles", "")
                self._channels[channel.id] = Channel(channel.topic, schema.name, text, qos)
        elif opcode == Opcode.HEADER:
            self._ours = _parse(records.Header, body).library.startswith(LIBRARY)
        elif opcode == Opcode.METADATA:
            metadata = _parse(records.Metadata, body)
            if metadata.name == NOTE_RECORD and "note" in metadata.metadata:
                text = metadata.metadata["note"][:500]
                self._notes.append("".join(c if c.isprintable() else " " for c in text))


def _parse(record_type: Any, body: bytes) -> Any:
    return record_type.read(ReadDataStream(BytesIO(body)))


def _unpack(chunk: bytes, whole: bool) -> bytes:
    """A chunk's records. Of a partial chunk, as many as can be had."""
    size, checksum, name_size = CHUNK.unpack_from(chunk)
    compression = chunk[CHUNK.size : CHUNK.size + name_size]
    data = chunk[CHUNK.size + name_size + 8 :]
    if size > LARGEST_RECORD:
        raise ValueError
    if compression == b"zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(size)
    elif compression == b"lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, max_length=size)
    elif compression:
        raise ValueError
    if whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise ValueError
    return data


def _next_chunk(file: BinaryIO, damaged: int) -> int:
    """Where the next chunk starts, whatever the damage did to the lengths; 0 if nowhere."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        found = damaged + ZSTD_CHUNK_OFFSET
        while (found := data.find(ZSTD_CHUNK, found + 1)) > 0:
            if data[found - ZSTD_CHUNK_OFFSET] == Opcode.CHUNK:
                return found - ZSTD_CHUNK_OFFSET
    return 0
