"""Talks to a TSDZ2 outside the graph, for `doctor` and `calibrate`. It never allows help."""

import os
import select
import time
from collections.abc import Generator

from ebike_pitchfork.devices.link import CHUNK, PORT_ERRORS, explain, open_port
from ebike_pitchfork.devices.tsdz2.wire import Tsdz2
from ebike_pitchfork.errors import UserError

_LOOK = 0.02
"""Seconds between looks at whether a frame must be sent again."""


def converse(wire: Tsdz2, port: str, baud: int) -> Generator[tuple[float, bytes], None, None]:
    """Each chunk with its time, once `wire` has taken it in. A silent port gives empty ones."""
    try:
        opened = open_port(port, baud or wire.baud)
    except PORT_ERRORS as error:
        raise UserError(explain(port, error)) from None
    with opened:
        while True:
            try:
                os.write(opened.fileno(), wire.send(0.0, time.monotonic()))
                data = opened.read(CHUNK) if select.select([opened], [], [], _LOOK)[0] else b""
            except PORT_ERRORS:
                raise UserError(f"{port} went away while it was read; check the cable") from None
            now = time.monotonic()
            wire.receive(data, now)
            yield now, data
