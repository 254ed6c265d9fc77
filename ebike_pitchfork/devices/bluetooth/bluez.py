"""What `bleak` does not offer: why Bluetooth is unusable, and the links that are already up."""

import os
import socket
import zlib
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

from dbus_fast import BusType, Message, MessageType
from dbus_fast.aio import MessageBus
from dbus_fast.errors import AuthError, DBusError, InvalidAddressError

from ebike_pitchfork.errors import UserError

NO_PERMISSION = (
    "no permission to use Bluetooth; add this user to the bluetooth group and log in again"
)
_NO_BUS = (
    "there is no system D-Bus, which Bluetooth needs; start dbus, or share it with a container"
)
_NO_SERVICE = "the Bluetooth service is not running; install bluez, and start bluetooth.service"
_ADAPTER, _DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"


async def connected_devices() -> dict[str, dict[str, Any]]:
    """The properties of each, by its path. Raises UserError where Bluetooth cannot be used."""
    (objects,) = await _call("/", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects")
    adapters = _with_interface(objects, _ADAPTER)
    if not adapters:
        raise UserError("there is no Bluetooth adapter; plug one in, or look at rfkill list")
    if not any(adapter.get("Powered") for adapter in adapters.values()):
        raise UserError("the Bluetooth adapter is off; run bluetoothctl power on")
    return {p: d for p, d in _with_interface(objects, _DEVICE).items() if d.get("Connected")}


async def disconnect(path: str) -> None:
    await _call(path, _DEVICE, "Disconnect")


def claim(address: str) -> socket.socket | None:
    """Marks a device as in use until the result is closed. None where it is marked already.

    BlueZ keeps the link of a killed process, but the kernel takes this mark away. So a link with no
    mark is not a ride's.
    """
    bus = zlib.crc32(os.environ.get("DBUS_SYSTEM_BUS_ADDRESS", "").encode())
    mark = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    try:
        mark.bind(f"\0ebike_pitchfork/{bus}/{address}")
    except OSError:
        mark.close()
        return None
    return mark


def _with_interface(objects: Mapping[str, Any], interface: str) -> dict[str, dict[str, Any]]:
    return {
        path: {name: variant.value for name, variant in interfaces[interface].items()}
        for path, interfaces in objects.items()
        if interface in interfaces
    }


async def _call(path: str, interface: str, member: str) -> list[Any]:
    async with _system_bus() as bus:
        reply = await bus.call(Message("org.bluez", path, interface, member))
    if reply.message_type != MessageType.ERROR:
        return reply.body
    if reply.error_name.endswith("AccessDenied"):
        raise UserError(NO_PERMISSION)
    if member == "GetManagedObjects":
        raise UserError(_NO_SERVICE)
    return []


@asynccontextmanager
async def _system_bus() -> AsyncIterator[Any]:
    try:
        bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    except (PermissionError, AuthError, DBusError, EOFError):
        raise UserError(NO_PERMISSION) from None
    except (OSError, InvalidAddressError):
        raise UserError(_NO_BUS) from None
    try:
        yield bus
    finally:
        bus.disconnect()
        await bus.wait_for_disconnect()
