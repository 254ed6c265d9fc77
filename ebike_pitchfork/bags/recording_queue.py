"""Stands between the controller and the disk, so that neither waits for the other."""

import threading
from collections import deque

from ebike_pitchfork.bags.channel import Channel
from ebike_pitchfork.bags.writer import BagWriter

FLUSH_PERIOD = 1.0
CAPACITY = 12_000
"""Messages that may wait for a slow disk: about two minutes' worth."""
_MOST_HELD = 32_000_000
"""Bytes of finished bag that wait in memory while the disk refuses them: half an hour or more."""
PATIENCE = 5.0
"""Seconds that closing waits for the disk."""


class RecordingQueue:
    """A bounded queue, and the thread that empties it into a bag once a period."""

    def __init__(
        self, bag: BagWriter, capacity: int = CAPACITY, period: float = FLUSH_PERIOD
    ) -> None:
        self.bag = bag
        self.dropped = 0
        self.problem = ""
        """Why the disk takes nothing at present; empty while it does."""
        self._capacity, self._period = capacity, period
        self._queue: deque[tuple[Channel, int, bytes]] = deque()
        self._noted = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        return len(self._queue)

    def put(self, channel: Channel, arrival: int, data: bytes, precious: bool = False) -> None:
        """Never blocks. A precious message still finds room when the rest are dropped."""
        if len(self._queue) < self._capacity * (2 if precious else 1):
            self._queue.append((channel, arrival, data))
        else:
            self.dropped += 1

    def close(self, patience: float = PATIENCE) -> None:
        self._closing.set()
        self._thread.join(patience)
        if self._thread.is_alive():
            self.problem = "the disk does not answer"

    def _run(self) -> None:
        # Whatever goes wrong stays in this thread: an exception that left it would stop the bike.
        closing = False
        while not closing:
            closing = self._closing.wait(self._period)
            try:
                try:
                    self._drain()
                finally:
                    if closing:
                        self.bag.close()
                self.problem = ""
            except Exception as error:
                self.problem = getattr(error, "strerror", None) or repr(error)

    def _drain(self) -> None:
        if self.problem and self.bag.unstored_bytes > _MOST_HELD:
            self.bag.flush()  # take on no more until the disk has taken what it refused
        for _ in range(len(self._queue)):
            self.bag.write(*self._queue.popleft())
        if lost := self.dropped - self._noted:
            self._noted += lost
            self.bag.note(f"The recorder dropped {lost} messages: the disk was full or slow.")
        self.bag.flush()
