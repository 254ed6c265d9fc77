"""Reads a rosbag2 sqlite3 file without changing it, as far as it is whole."""

import shutil
import sqlite3
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

from ebike_pitchfork.bags.channel import Channel, Messages

MAGIC = b"SQLite format 3\0"


def sqlite_messages(path: Path, name: str, notes: list[str]) -> Messages:
    with ExitStack() as stack:
        journals = [path.with_name(path.name + suffix) for suffix in ("-wal", "-journal")]
        if journals := [journal for journal in journals if journal.exists()]:
            # The last messages are in the journal, and SQLite folds that in by writing.
            scratch = Path(stack.enter_context(TemporaryDirectory()))
            for file in (path, *journals):
                shutil.copyfile(file, scratch / file.name)
            address = (scratch / path.name).as_uri()
        else:
            address = f"{path.absolute().as_uri()}?immutable=1"
        try:
            database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
            # Without this, SQLite refuses a file that is shorter than its header says.
            database.execute("PRAGMA writable_schema = ON")
            channels = _channels(database)
            rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")
            for number, arrival, data in rows:
                if number in channels and isinstance(data, bytes) and isinstance(arrival, int):
                    yield channels[number], arrival, data
        except sqlite3.Error as error:
            notes.append(f"{name} is cut off or damaged ({error}): whatever came after is lost.")


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    if database.execute("PRAGMA table_info(message_definitions)").fetchall():  # not on Humble
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(f"{query} WHERE encoding = 'ros2msg'"))
    topics = database.execute(
        "SELECT id, name, type, offered_qos_profiles FROM topics WHERE serialization_format = 'cdr'"
    )
    return {
        number: Channel(str(topic), str(kind), str(definitions.get(kind, "")), str(qos))
        for number, topic, kind, qos in topics
    }
