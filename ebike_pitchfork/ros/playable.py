"""Gives rosbag2's player a bag that it can play through.

It sorts messages by the recording computer's clock and sleeps through each gap. A board with no
clock battery sets that clock by days in mid-ride, so the player would stall, or shuffle the ride.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

from ebike_pitchfork.bags.channel import Channel, Messages
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter

_LONGEST_GAP = 3_000_000_000
"""In ns. A running graph is never silent this long, so more is a step of the clock or a pause."""
_LONGEST_STEP_BACK = 100_000_000
"""rosbag2 itself writes messages a little out of order."""


def playable(bag: Path, topics: Collection[str], copy: Path) -> Path:
    """`bag` where it will do; otherwise `copy`, with those topics and the steps closed up.

    The messages keep their own stamps, so the nodes see each step as they did on the ride.
    """
    if bag.name == "metadata.yaml":
        bag = bag.parent
    whole = not bag.is_dir() or (bag / "metadata.yaml").exists()
    if whole and not any(shift for *_, shift in _shifted(read_messages(bag, []), topics)):
        return bag
    writer = BagWriter(copy)
    for channel, arrival, data, shift in _shifted(read_messages(bag, []), topics):
        writer.write(channel, arrival + shift, data)
        writer.flush_if_large()
    writer.close()
    return copy


def _shifted(
    messages: Messages, topics: Collection[str]
) -> Iterator[tuple[Channel, int, bytes, int]]:
    """Those of `topics`, each with what must be added to its time."""
    last, shift = None, 0
    for channel, arrival, data in messages:
        if last is not None and not -_LONGEST_STEP_BACK <= arrival - last <= _LONGEST_GAP:
            shift += last - arrival + 1
        last = arrival
        if channel.topic in topics:
            yield channel, arrival, data, shift
