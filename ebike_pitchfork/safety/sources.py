"""Whether rows and commands come, live, from this bike and from nowhere else.

It goes by what arrives, and not by the number of publishers: DDS counts a killed node for another
20 s, and a bag that plays while the sensors are down is the only publisher.
"""

from collections.abc import Hashable
from math import inf, nan
from os import urandom

from ebike_pitchfork.samples import Cut

_QUIET_TIME = 3.0
"""Seconds after which a source is gone. It is longer than the slowest stream's timeout."""


def new_frame_id(bike_id: str = "") -> str:
    """A name for one publisher, to go in its headers. The bike's id stands after the @."""
    return f"{urandom(4).hex()}@{bike_id}"


class Sources:
    """Admits a row or a command only while each topic has one sender, and the rows are live.

    What it turns away must reach nothing that can latch. A `sender` is anything that tells one
    publisher from another.
    """

    def __init__(self, bike_id: str, max_row_age: float) -> None:
        self._bike_id = bike_id
        self._max_row_age = max_row_age or inf
        self._rows, self._commands = _Topic(), _Topic()
        self._stamp = self._live_stamp = nan
        self._rival_time = self._dead_time = self._played_time = -inf

    def admit_row(
        self, sender: Hashable, frame_id: str, stamp: float, wall_time: float, now: float
    ) -> bool:
        self._note_rival(self._rows.hear(sender, now))
        if frame_id.partition("@")[2] != self._bike_id:
            self._note_rival(now)
        moved, self._stamp = stamp != self._stamp, stamp
        if moved and abs(wall_time - stamp) <= self._max_row_age:
            # A bag of this very session has our sender's frame_id. It shows as rows from the
            # past among the live ones.
            self._note_rival(self._played_time)
            self._live_stamp, self._dead_time = stamp, -inf
        else:
            self._dead_time = now
            if moved and stamp <= self._live_stamp:
                self._played_time = now
        return not self.doubt(now)

    def admit_command(self, sender: Hashable, now: float) -> bool:
        self._note_rival(self._commands.hear(sender, now))
        return not self.doubt(now)

    def doubt(self, now: float) -> Cut:
        if now - self._rival_time < _QUIET_TIME:
            return Cut.SECOND_SOURCE
        return Cut.NOT_LIVE if now - self._dead_time < _QUIET_TIME else Cut.NONE

    def _note_rival(self, heard: float) -> None:
        self._rival_time = max(self._rival_time, heard)


class _Topic:
    _sender: Hashable = None
    _time = -inf

    def hear(self, sender: Hashable, now: float) -> float:
        """When the message before this one came, if another sent it. Else minus infinity."""
        rival_time = -inf if sender == self._sender else self._time
        self._sender, self._time = sender, now
        return rival_time
