"""Files that last only as long as a ride, and that need no room on the card."""

import os
from contextlib import suppress
from tempfile import TemporaryDirectory, TemporaryFile

from ebike_pitchfork.errors import UserError

_MEMORY_FOLDER = "/dev/shm"
"""Anyone may write here, even where the whole card is read-only."""


def memory_file(text: str = "") -> str:
    """The path of a file that lives in this process, where no housekeeping can remove it."""
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("ebike_pitchfork")
    else:  # some builds of Python leave it out
        with TemporaryFile(dir=_MEMORY_FOLDER) as file:
            descriptor = os.dup(file.fileno())
    os.write(descriptor, text.encode())
    return f"/proc/{os.getpid()}/fd/{descriptor}"


def scratch_folder() -> "TemporaryDirectory[str]":
    """In the usual place, or in memory where that is full or read-only."""
    for place in (None, _MEMORY_FOLDER):
        with suppress(OSError):
            return TemporaryDirectory("", "ebike_pitchfork_", place, ignore_cleanup_errors=True)
    raise UserError(f"neither /tmp nor {_MEMORY_FOLDER} can be written to; set TMPDIR to a folder")
