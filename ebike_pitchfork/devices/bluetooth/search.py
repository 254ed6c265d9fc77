"""Finds the one device that was named, and lists those nearby."""

import asyncio
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bleak import BleakScanner
from bleak.exc import BleakError

from ebike_pitchfork.errors import UserError

RADIO_ERRORS = (BleakError, OSError, EOFError, asyncio.TimeoutError)
_SEARCH_TIME, _SECOND_LOOK = 8.0, 1.0
"""Seconds to wait for the device, and then for another of the same name."""
_LONGEST_NAME = 64


@dataclass(frozen=True)
class _Nearby:
    name: str
    address: str
    services: frozenset[str]
    signal: int | None = None
    """In dBm. None for one that is connected to this computer, and so does not announce itself."""

    def is_called(self, name: str) -> bool:
        """By its whole name or its address, in any case."""
        return name.strip().casefold() in (self.name.casefold(), self.address.casefold())


async def nearby(seconds: float) -> list[_Nearby]:
    """The nearest first. Raises UserError where Bluetooth cannot be used."""
    found = {device.address: device for device in (await _connected()).values()}

    def hear(device: Any, advertisement: Any) -> None:
        found[device.address] = _announced(device, advertisement)

    try:
        async with BleakScanner(hear):
            await asyncio.sleep(seconds)
    except RADIO_ERRORS as error:
        raise UserError(explain(error)) from None
    return sorted(found.values(), key=lambda device: -(device.signal or 0))


async def find(name: str, release: bool) -> Any:
    """The device for `bleak` to connect to. With `release`, a link that was left up is dropped."""
    for path, held in (await _connected()).items():
        if held.is_called(name):
            await _release(path, held, release)
    found, first = {}, asyncio.Event()

    def hear(device: Any, advertisement: Any) -> None:
        if _announced(device, advertisement).is_called(name):
            found[device.address.casefold()] = device
            first.set()

    async with BleakScanner(hear):
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(first.wait(), _SEARCH_TIME)
            if name.casefold() not in found:
                await asyncio.sleep(_SECOND_LOOK)
    if not found:
        raise UserError(
            f"'{name}' is not in sight: it may be asleep, or taken by a phone or another app; "
            "wake it, close that app, and check its name with ebike-pitchfork scan"
        )
    if len(found) > 1:
        addresses = " or ".join(sorted(device.address for device in found.values()))
        raise UserError(f"several devices are called '{name}'; give yours as {addresses}")
    return found.popitem()[1]


def explain(error: BaseException) -> str:
    """The cause and the remedy of what `bleak` raised."""
    if "AccessDenied" in str(error) or "NotPermitted" in str(error):
        from ebike_pitchfork.devices.bluetooth.bluez import NO_PERMISSION

        return NO_PERMISSION
    cause = _printable(str(error).replace(";", ","), 200) or "no answer came in time"
    return (
        f"Bluetooth failed ({cause}); the device may be taken by a phone or another app, "
        "so close that, or move closer"
    )


async def _connected() -> dict[str, _Nearby]:
    if sys.platform != "linux":
        return {}
    from ebike_pitchfork.devices.bluetooth.bluez import connected_devices

    return {path: _held(device) for path, device in (await connected_devices()).items()}


async def _release(path: str, held: _Nearby, allowed: bool) -> None:
    from ebike_pitchfork.devices.bluetooth import bluez

    if not (mark := bluez.claim(held.address)):
        raise UserError(f"'{held.name}' is taken by another ride on this computer; end that ride")
    with mark:
        if not allowed:
            raise UserError(
                f"'{held.name}' is taken: it is connected to this computer; close the app that "
                "uses it, or just ride if a killed run left it so"
            )
        await bluez.disconnect(path)


def _held(device: Mapping[str, Any]) -> _Nearby:
    name = device.get("Name") or device.get("Alias") or ""
    return _nearby(name, device["Address"], device.get("UUIDs", ()), None)


def _announced(device: Any, advertisement: Any) -> _Nearby:
    name = advertisement.local_name or device.name or ""
    return _nearby(name, device.address, advertisement.service_uuids, advertisement.rssi)


def _nearby(name: str, address: str, services: Iterable[str], signal: int | None) -> _Nearby:
    lowered = frozenset(service.lower() for service in services)
    return _Nearby(_printable(name, _LONGEST_NAME), address, lowered, signal)


def _printable(text: str, longest: int) -> str:
    """Anyone in range chooses these names, and they reach the terminal."""
    return "".join(filter(str.isprintable, text)).strip()[:longest]
