"""A Bluetooth device that is read in its own thread, never blocks its user, and reconnects."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

from ebike_pitchfork.devices.bluetooth.frames import Frame, FrameReader, uuid
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.libraries import install_line

ANSWER_TIME = 2.5
"""Seconds in which a write must be answered. A grant of control has been seen to take 1.1."""
_TICK, _RETRY_INTERVAL, _CONNECT_TIME = 0.1, 1.0, 20.0
_SILENCE = 20.0
"""Seconds without a word after which a link is made afresh."""
_PARTING_TIME = 3.5
"""Seconds for the last writes. A launch escalates its signal after 5."""


class Profile(NamedTuple):
    """What a kind of device must offer."""

    title: str
    needed: tuple[int, ...]
    """Characteristics to listen to."""
    optional: tuple[int, ...] = ()


def check_library() -> None:
    if not find_spec("bleak"):
        raise UserError(f"Bluetooth needs the Python library bleak: {install_line('bleak')}")


class BluetoothLink:
    """Carries lines of `frames`. It calls `on_data` and `on_break` as a `SerialLink` does.

    It connects only to the device of that name or address, and ever after to that same one. It
    starts no write until the last has been answered.
    """

    def __init__(
        self,
        name: str,
        profile: Profile,
        on_data: Callable[[bytes], None],
        on_break: Callable[[], None] = lambda: None,
        *,
        release: bool = True,
    ) -> None:
        check_library()
        if not name.strip():
            raise UserError(f"no {profile.title} is named; ebike-pitchfork scan lists the names")
        self.problem = f"looking for '{name}'; wake it up"
        self.connections = self.failures = 0
        self._name, self._address, self._profile = name, "", profile
        self._on_data, self._on_break, self._release = on_data, on_break, release
        self._loop = asyncio.new_event_loop()
        self._inbox: asyncio.Queue[Frame] = asyncio.Queue()
        self._outbox: asyncio.Queue[Frame | None] | None = None
        self._closing, self._answered = asyncio.Event(), asyncio.Event()
        self._heard, self._awaited = 0.0, 0
        self._thread = threading.Thread(target=self._run, name=f"bluetooth {name}", daemon=True)

    @property
    def connected(self) -> bool:
        return self._outbox is not None

    @property
    def searching(self) -> bool:
        return not (self.connections or self.failures)

    def start(self) -> None:
        self._thread.start()

    def write(self, data: bytes) -> bool:
        if (outbox := self._outbox) is None:
            return False
        for frame in FrameReader().feed(data):
            self._loop.call_soon_threadsafe(outbox.put_nowait, frame)
        return True

    def close(self) -> None:
        """What was written goes out first."""
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._closing.set)
            self._thread.join(_PARTING_TIME + 1.0)

    def _run(self) -> None:
        self._loop.run_until_complete(self._main())

    async def _main(self) -> None:
        jobs = (self._keep_connected(), self._deliver(), self._closing.wait())
        tasks = [asyncio.ensure_future(job) for job in jobs]
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        self._closing.set()
        if self._outbox:
            self._outbox.put_nowait(None)
            await asyncio.wait(tasks[:1], timeout=_PARTING_TIME)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)
        for task in done:
            task.result()  # a crash ends the node

    async def _deliver(self) -> None:
        while True:
            try:
                data = (await asyncio.wait_for(self._inbox.get(), _TICK)).line()
            except asyncio.TimeoutError:
                data = b""
            self._on_data(data)
            if self._closing.is_set():  # `wait_for` may swallow a cancellation
                return

    async def _keep_connected(self) -> None:
        from ebike_pitchfork.devices.bluetooth import search

        while True:
            try:
                device = await search.find(self._address or self._name, self._release)
                await self._visit(device)
                self.problem = f"the link to '{self._name}' was lost; it reconnects by itself"
            except UserError as error:
                self.problem = str(error).replace(f"'{self._address}'", f"'{self._name}'")
            except (
                Exception
            ) as error:  # a radio's troubles come in many kinds, and none ends a ride
                self.problem = search.explain(error)
            self.failures += 1
            if self._closing.is_set():
                return
            await asyncio.sleep(_RETRY_INTERVAL)

    async def _visit(self, device: Any) -> None:
        from bleak import BleakClient

        from ebike_pitchfork.devices.bluetooth.search import RADIO_ERRORS

        outbox: asyncio.Queue[Frame | None] = asyncio.Queue()
        client = BleakClient(device, lambda _: outbox.put_nowait(None), timeout=_CONNECT_TIME)
        with self._claim(device.address):
            await client.connect()
            try:
                await asyncio.wait_for(self._subscribe(client), _CONNECT_TIME)
                self._address, self._outbox, self._heard = device.address, outbox, time.monotonic()
                self.problem, self.connections = "", self.connections + 1
                self._on_break()
                await self._serve(client, outbox)
            finally:
                self._outbox = None
                with suppress(*RADIO_ERRORS):
                    await asyncio.wait_for(client.disconnect(), ANSWER_TIME)

    def _claim(self, address: str) -> Any:
        if sys.platform != "linux":
            return nullcontext()
        from ebike_pitchfork.devices.bluetooth.bluez import claim

        if mark := claim(address):
            return mark
        raise UserError(f"'{self._name}' is taken by another ride on this computer; end that ride")

    async def _subscribe(self, client: Any) -> None:
        from ebike_pitchfork.devices.bluetooth.search import RADIO_ERRORS

        title, needed, optional = self._profile
        offered = [i for i in needed + optional if client.services.get_characteristic(uuid(i))]
        if missing := [f"0x{i:04X}" for i in needed if i not in offered]:
            raise UserError(
                f"'{self._name}' is no {title}: it lacks {' and '.join(missing)}; "
                "check the name, or update its firmware"
            )
        for characteristic in offered:
            with suppress(*RADIO_ERRORS if characteristic in optional else ()):
                await client.start_notify(uuid(characteristic), partial(self._hear, characteristic))

    def _hear(self, characteristic: int, _: Any, value: bytearray) -> None:
        self._heard = time.monotonic()
        self._inbox.put_nowait(Frame(characteristic, bytes(value)))
        if characteristic == self._awaited:
            self._answered.set()

    async def _serve(self, client: Any, outbox: "asyncio.Queue[Frame | None]") -> None:
        from ebike_pitchfork.devices.bluetooth.search import RADIO_ERRORS

        while time.monotonic() - self._heard < _SILENCE:
            try:
                frame = await asyncio.wait_for(outbox.get(), _SILENCE / 4)
            except asyncio.TimeoutError:
                continue
            if frame is None:
                return
            try:
                await asyncio.wait_for(self._exchange(client, frame), ANSWER_TIME)
            except RADIO_ERRORS:
                self._inbox.put_nowait(Frame(frame.characteristic))

    async def _exchange(self, client: Any, frame: Frame) -> None:
        characteristic, value = frame
        if not value:
            self._hear(characteristic, None, await client.read_gatt_char(uuid(characteristic)))
            return
        self._awaited = characteristic
        self._answered.clear()
        await client.write_gatt_char(uuid(characteristic), value, response=True)
        await self._answered.wait()
