"""Keeps a latched fault on disk, so that restarting the driver is no reset."""

from pathlib import Path

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.samples import Cut


class FaultFile:
    def __init__(self, path: str) -> None:
        self._path = Path(path).expanduser() if path else None
        self.fault = Cut.NONE
        if self._path is None:
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            name = self._path.read_text().strip()
        except FileNotFoundError:
            return
        except (OSError, ValueError) as error:
            raise UserError(f"cannot use the fault_file {path}: {error}") from None
        # An empty file is one that the power was cut on.
        self.fault = Cut.__members__.get(name, Cut.NONE) if name else Cut.FAULT_CONTROLLER
        if not self.fault.latches:
            raise UserError(f"the fault_file {path} holds something else; choose another path")

    def keep(self, fault: Cut) -> None:
        """Raises OSError, and may be tried again."""
        if self._path is None or fault == self.fault:
            return
        if fault:
            self._path.write_text(f"{fault.name}\n")
        else:
            self._path.unlink(missing_ok=True)
        self.fault = fault
