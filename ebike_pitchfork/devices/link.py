"""A serial port that reads in its own thread, never blocks its user, and reconnects by itself."""

import errno
import os
import select
import termios
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import serial

RETRY_INTERVAL = 0.25
STALL = 0.5
"""Seconds without a look at the port after which what waits in it is too old to use."""
CHUNK = 4096
PORT_ERRORS = (OSError, ValueError, termios.error)


def open_port(port: str, baud: int, exclusive: bool = True) -> serial.Serial:
    """Open 8N1 and non-blocking. Raises one of PORT_ERRORS; `explain` words it."""
    return serial.Serial(port, baud, timeout=0, exclusive=exclusive or None)


def explain(port: str, error: BaseException) -> str:
    """Why a port did not open, and the remedy."""
    code = getattr(error, "errno", None)
    if not port:
        return "no serial port is set; give the 'port' parameter"
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return f"{port} is absent; plug the device in, or look for its name in /dev/serial/by-id"
    if code in (errno.EACCES, errno.EPERM):
        return f"no permission to open {port}; add this user to the dialout group and log in again"
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"{port} is busy; stop the other program that has it open (fuser -v {port})"
    return f"{port} does not open as a serial port ({error}); check the name and the baud rate"


class SerialLink:
    """Calls `on_data` from its thread with each chunk read, and with b"" every idle `tick`.

    `on_break` is called whenever the stream loses continuity, so that a parser can drop its
    half-read frame. A link with `write_only` leaves the bytes, and the lock, to another reader.
    """

    searching = False

    def __init__(
        self,
        port: str,
        baud: int,
        on_data: Callable[[bytes], None],
        on_break: Callable[[], None] = lambda: None,
        *,
        tick: float = 0.1,
        write_only: bool = False,
    ) -> None:
        self.port = port
        self.problem = f"{port} is not open yet"
        """Why the port is closed, with the remedy. Empty while it is open."""
        self.connections = 0
        self._baud = baud
        self._on_data = on_data
        self._on_break = on_break
        self._tick = tick
        self._write_only = write_only
        self._serial: serial.Serial | None = None
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"serial {port}", daemon=True)

    @property
    def connected(self) -> bool:
        return self._serial is not None

    def start(self) -> None:
        self._thread.start()

    def write(self, data: bytes) -> bool:
        """Send without waiting. False where the bytes did not all go out."""
        with self._lock:
            if self._serial is None:
                return False
            with suppress(*PORT_ERRORS):
                if os.write(self._serial.fileno(), data) == len(data):
                    return True
            # What is queued on a blocked line would be stale by the time it arrived.
            with suppress(*PORT_ERRORS):
                self._serial.reset_output_buffer()
            return False

    def close(self) -> None:
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join(timeout=0.5)
        self._drop(f"{self.port} is closed")

    def _run(self) -> None:
        next_try = looked = 0.0
        while not self._closing.is_set():
            if self._serial is None and time.monotonic() >= next_try:
                self._connect()
                looked = time.monotonic()
                next_try = looked + RETRY_INTERVAL
            data = self._read()
            now = time.monotonic()
            if self.connected and not self._write_only and now - looked > self._tick + STALL:
                data = b""
                self._discard_backlog()
            looked = now
            self._on_data(data)

    def _connect(self) -> None:
        try:
            opened = open_port(self.port, self._baud, exclusive=not self._write_only)
        except PORT_ERRORS as error:
            self.problem = explain(self.port, error)
            return
        self._on_break()
        with self._lock:
            self._serial = opened
        self.connections += 1
        self.problem = ""

    def _read(self) -> bytes:
        port = self._serial
        if port is None:
            self._closing.wait(self._tick)
            return b""
        # A hang-up is reported even where no event is asked for.
        poller = select.poll()
        try:
            poller.register(port.fileno(), 0 if self._write_only else select.POLLIN)
            if not poller.poll(self._tick * 1000):
                return b""
            if not self._write_only and (data := os.read(port.fileno(), CHUNK)):
                return data
        except BlockingIOError:
            return b""
        except PORT_ERRORS:
            pass
        self._drop(f"{self.port} was unplugged; check the cable (it reconnects by itself)")
        return b""

    def _discard_backlog(self) -> None:
        with self._lock, suppress(*PORT_ERRORS):
            if self._serial is not None:
                self._serial.reset_input_buffer()
        self._on_break()

    def _drop(self, problem: str) -> None:
        with self._lock:
            port, self._serial = self._serial, None
        self.problem = problem
        if port is not None:
            with suppress(*PORT_ERRORS):
                port.close()
