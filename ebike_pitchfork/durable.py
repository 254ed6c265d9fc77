"""Writes that survive a power cut: the file holds the old text or the new, never a part."""

import os
from pathlib import Path
from threading import get_ident


def write_durably(path: Path, text: str) -> None:
    """Replace the file's text, and return once that is on the disk.

    Raises OSError, and the old text then stands. A link is followed, and the mode is kept.
    """
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".{path.name}.{os.getpid()}.{get_ident()}.new")
    try:
        with draft.open("w", encoding="utf-8") as file:
            if path.is_file():
                draft.chmod(path.stat().st_mode)
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def remove_durably(path: Path) -> None:
    """Remove the file if it is there, and return once that is on the disk. Raises OSError."""
    path = Path(os.path.realpath(path))
    try:
        path.unlink()
    except FileNotFoundError:
        return
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    if os.name != "posix":  # Windows cannot open a folder
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
