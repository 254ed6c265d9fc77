"""Writes that survive a power cut: the file holds the old text or the new, never a part."""

import errno
import os
from contextlib import suppress
from pathlib import Path
from threading import get_ident

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)


def write_durably(path: Path, text: str) -> None:
    """Replace the file's text, and return once that is on the disk.

    Raises OSError, and the old text then stands. A link is followed, and the mode is kept.
    """
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{path.name}.{os.getpid()}.{get_ident()}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)  # housekeeping may have taken it
        _put(draft, "w", text, path)
    except OSError as error:
        if error.errno not in NO_ROOM or not _size(_spare(path)):
            raise
        _put(_spare(path), "r+", text, path)
        with suppress(OSError):
            _spare(path).touch()  # an empty spare asks for its room back
    finally:
        with suppress(OSError):
            draft.unlink()
    _sync_folder(path.parent)


def remove_durably(path: Path) -> None:
    """Remove the file if it is there, and return once that is on the disk. Raises OSError."""
    path = Path(os.path.realpath(path))
    try:
        if _size(_spare(path)) == 0 and path.is_file():
            path.replace(_spare(path))
        else:
            path.unlink()
    except FileNotFoundError:
        return
    _sync_folder(path.parent)


def reserve_room(path: Path) -> None:
    """Set a block aside, so that a short text can be written to `path` even on a full disk.

    Raises OSError where that cannot be promised.
    """
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    with _spare(path).open("ab", buffering=0) as spare:
        if not os.access(path.parent, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if not has_reserved_room(path):
            spare.write(b"Room that is set aside, in case the disk fills.\n")
            os.fsync(spare.fileno())


def has_reserved_room(path: Path) -> bool:
    """The spare holds the room, or else the file itself, which hands it back when it goes."""
    path = Path(os.path.realpath(path))
    return bool(_size(_spare(path)) or _size(path))


def _spare(path: Path) -> Path:
    return path.with_name(f".{path.name}.spare")


def _size(path: Path) -> int | None:
    try:
        return path.stat().st_size
    except OSError:
        return None


def _put(draft: Path, mode: str, text: str, path: Path) -> None:
    with draft.open(mode, encoding="utf-8") as file:
        if path.is_file():
            draft.chmod(path.stat().st_mode)
        file.write(text)
        file.truncate()
        os.fsync(file.fileno())
    draft.replace(path)


def _sync_folder(folder: Path) -> None:
    if os.name != "posix":  # Windows cannot open a folder
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
