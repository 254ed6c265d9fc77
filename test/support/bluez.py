"""A private D-Bus with a service shaped like BlueZ's on it, for stock bleak to talk to."""

import asyncio
import subprocess
import threading
import time

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from ebike_pitchfork.devices.bluetooth.frames import Frame, FrameReader, uuid

ADAPTER = "/org/bluez/hci0"
BUS = """<busconfig>
  <listen>unix:path={socket}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>{rules}
  </policy>
</busconfig>"""
FORBIDDEN = '<deny send_destination="org.bluez"/>'
TYPES = {bool: "b", int: "n", str: "s", bytes: "ay", list: "as"}
TICK = 0.02


def variants(properties):
    return {
        name: Variant("o" if name in ("Adapter", "Device", "Service") else TYPES[type(v)], v)
        for name, v in properties.items()
    }


class Peripheral:
    """What a radio would reach. `far_end` takes lines, and `advance(dt)` returns them."""

    def __init__(self, name, service, characteristics, receive, advance, on_drop=lambda: None):
        self.name, self.service, self.characteristics = name, service, characteristics
        self.receive, self.advance, self.on_drop = receive, advance, on_drop
        self.in_range, self.connected, self.connections = True, False, 0
        self.notifying = set()
        self.written = []
        """The time and the value of each write."""


class Bluez:
    def __init__(self, folder, peripherals=(), *, service=True, powered=True, rules=""):
        self.peripherals = {
            f"{ADAPTER}/dev_02_00_00_00_00_{n:02X}": p for n, p in enumerate(peripherals)
        }
        self._config = folder / "bus.conf"
        self._config.write_text(BUS.format(socket=folder / "bus", rules=rules))
        self.environment = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder / 'bus'}"}
        self._service, self._scanners = service, 0
        adapter = {"Address": "02:00:00:00:01:00", "Powered": powered, "Roles": ["central"]}
        self._objects = {} if powered is None else {ADAPTER: ("Adapter1", adapter)}

    def __enter__(self):
        daemon = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={self._config}"]
        self._daemon = subprocess.Popen(["timeout", "4000", *daemon], stdout=subprocess.PIPE)
        self._daemon.stdout.readline()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result(10)
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result(10)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._daemon.terminate()
        self._daemon.communicate()

    def address_of(self, peripheral):
        path = next(path for path, p in self.peripherals.items() if p is peripheral)
        return path[-17:].replace("_", ":")

    async def _start(self):
        address = self.environment["DBUS_SYSTEM_BUS_ADDRESS"]
        self._bus = await MessageBus(bus_address=address).connect()
        self._bus.add_message_handler(self._answer)
        if self._service:
            await self._bus.request_name("org.bluez")
        self._radio = asyncio.ensure_future(self._run())

    async def _stop(self):
        if self._radio.done():
            self._radio.result()
        self._radio.cancel()
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _run(self):
        last, ticks = time.monotonic(), 0
        while True:
            await asyncio.sleep(TICK)
            dt, last, ticks = min(time.monotonic() - last, 0.05), time.monotonic(), ticks + 1
            for path, peripheral in self.peripherals.items():
                if peripheral.connected and not peripheral.in_range:
                    self._disconnect(path, peripheral)
                free = peripheral.in_range and not peripheral.connected
                if self._scanners and free and ticks % 5 == 0:
                    self._advertise(path, peripheral, -50 - ticks % 3)
                for characteristic, value in FrameReader().feed(peripheral.advance(dt)):
                    if characteristic in peripheral.notifying:
                        self._change(self._characteristic(path, characteristic), Value=value)

    def _answer(self, call):
        if call.message_type != MessageType.METHOD_CALL:
            return None
        path = call.path[: len(ADAPTER) + 22]
        peripheral, member, reply = self.peripherals.get(path), call.member, ("", [])
        if member == "GetManagedObjects":
            reply = "a{oa{sa{sv}}}", [{path: self._interfaces(path) for path in self._objects}]
        elif member in ("StartDiscovery", "StopDiscovery"):
            self._scanners += 1 if member == "StartDiscovery" else -1
        elif member == "Connect" and peripheral.in_range:
            self._connect(path, peripheral)
        elif member == "Disconnect":
            self._disconnect(path, peripheral)
        elif peripheral and not peripheral.connected:
            return Message.new_error(call, "org.bluez.Error.Failed", "Not connected")
        elif peripheral:
            reply = self._gatt(peripheral, int(call.path[-4:], 16), call)
        return Message.new_method_return(call, *reply)

    def _gatt(self, peripheral, characteristic, call):
        if call.member == "StartNotify":
            peripheral.notifying.add(characteristic)
        elif call.member == "WriteValue":
            peripheral.written.append((time.monotonic(), bytes(call.body[0])))
            peripheral.receive(Frame(characteristic, bytes(call.body[0])).line())
        elif call.member == "ReadValue":
            return "ay", [peripheral.characteristics[characteristic]]
        return "", []

    def _advertise(self, path, peripheral, signal):
        if path in self._objects:
            self._change(path, RSSI=signal)
            return
        name, address = peripheral.name, self.address_of(peripheral)
        self._add(
            path,
            "Device1",
            **{"Name": name, "Alias": name, "Address": address, "AddressType": "random"},
            **{"Adapter": ADAPTER, "RSSI": signal, "UUIDs": [uuid(peripheral.service)]},
            **{"Connected": False, "ServicesResolved": False, "Paired": False},
        )

    def _connect(self, path, peripheral):
        peripheral.connected, peripheral.connections = True, peripheral.connections + 1
        self._change(path, Connected=True)
        service = f"{path}/service0001"
        if service not in self._objects:
            self._add(
                service, "GattService1", UUID=uuid(peripheral.service), Device=path, Primary=True
            )
            for characteristic in peripheral.characteristics:
                self._add(
                    self._characteristic(path, characteristic),
                    "GattCharacteristic1",
                    UUID=uuid(characteristic),
                    Service=service,
                    Flags=["read", "write", "notify"],
                )
        self._change(path, ServicesResolved=True)

    def _disconnect(self, path, peripheral):
        peripheral.connected = False
        peripheral.notifying.clear()
        peripheral.on_drop()
        self._change(path, ServicesResolved=False, Connected=False)

    @staticmethod
    def _characteristic(device, short_id):
        return f"{device}/service0001/char{short_id:04x}"

    def _interfaces(self, path):
        interface, properties = self._objects[path]
        return {f"org.bluez.{interface}": variants(properties)}

    def _add(self, path, interface, **properties):
        self._objects[path] = interface, properties
        manager, body = "org.freedesktop.DBus.ObjectManager", [path, self._interfaces(path)]
        self._bus.send(Message.new_signal("/", manager, "InterfacesAdded", "oa{sa{sv}}", body))

    def _change(self, path, **changes):
        interface, properties = self._objects[path]
        properties.update(changes)
        body = [f"org.bluez.{interface}", variants(changes), []]
        self._bus.send(
            Message.new_signal(
                path, "org.freedesktop.DBus.Properties", "PropertiesChanged", "sa{sv}as", body
            )
        )
