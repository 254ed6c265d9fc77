"""`scan`: the trainers and heart-rate straps nearby. It connects to none of them."""

import argparse
import asyncio
import shlex
from typing import Any

from ebike_pitchfork.cli import options
from ebike_pitchfork.devices import heart_rate
from ebike_pitchfork.devices.bluetooth.frames import uuid
from ebike_pitchfork.devices.bluetooth.link import check_library
from ebike_pitchfork.devices.trainer import ftms

_KINDS = {
    uuid(ftms.SERVICE): "trainer",
    uuid(heart_rate.SERVICE): "heart rate",
    uuid(0x1818): "power meter",
}
"""A device counts as the first that it offers."""
_NOTHING = (
    "No trainer or strap is in sight. Turn the pedals to wake a trainer, wear a strap, and close "
    "any app that is connected to them."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        metavar="S",
        type=options.number(0.5, 60),
        default=5.0,
        help="how long to listen (default: 5)",
    )
    parser.add_argument("--all", action="store_true", help="list other Bluetooth devices too")
    options.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    check_library()
    from ebike_pitchfork.devices.bluetooth.search import nearby

    found = [
        {
            "name": device.name,
            "address": device.address,
            "kind": next((kind for id_, kind in _KINDS.items() if id_ in device.services), "other"),
            "signal_dbm": device.signal,
        }
        for device in asyncio.run(nearby(arguments.duration))
    ]
    listed = [device for device in found if arguments.all or device["kind"] != "other"]
    if arguments.json:
        options.print_json({"devices": listed})
    else:
        print("\n".join([*map(_line, listed), *_hints(listed)]))
    return 0


def _line(device: dict[str, Any]) -> str:
    signal = device["signal_dbm"]
    strength = "connected to this computer" if signal is None else f"{signal} dBm"
    return f"{device['kind']:12} {device['name']:28} {device['address']}  {strength}"


def _hints(devices: list[dict[str, Any]]) -> list[str]:
    kinds, names = ([device[key] for device in devices] for key in ("kind", "name"))
    if "trainer" in kinds:
        nearest = devices[kinds.index("trainer")]
        name = nearest["name"] if names.count(nearest["name"]) == 1 else ""
        return [
            f"\nTo ride: ebike-pitchfork run --trainer {shlex.quote(name or nearest['address'])}"
        ]
    if "power meter" in kinds:
        return ["\nA power meter cannot be ridden, nor can a trainer that offers only that."]
    return [] if "heart rate" in kinds else [_NOTHING]
