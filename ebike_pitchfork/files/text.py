"""Opens the files that people save: any everyday encoding and line end, within a size limit."""

import codecs
import gzip
import io
import stat
import sys
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from ebike_pitchfork.errors import UserError

KB = 1000
MB = 1000 * KB
LIMITS = {"CSV": 1000 * MB, "XML": 300 * MB, "Cycle Analyst": 200 * MB, "FIT": 50 * MB}
"""The largest ride or route of each kind."""
LARGEST_UNPACKED = 200 * MB
LONGEST_LINE = 100_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet workbook; save it as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "rich text; save it as plain text",
}
CONTROL_CODES = frozenset(map(chr, range(1, 32))) - set("\t\n\r\f\x1a")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are most often Windows-1252. No digit differs in any code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("as_windows_1252", _as_windows_1252)


def open_binary(path: str | Path, limit_bytes: int) -> BinaryIO:
    """A seekable stream of the file's bytes. A file past the limit is refused unread."""
    path = Path(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise UserError(f"{path} is a folder, not a file")
        if stat.S_ISREG(status.st_mode):
            if status.st_size <= limit_bytes:
                return path.open("rb")
        elif stat.S_ISFIFO(status.st_mode):
            with path.open("rb") as pipe:
                if len(data := pipe.read(limit_bytes + 1)) <= limit_bytes:
                    return io.BytesIO(data)
        else:
            raise UserError(f"{path} is a device or a socket, not a file")
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    limit = f"{limit_bytes / MB:g} MB" if limit_bytes >= MB else f"{limit_bytes / KB:g} kB"
    raise UserError(f"{path} is larger than the limit of {limit} for this kind of file")


def unpacked(stream: BinaryIO, path: str | Path) -> BinaryIO:
    """`stream`, or its content where it is gzip, as the bulk exports of ride sites are."""
    packed = stream.read(2) == b"\x1f\x8b"
    stream.seek(0)
    if not packed:
        return stream
    try:
        data = gzip.GzipFile(fileobj=stream).read(LARGEST_UNPACKED + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise UserError(f"{path} is a damaged gzip file") from None
    if len(data) > LARGEST_UNPACKED:
        raise UserError(f"{path} unpacks to more than the limit of {LARGEST_UNPACKED / MB:g} MB")
    return io.BytesIO(data)


def as_text(stream: BinaryIO, name: str | Path) -> TextIO:
    """Decode `stream` from its start, with every line ending in LF. Closing one closes both."""
    stream.seek(0)
    head = stream.read(4096)
    stream.seek(0)
    encoding = _encoding(head)
    kind = next((kind for mark, kind in NOT_TEXT.items() if head.startswith(mark)), "")
    sample = head.decode(encoding, "replace")
    if kind or sum(letter in CONTROL_CODES for letter in sample) > 0.04 * len(sample):
        stream.close()
        raise UserError(f"{name} is {kind or 'not a text file'}")
    errors = "as_windows_1252" if encoding == "utf-8-sig" else "replace"
    return io.TextIOWrapper(stream, encoding, errors)


def open_text(path: str | Path, limit_bytes: int) -> TextIO:
    return as_text(open_binary(path, limit_bytes), path)


def readable(name: str) -> str:
    """A file's name as text that can be drawn and saved, whatever its bytes were."""
    text = name.encode("utf-8", "surrogateescape").decode("utf-8", "as_windows_1252")
    encoding = sys.getfilesystemencoding()  # other files are named after it
    return text.encode(encoding, "replace").decode(encoding)


def is_fit(stream: BinaryIO) -> bool:
    """Whether it begins as a FIT file does. The stream is rewound."""
    stream.seek(0)
    mark = stream.read(12)[8:]
    stream.seek(0)
    return mark == b".FIT"


def check_size(size: int, kind: str, limits: Mapping[str, int], path: str | Path) -> None:
    if size > limits[kind]:
        limit = f"{limits[kind] / MB:g} MB"
        raise UserError(f"{path} is larger than the limit of {limit} for {kind} files")


@contextmanager
def within_memory(path: str | Path) -> Iterator[None]:
    """A file within the limits may still be too much for a small computer."""
    try:
        yield
    except MemoryError:
        raise UserError(f"{path} is too large for the memory that is free; split it") from None


def lines_of(stream: TextIO, name: str | Path) -> Iterator[str]:
    """Each line with its end, less the filler that power cuts and old editors leave."""
    while line := stream.readline(LONGEST_LINE):
        if len(line) == LONGEST_LINE and line.strip("\0"):
            raise UserError(f"{name} has a line longer than {LONGEST_LINE:,} characters")
        yield line.replace("\0", "").strip("\ufeff\x1a")


def _encoding(head: bytes) -> str:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: in mostly Latin text, every other byte is zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"
