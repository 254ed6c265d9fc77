import gzip
import io
import os

import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def read(path, limit_bytes):
    with text.open_text(path, limit_bytes) as stream:
        return "".join(text.lines_of(stream, path))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_everyday_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, end):
    (path := tmp_path / "a").write_bytes(f"µg/m³{end}20 °C{end}".encode(encoding))
    assert read(path, 100) == "µg/m³\n20 °C\n"


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"PK\x03\x04", "workbook"), (bytes(range(256)), "not a text file"), (b"a" * 1001, "1 kB")],
)
def test_what_is_not_text_or_is_too_large_is_refused_by_name(tmp_path, content, cause):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(UserError, match=cause):
        read(path, 1000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(UserError, match="absent: No such file"):
        read(tmp_path / "absent", 10)
    with pytest.raises(UserError, match="is a folder"):
        read(tmp_path, 10)


def test_a_pipe_is_read_like_a_file():
    reading, writing = os.pipe()
    os.write(writing, b"kappa: 4\r\n")
    os.close(writing)
    assert read(f"/dev/fd/{reading}", 100) == "kappa: 4\n"
    os.close(reading)


def test_gzip_unpacks_only_up_to_the_limit(monkeypatch):
    monkeypatch.setattr(text, "LARGEST_UNPACKED", 100)
    assert text.unpacked(io.BytesIO(gzip.compress(b"a" * 100)), "a").read() == b"a" * 100
    with pytest.raises(UserError, match="unpacks to more than"):
        text.unpacked(io.BytesIO(gzip.compress(b"a" * 101)), "a")
