"""Whether the card can take what a ride must keep, and what ROS wants to log."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.durable import has_reserved_room

LATCH_REMEDY = (
    "make room, or set fault_file to a place that can be written to "
    "(in /dev/shm a fault lasts only until the power goes)"
)
_LOW = 200e6
"""Free bytes under which a few hours of recording may not fit."""
_IN_MEMORY = ("tmpfs", "ramfs", "overlay")
"""Kinds of file system. A Raspberry Pi's read-only mode is an overlay that lives in memory."""


def check_card(fault_file: str) -> Iterator[Finding]:
    """It only looks, and writes nothing."""
    if fault_file:
        yield from _check_latch(Path(fault_file).expanduser())
    else:
        yield Finding(WARN, "fault_file is empty, so a restart clears a fault", "name a file")
    home = os.environ.get("ROS_HOME") or "~/.ros"
    logs = Path(os.path.expanduser(os.environ.get("ROS_LOG_DIR") or f"{home}/log"))  # noqa: PTH111
    if cause := _obstacle(logs):
        yield Finding(
            WARN,
            f"ROS cannot log to {logs} ({os.strerror(cause)}): `run` rides, but ros2 commands fail",
            "source the workspace's setup file again, or: export ROS_LOG_DIR=/dev/shm/ros_log",
        )


def _check_latch(path: Path) -> Iterator[Finding]:
    cause = _obstacle(path.parent)
    if cause and not (cause == errno.ENOSPC and has_reserved_room(path)):
        problem = f"a latched fault could not be kept in {path} ({os.strerror(cause)})"
        yield Finding(FAIL, f"{problem}, so the bike will not start", LATCH_REMEDY)
        return
    folder = _nearest(path.parent)
    free = shutil.disk_usage(folder).free
    room = f"{free / 1e6:.0f} MB are free for {path.parent}"
    if free < _LOW:
        yield Finding(WARN, f"only {room}: a recording or tuning may not fit", "make room")
    else:
        yield Finding(OK, room)
    if (kind := _file_system(folder)) in _IN_MEMORY:
        yield Finding(
            WARN,
            f"{folder} is on {kind}, so switching off may clear a latched fault",
            "set ROS_HOME to a folder on a writable partition",
        )


def _nearest(folder: Path) -> Path:
    """The folder, or the one in which it would be made."""
    return next(p for p in (folder, *folder.absolute().parents) if os.path.exists(p))  # noqa: PTH110


def _obstacle(folder: Path) -> int:
    """The error that a new file in the folder would meet; 0 if none."""
    folder = _nearest(folder)
    if not folder.is_dir():
        return errno.ENOTDIR
    disk = os.statvfs(folder)
    if disk.f_flag & os.ST_RDONLY:
        return errno.EROFS
    if not os.access(folder, os.W_OK | os.X_OK):
        return errno.EACCES
    full = (disk.f_blocks and not disk.f_bavail) or (disk.f_files and not disk.f_favail)
    return errno.ENOSPC if full else 0


def _file_system(folder: Path) -> str:
    device = folder.stat().st_dev
    with suppress(OSError):
        for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines():
            if line.split()[2] == f"{os.major(device)}:{os.minor(device)}":
                return line.partition(" - ")[2].split()[0]
    return ""
