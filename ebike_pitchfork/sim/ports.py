"""Puts a simulated bike on pseudo-terminals, in real time."""

import os
import select
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from ebike_pitchfork.catalogue import DEVICES
from ebike_pitchfork.devices.air_sensors import encode_pms5003, encode_sds011
from ebike_pitchfork.devices.nmea import encode_fix
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.settings import SimulatorSettings

TICK = 0.01


class PseudoTerminal:
    """A serial device at `path`, which is a link to it where one is asked for."""

    def __init__(self, link: str = "") -> None:
        self._link = Path(link) if link else None
        if self._link and self._link.exists() and not self._link.is_symlink():
            raise UserError(f"{link} exists and is no link; the simulator will not replace it")
        self._lock = threading.Lock()
        self.plug()

    def plug(self) -> None:
        # The far end stays open here too, or the near one would hang up between users.
        near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(near, False)
        self.fd: int | None = near
        self.path = self._device = os.ttyname(self._far)
        if self._link:
            self.path = str(self._link)
            try:
                self._link.unlink(missing_ok=True)
                self._link.symlink_to(self._device)
            except OSError as error:
                raise UserError(f"cannot make the link {self._link}: {error.strerror}") from None

    def relink(self) -> None:
        """Make the link again if housekeeping took it, so that a respawned driver finds it."""
        with self._lock, suppress(OSError):
            if self.fd is not None and self._link and not self._link.is_symlink():
                self._link.parent.mkdir(parents=True, exist_ok=True)
                self._link.symlink_to(self._device)

    def unplug(self) -> None:
        with self._lock:
            if self.fd is None:
                return
            if self._link and os.path.realpath(self._link) == self._device:
                self._link.unlink()
            os.close(self.fd)
            os.close(self._far)
            self.fd = None

    def read(self) -> bytes:
        with self._lock, suppress(OSError):
            return b"" if self.fd is None else os.read(self.fd, 4096)
        return b""

    def write(self, data: bytes) -> None:
        """Like a wire, it loses what nobody reads."""
        with self._lock, suppress(OSError):
            if data and self.fd is not None:
                os.write(self.fd, data)


class LiveBike:
    """Rides `bike` in a thread of its own."""

    def __init__(self, bike: VirtualBike, settings: SimulatorSettings) -> None:
        shared = bool(settings.sensor_port) and settings.sensor_port == settings.motor_port
        if shared and not DEVICES[settings.motor_protocol].shares_port:
            raise UserError("only the paper protocol can share a port with the sensors")
        self.bike = bike
        self.sensor_port = PseudoTerminal(settings.sensor_port)
        self.motor_port = self.sensor_port if shared else PseudoTerminal(settings.motor_port)
        self.air_port = PseudoTerminal(settings.air_port) if settings.air_port else None
        self.gps_port = PseudoTerminal(settings.gps_port) if settings.gps_port else None
        self._encode_air = encode_sds011 if settings.air_model == "sds011" else encode_pms5003
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="simulated bike", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        if self._thread.is_alive():
            self._thread.join(0.5)
        for port in (self.sensor_port, self.motor_port, self.air_port, self.gps_port):
            if port:
                port.unplug()

    def _run(self) -> None:
        due = time.monotonic()
        while not self._closing:
            motor = self.motor_port.fd
            with suppress(OSError):  # unplugged meanwhile
                wait = max(due - time.monotonic(), 0.0)
                select.select([] if motor is None else [motor], [], [], wait)
            if data := self.motor_port.read():
                self.bike.motor.receive(data)
            now = time.monotonic()
            if now >= due:
                due = max(due, now - 0.1) + TICK  # after a stall it does not rush to catch up
                self._tick()

    def _tick(self) -> None:
        second = int(self.bike.time)
        rows, replies = self.bike.advance(TICK)
        self.sensor_port.write(rows)
        self.motor_port.write(replies)
        if int(self.bike.time) == second:
            return
        for port in filter(None, (self.sensor_port, self.motor_port, self.air_port, self.gps_port)):
            port.relink()
        if self.air_port and (air := self.bike.air()):
            self.air_port.write(self._encode_air(air.pm25, air.pm10))
        if self.gps_port:
            self.gps_port.write(encode_fix(*self.bike.position(), self.bike.time))
