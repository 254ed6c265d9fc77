"""Tells Fast DDS 3 of addresses that the machine gets after a node has started.

A default shell offers only the wifi's address. Fast DDS answers it on 127.0.0.1 if it knows that
address for this machine's, and otherwise, with our profile, not at all. It looks the addresses up
once, and a bike's nodes start before its wifi. Fast DDS 2, up to Jazzy, answers in any case.
"""

import ctypes
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ebike_pitchfork.display.access import network_addresses

_LOOK_INTERVAL = 1.0
_UPDATE_INTERFACES = "_ZN8eprosima10SystemInfo17update_interfacesEv"
"""What a participant's `set_qos` calls for this purpose. rclpy offers no way to that."""


@contextmanager
def following_new_addresses() -> Iterator[None]:
    """Enter it once a node exists. It does nothing where Fast DDS 3 is not loaded."""
    done = threading.Event()
    if update := _updater():
        threading.Thread(target=_follow, args=(update, done), name="addresses", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _updater() -> Callable[[], object] | None:
    with suppress(OSError, AttributeError):
        if loaded := re.search(r"/.*/libfastdds\.so.*", Path("/proc/self/maps").read_text()):
            return getattr(ctypes.CDLL(loaded[0]), _UPDATE_INTERFACES)
    return None


def _follow(update: Callable[[], object], done: threading.Event) -> None:
    known: set[str] = set()
    while True:
        with suppress(OSError):
            # Not when one goes: `ros2 daemon` goes on offering it.
            if not (present := set(network_addresses())) <= known:
                update()
                known = present
        if done.wait(_LOOK_INTERVAL):
            return
