"""Decodes one bike's topics from a bag, a table each."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import numpy as np

from ebike_pitchfork.bags.channel import Channel, Table
from ebike_pitchfork.bags.messages import decode, layout
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.errors import UserError

BATCH = 20_000
MOST_MESSAGES = 10_000_000
"""On one topic: over a day at 100 Hz."""


class _Collector:
    """Turns a channel's messages into columns, a batch at a time, so that memory stays small."""

    def __init__(self, channel: Channel) -> None:
        self._topic = channel.topic
        self._layout = layout(channel.type_name, channel.definition)
        self.messages: list[bytes] = []
        self.order: list[int] = []
        self.batches: list[Table] = []
        self.unreadable = 0

    def convert(self) -> None:
        if len(self.batches) * BATCH >= MOST_MESSAGES:
            raise UserError(f"{self._topic} is over the limit of {MOST_MESSAGES:,} messages")
        columns, whole = decode(self._layout, self.messages)
        if "header.stamp.sec" in columns and "header.stamp.nanosec" in columns:
            seconds = columns.pop("header.stamp.sec").astype(np.int64)
            columns["stamp"] = seconds * 1_000_000_000 + columns.pop("header.stamp.nanosec")
        else:
            whole[:] = False
        columns["order"] = np.array(self.order, np.int64)
        self.unreadable += int((~whole).sum())
        if whole.any():
            self.batches.append({name: column[whole] for name, column in columns.items()})
        self.messages.clear()
        self.order.clear()


def read_tables(
    path: Path, wanted: Collection[str], notes: list[str]
) -> tuple[str, dict[str, Table]]:
    """The bike's namespace, and a table for each wanted topic that has messages.

    Besides its fields, a table has `stamp` in nanoseconds, and `order`: the place in the bag.
    """
    collectors: dict[Channel, _Collector | None] = {}
    for order, (channel, _, data) in enumerate(read_messages(path, notes)):
        if channel not in collectors:
            name = channel.topic.rpartition("/")[2]
            ours = name in wanted and TOPICS[name] == channel.type_name
            collectors[channel] = _Collector(channel) if ours else None
        if collector := collectors[channel]:
            collector.messages.append(data)
            collector.order.append(order)
            if len(collector.order) == BATCH:
                collector.convert()

    batches: dict[str, dict[str, list[Table]]] = defaultdict(lambda: defaultdict(list))
    for channel, collector in collectors.items():
        if collector:
            collector.convert()
            if collector.unreadable:
                notes.append(f"{collector.unreadable} messages on {channel.topic} are unreadable.")
            if collector.batches:
                namespace, _, name = channel.topic.rpartition("/")
                batches[namespace][name] += collector.batches
                collector.batches.clear()

    bikes = {
        namespace: sum(len(batch["order"]) for batch in topics["bike_state"])
        for namespace, topics in sorted(batches.items())
        if "bike_state" in topics
    }
    if not bikes:
        held = ", ".join(sorted({channel.topic for channel in collectors})[:8]) or "no messages"
        problem = f"{path} has no bike_state, so no rider power (it holds {held})"
        raise UserError(". ".join([problem, *notes[:1]]))
    namespace = max(bikes, key=bikes.__getitem__)
    if len(bikes) > 1:
        others = ", ".join(other or "/" for other in bikes if other != namespace)
        notes.append(f"Several bikes were recorded: this is {namespace or '/'}, not {others}.")
    topics = batches[namespace]
    return namespace, {name: _joined(topics.pop(name)) for name in list(topics)}


def _joined(batches: list[Table]) -> Table:
    names = [name for name in batches[0] if all(name in batch for batch in batches)]
    order = np.argsort(np.concatenate([batch["order"] for batch in batches]))
    return {name: np.concatenate([batch[name] for batch in batches])[order] for name in names}
