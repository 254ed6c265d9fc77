"""Finds a bag's files and reads their messages. It needs no metadata.yaml."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import zstandard

from ebike_pitchfork.bags import mcap_file as bag_mcap
from ebike_pitchfork.bags import sqlite_file as bag_sqlite
from ebike_pitchfork.bags.channel import Messages
from ebike_pitchfork.errors import UserError

LARGEST_BAG = 8 << 30
FILE_NAME = re.compile(r"(.*?)(?:_(\d{1,4}))?\.(?:mcap|db3)(\.zstd)?", re.IGNORECASE)
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
LARGEST_MESSAGE = 1 << 26


def bag_files(path: Path, notes: list[str]) -> list[Path]:
    """The storage files in order. `path` is one of them, their folder or its metadata.yaml."""
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    parts: dict[tuple[str, int], Path] = {}
    for file in sorted(path.iterdir(), reverse=True):  # a plain file wins over its .zstd
        if (name := FILE_NAME.fullmatch(file.name)) and not file.name.startswith("._"):
            parts[name[1], int(name[2] or 0)] = file
    if not parts:
        raise UserError(f"{path} is a folder with no bag in it: no .mcap or .db3 file")
    files = [parts[key] for key in sorted(parts)]
    if len({stem for stem, _ in parts}) > 1:
        raise UserError(f"{path} holds several bags; name one file, such as {files[0]}")
    missing = max(number for _, number in parts) + 1 - len(parts)
    if missing and (len(parts) > 1 or (path / "metadata.yaml").exists()):
        notes.append(f"Of the bag's numbered files, {missing} could not be found.")
    return files


def read_messages(path: Path, notes: list[str]) -> Messages:
    """Every message that can be read. What cannot is added to `notes`."""
    files = bag_files(path, notes)
    if sum(file.stat().st_size for file in files) > LARGEST_BAG:
        raise _too_large(path)
    for file in files:
        with _unpacked(file, notes) as plain:
            start = first_bytes(plain)
            if start.startswith(bag_mcap.MAGIC):
                messages = bag_mcap.McapFile(plain, file.name, notes).messages()
            elif start.startswith(bag_sqlite.MAGIC):
                messages = bag_sqlite.sqlite_messages(plain, file.name, notes)
            else:
                notes.append(f"{file.name} is empty, or neither MCAP nor sqlite3.")
                continue
            for message in messages:
                if message[2].startswith(ZSTD_MAGIC):  # --compression-mode message
                    yield message[0], message[1], _inflated(message[2])
                else:
                    yield message


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _inflated(data: bytes) -> bytes:
    try:
        return zstandard.ZstdDecompressor().stream_reader(data).read(LARGEST_MESSAGE)
    except zstandard.ZstdError:
        return b""


@contextmanager
def _unpacked(file: Path, notes: list[str]) -> Iterator[Path]:
    """The file itself, or a plain copy of one recorded with `--compression-mode file`."""
    if not first_bytes(file).startswith(ZSTD_MAGIC):
        yield file
        return
    with TemporaryDirectory() as scratch:
        plain = Path(scratch, "bag")
        with file.open("rb") as source, plain.open("wb") as copy:
            try:
                for block in zstandard.ZstdDecompressor().read_to_iter(source):
                    copy.write(block)
                    if copy.tell() > LARGEST_BAG:
                        raise _too_large(file)
            except zstandard.ZstdError:
                notes.append(f"{file.name} could not be unpacked to its end.")
        yield plain


def _too_large(path: Path) -> UserError:
    return UserError(f"{path} is over the limit of {LARGEST_BAG >> 30} GiB for a bag")
