"""Keeps a latched fault on disk, so that neither a respawn nor a power cut is a reset."""

from itertools import count
from pathlib import Path

from ebike_pitchfork.durable import remove_durably, write_durably
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.samples import Cut

_LONGEST = 256
"""Bytes that are read. A name is far shorter, whatever file the path leads to."""


class FaultFile:
    """`fault` is what the disk holds: nothing where there is no file, or the path is empty.

    A file that names no fault, or cannot be read, is Cut.FAULT_UNKNOWN. It may be another
    program's, so it is never overwritten or removed, but set aside as NAME.damaged-1.
    """

    def __init__(self, path: str) -> None:
        self._path = Path(path).expanduser() if path else None
        self.fault = Cut.NONE
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            present = self._path.exists()
        except (OSError, ValueError) as error:
            raise UserError(f"cannot use the fault_file {path}: {error}") from None
        if present and not self._path.is_file():
            raise UserError(f"the fault_file {path} is not a plain file; choose another path")
        if present:
            self.fault = _named_in(self._path)

    def keep(self, fault: Cut) -> None:
        """Returns once the change is on the disk. Raises OSError, and may be tried again."""
        if self._path is None or fault == self.fault:
            return
        if self.fault == Cut.FAULT_UNKNOWN and self._path.exists():
            names = (Path(f"{self._path}.damaged-{number}") for number in count(1))
            self._path.rename(next(name for name in names if not name.exists()))
        if fault:
            write_durably(self._path, f"{fault.name}\n")
        else:
            remove_durably(self._path)
        self.fault = fault


def _named_in(path: Path) -> Cut:
    try:
        with path.open("rb") as file:
            fault = Cut[file.read(_LONGEST).decode().removeprefix("\ufeff").strip()]
    except (OSError, ValueError, KeyError):
        return Cut.FAULT_UNKNOWN
    return fault if fault.latches else Cut.FAULT_UNKNOWN
