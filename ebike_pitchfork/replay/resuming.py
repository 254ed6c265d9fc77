"""Where a recording lacks steps that a stage took, and a replay must take up the stage's memory.

Each memory counts its stage's steps. While the recording has as many, none is used, so a whole
recording is still worked out from its inputs alone.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ebike_pitchfork.control.chain import Controller
from ebike_pitchfork.replay.memory import REMEMBERING, fits
from ebike_pitchfork.rides.bag_ride import BagRide


@dataclass(frozen=True)
class _Resumption:
    """After the sample `row`, the node had this memory. From `blind_from` on it was not known."""

    node: str
    blind_from: int
    row: int
    memory: dict[str, Any]


def stage_of(controller: Controller, node: str) -> object:
    return (controller.filter, controller.supervisor)[REMEMBERING.index(node)]


def reached(ride: BagRide) -> tuple[np.ndarray, np.ndarray]:
    """For the filter and the supervisor, the samples on which the live stage stepped."""
    # A stage steps only on what reaches it, and a later stage's output shows that it did.
    supervised, filtered = ride.present("supervisor_state"), ride.present("power")
    filtered = filtered | supervised if filtered.any() else np.ones(len(ride), bool)
    return filtered, supervised if supervised.any() else filtered


def resumptions(ride: BagRide) -> list[_Resumption]:
    """In the order of the ride."""
    found: list[_Resumption] = []
    for node, stepped in zip(REMEMBERING, reached(ride), strict=True):
        found += list(_of_stage(ride, node, stepped, found))
    return sorted(found, key=lambda resumption: resumption.row)


def blind_samples(ride: BagRide) -> np.ndarray:
    """True for each sample whose outputs the recording does not determine."""
    blind = np.zeros(len(ride), bool)
    for resumption in resumptions(ride):
        blind[resumption.blind_from : resumption.row + 1] = True
    return blind


def _of_stage(
    ride: BagRide, node: str, stepped: np.ndarray, upstream: list[_Resumption]
) -> Iterator[_Resumption]:
    before = np.concatenate([[0], np.cumsum(stepped)])
    starts = [a.row for a in ride.announcements if a.node == node and a.started]
    example = stage_of(Controller(), node)
    known_from, known_steps = 0, 0
    for row, steps, text in _memories(ride, node, stepped):
        start = max((start for start in starts if known_from <= start <= row), default=None)
        count_from, counted = (known_from, known_steps) if start is None else (start, 0)
        whole = steps == counted + before[row + 1] - before[count_from]
        fed_blind = any(other.blind_from <= row and known_from <= other.row for other in upstream)
        if fed_blind or not whole:
            if not fits(example, memory := json.loads(text).get("state")):
                return
            yield _Resumption(node, known_from, row, memory)
        known_from, known_steps = row + 1, steps


def _memories(ride: BagRide, node: str, stepped: np.ndarray) -> Iterator[tuple[int, int, str]]:
    for memory in ride.memories:
        if memory.node == node and stepped[memory.row]:
            with suppress(ValueError, LookupError, TypeError, RecursionError):
                yield memory.row, int(json.loads(memory.text)["steps"]), memory.text
