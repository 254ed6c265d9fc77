"""What the bag readers and the writer agree on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

NOTE_RECORD = "ebike_pitchfork"
"""The name of the MCAP metadata records in which a bag says what it lost or how it was made."""
LIBRARY = "ebike_pitchfork"
"""How the MCAP header of a bag written here begins."""
SEPARATOR = "=" * 80
"""Between the types of a definition."""


@dataclass(frozen=True, eq=False)
class Channel:
    topic: str
    type_name: str
    definition: str = ""
    """In `ros2msg` form; empty where the bag has none."""
    qos: str = ""
    """rosbag2's `offered_qos_profiles` text."""


Messages = Iterator[tuple[Channel, int, bytes]]
"""In the order recorded: the channel, the time of arrival in nanoseconds, the CDR bytes."""
Table = Mapping[str, "np.ndarray"]
"""Field to column. NaN throughout a row means that no message goes with that sample."""
