"""What has been tuned since the graph started, held where it outlives any one node.

The board is a file in the memory of the process that starts the graph, with a slot for each node.
A write to it cannot wait for a disk, and unlike a topic it cannot be fed by a bag that is played.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from ebike_pitchfork.configuration import NODES
from ebike_pitchfork.ros.scratch import memory_file

BOARD_VARIABLE = "EBIKE_PITCHFORK_TUNING_BOARD"
_SLOT = 8192
_OFFSETS = {node: index * _SLOT for index, node in enumerate(NODES)}

Tuning = Mapping[str, Mapping[str, Any]]
"""Parameter values by node, then by name."""


class TuningBoard:
    """No call raises: a board that is out of reach holds nothing, and the ride goes on."""

    def __init__(self, path: str) -> None:
        self._file = -1
        with suppress(OSError):
            self._file = os.open(path, os.O_RDWR)
        self.last_recalled = ""
        """The node of this process that last started on values from here, if the newest did."""

    @property
    def usable(self) -> bool:
        return self._file >= 0

    def write(self, node: str, values: Mapping[str, Any]) -> None:
        text = json.dumps(values).encode()
        if node in _OFFSETS and len(text) <= _SLOT:
            with suppress(OSError):
                os.pwrite(self._file, text.ljust(_SLOT), _OFFSETS[node])

    def read(self, node: str) -> dict[str, Any]:
        with suppress(OSError, ValueError, KeyError):
            text = None
            # Twice the same, so that a read which met a write is not believed.
            while text != (text := os.pread(self._file, _SLOT, _OFFSETS[node])):
                pass
            return dict(json.loads(text))
        return {}

    def recall(self, node: str) -> dict[str, Any]:
        """`read`, for a node that is starting."""
        values = self.read(node)
        self.last_recalled = node if values else ""
        return values

    def everything(self) -> Tuning:
        return {node: values for node in NODES if (values := self.read(node))}


def new_board(tuning: Tuning) -> dict[str, str]:
    """A board that lasts as long as this process, as the environment that gives it to a node."""
    path = memory_file()
    for node, values in tuning.items():
        _board_at(path).write(node, values)
    return {BOARD_VARIABLE: path}


def this_board() -> TuningBoard:
    """The one that this process was given. A node that is started by hand has none."""
    return _board_at(os.environ.get(BOARD_VARIABLE, ""))


_board_at = cache(TuningBoard)
