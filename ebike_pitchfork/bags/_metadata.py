"""A bag's metadata.yaml, in version 5: what Humble reads, and later releases still do."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import yaml

# Templates, because dumping YAML would hold the interpreter, and so the controller, for 10 ms.
METADATA = """\
rosbag2_bagfile_information:
  version: 5
  storage_identifier: mcap
  duration: {{nanoseconds: {duration}}}
  starting_time: {{nanoseconds_since_epoch: {start}}}
  message_count: {count}
  compression_format: ""
  compression_mode: ""
  relative_file_paths: [{names}]
  files:{files}
  topics_with_message_count:{topics}
"""
_FILE = """
    - path: {name}
      starting_time: {{nanoseconds_since_epoch: {start}}}
      duration: {{nanoseconds: {duration}}}
      message_count: {count}"""
TOPIC = """
    - topic_metadata:
        name: {topic}
        type: {type_name}
        serialization_format: cdr
        offered_qos_profiles: {qos}
      message_count: {count}"""
_POLICIES = {
    "history": ("system_default", "keep_last", "keep_all", "unknown"),
    "reliability": ("system_default", "reliable", "best_effort", "unknown"),
    "durability": ("system_default", "transient_local", "volatile", "unknown"),
    "liveliness": ("system_default", "automatic", "manual_by_node", "manual_by_topic", "unknown"),
}
"""The words that rosbag2 writes from Jazzy on, in the order of the numbers that Humble knows."""

Topics = Counter[tuple[str, str, str]]
"""The number of messages, by topic, type and QoS."""


class Part(NamedTuple):
    """One file of a bag. Times are in nanoseconds."""

    name: str
    start: int
    duration: int
    messages: int


def in_numbers(qos: str) -> str:
    """`offered_qos_profiles` as version 5 has them. A word that Humble lacks becomes unknown."""

    def number(found: re.Match[str]) -> str:
        words = _POLICIES[found[1]]
        return f"{found[1]}: {words.index(found[2] if found[2] in words else 'unknown')}"

    return re.sub(rf"\b({'|'.join(_POLICIES)}): *([a-z_]+)", number, qos)


def metadata_text(parts: Sequence[Part], topics: Topics) -> str:
    names = [json.dumps(part.name, ensure_ascii=False) for part in parts]
    timed = [part for part in parts if part.messages]
    start = min(part.start for part in timed)
    return METADATA.format(
        start=start,
        duration=max(part.start + part.duration for part in timed) - start,
        count=topics.total(),
        names=", ".join(names),
        files="".join(
            _FILE.format(name=name, start=p.start or start, duration=p.duration, count=p.messages)
            for name, p in zip(names, parts, strict=True)
        ),
        topics="".join(
            TOPIC.format(
                topic=json.dumps(topic), type_name=json.dumps(kind), qos=json.dumps(qos), count=n
            )
            for (topic, kind, qos), n in topics.items()
        ),
    )


def recorded_so_far(folder: Path, names: Sequence[str]) -> tuple[list[Part], Topics]:
    """What the folder's metadata.yaml says of those files. What it lacks counts as nothing."""
    parts = {name: Part(name, 0, 0, 0) for name in names}
    topics: Topics = Counter()
    with suppress(OSError, ValueError, LookupError, TypeError, yaml.YAMLError):
        about = yaml.safe_load((folder / "metadata.yaml").read_bytes())
        about = about["rosbag2_bagfile_information"]
        for file in about["files"]:
            times = (
                file["starting_time"]["nanoseconds_since_epoch"],
                file["duration"]["nanoseconds"],
            )
            parts[file["path"]] = Part(file["path"], *times, file["message_count"])
        for entry in about["topics_with_message_count"]:
            topic = entry["topic_metadata"]
            key = topic["name"], topic["type"], topic["offered_qos_profiles"]
            topics[key] += entry["message_count"]
    return [parts[name] for name in names], topics
