"""Records what a serial port says."""

import os
import select
import time
from dataclasses import dataclass

from ebike_pitchfork.devices.link import CHUNK, PORT_ERRORS, explain, open_port

MOST_BYTES = 1_000_000
QUESTION_INTERVAL = 0.1


@dataclass(frozen=True)
class Capture:
    chunks: tuple[tuple[float, bytes], ...] = ()
    """What was read, each with its time in seconds."""
    problem: str = ""
    """Why the port did not open, or closed: the cause, a semicolon and the remedy."""

    @property
    def data(self) -> bytes:
        return b"".join(chunk for _, chunk in self.chunks)


def listen(
    port: str, baud: int, seconds: float, question: bytes = b"", interval: float = QUESTION_INTERVAL
) -> Capture:
    """Nothing is written but `question`, for a device that speaks only when it is asked."""
    try:
        opened = open_port(port, baud)
    except PORT_ERRORS as error:
        return Capture(problem=explain(port, error))
    chunks, size = [], 0
    with opened:
        due = time.monotonic()
        end = due + seconds
        try:
            while (now := time.monotonic()) < end and size < MOST_BYTES:
                if question and now >= due:
                    due = now + interval
                    os.write(opened.fileno(), question)
                if select.select([opened], [], [], QUESTION_INTERVAL)[0]:
                    chunks.append((time.monotonic(), opened.read(CHUNK)))
                    size += len(chunks[-1][1])
        except PORT_ERRORS:
            return Capture(problem=f"{port} went away while it was read; check the cable")
    return Capture(tuple(chunks))
