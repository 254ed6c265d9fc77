"""Notices a node that hangs, as Nav2's bond does, and ends it so that it is started again.

A node's executor sends a beat every second, in the words of systemd's watchdog. The launch listens.
"""

import os
import signal
import socket
import struct
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import inf

SOCKET_VARIABLE = "NOTIFY_SOCKET"
BEAT_INTERVAL = 1.0
BOND_TIMEOUT = 4.0
START_TIMEOUT = 120.0
"""Seconds until the first beat. A small board needs some to load ROS and to plan a route."""
_LOOK_INTERVAL = 0.5
_CREDENTIALS = struct.Struct("iII")


def beat() -> None:
    """Tell whoever watches this process that it is alive. It never blocks and never fails."""
    address = os.environ.get(SOCKET_VARIABLE, "")
    if address.startswith("@"):
        address = f"\0{address[1:]}"
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as line:
        line.sendto(b"WATCHDOG=1", socket.MSG_DONTWAIT, address)


@dataclass
class _Bond:
    name: str
    patience: float
    beats: int = 0


class Bonds:
    """Kills each watched process whose beats stop, and calls `on_hung` with its name.

    Only time in which the watcher itself ran counts, so a machine that stalls or sleeps as a whole
    loses no node. A process must be released once it has ended, since its id will be used again.
    """

    def __init__(self, on_hung: Callable[[str], None], timeout: float = BOND_TIMEOUT) -> None:
        self._on_hung, self._timeout = on_hung, timeout
        self._bonds: dict[int, _Bond] = {}
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setsockopt(
            socket.SOL_SOCKET, socket.SO_PASSCRED, 1
        )  # the kernel names senders
        self._socket.bind("")  # any free abstract name
        self.environment = {SOCKET_VARIABLE: f"@{self._socket.getsockname()[1:].decode()}"}
        """For the processes to be watched."""
        threading.Thread(target=self._run, name="bonds", daemon=True).start()

    def watch(self, pid: int, name: str) -> None:
        self._bonds[pid] = _Bond(name, START_TIMEOUT)

    def formed(self, pid: int) -> bool:
        """Whether the process has come as far as its first beat."""
        return self.beats(pid) > 0

    def beats(self, pid: int) -> int:
        return bond.beats if (bond := self._bonds.get(pid)) else 0

    def release(self, pid: int) -> None:
        self._bonds.pop(pid, None)

    def _run(self) -> None:
        while True:
            due = time.monotonic() + _LOOK_INTERVAL
            while (left := due - time.monotonic()) > 0:
                self._listen(left)
            for pid, bond in list(self._bonds.items()):
                bond.patience -= _LOOK_INTERVAL
                if bond.patience < 0 and pid in self._bonds:
                    bond.patience = inf
                    with suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)  # a hung process may heed no other
                        self._on_hung(bond.name)

    def _listen(self, seconds: float) -> None:
        self._socket.settimeout(seconds)
        with suppress(TimeoutError):
            _, extras, *_ = self._socket.recvmsg(64, socket.CMSG_SPACE(_CREDENTIALS.size))
            for *_, credentials in extras:
                if bond := self._bonds.get(_CREDENTIALS.unpack(credentials)[0]):
                    bond.patience, bond.beats = self._timeout, bond.beats + 1
