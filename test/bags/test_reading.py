"""Bags as rosbag2, other libraries, power cuts and file managers leave them."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from mcap_ros2.writer import Writer as Ros2Writer
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from ebike_pitchfork.bags import storage as bag_storage
from ebike_pitchfork.bags.messages import definition
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.bag_export import copy_bag, write_bag
from ebike_pitchfork.rides.bag_ride import Announcement
from ebike_pitchfork.rides.formats.bag import is_bag, read_bag, read_bag_ride
from support.bags import assert_starts, read_independently, rows_of, simulated_ride, whole_ride

BIKE_STATE = "ebike_pitchfork/msg/BikeState"
HUMBLE_TABLES = """
CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,
    serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL);
CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL,
    timestamp INTEGER NOT NULL, data BLOB NOT NULL);
"""


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags") / "ride"
    write_bag(whole_ride(), folder)
    return folder


@pytest.fixture(scope="module")
def messages(bag):
    return list(read_messages(bag, []))


@pytest.fixture(scope="module")
def flushed(tmp_path_factory, messages):
    """The file of a recorder that flushed each second, and its size after each flush."""
    sizes = []
    with BagWriter(tmp_path_factory.mktemp("flushed")) as writer:
        due = messages[0][1] + 10**9
        for message in messages:
            if message[1] >= due:
                writer.flush()
                sizes.append(writer.stored_bytes)
                due += 10**9
            writer.write(*message)
    return writer.path, sizes


def assert_whole(ride):
    assert len(ride) == len(simulated_ride())
    assert ride.notes == ()
    assert_starts(ride, simulated_ride(), ("time", "human_power", "target_power", "throttle"))


def write_humble(database, messages):
    database.executescript(HUMBLE_TABLES)
    numbers = {c: n for n, c in enumerate(dict.fromkeys(channel for channel, _, _ in messages))}
    topics = [(n, c.topic, c.type_name, c.qos) for c, n in numbers.items()]
    database.executemany("INSERT INTO topics VALUES (?, ?, ?, 'cdr', ?)", topics)
    rows = [(numbers[channel], arrival, data) for channel, arrival, data in messages]
    database.executemany("INSERT INTO messages VALUES (NULL, ?, ?, ?)", rows)
    database.commit()


def write_mcap(path, messages, **options):
    with path.open("wb") as file:
        writer, numbers = McapWriter(file, **options), {}
        writer.start("ros2")
        for channel, arrival, data in messages:
            if channel not in numbers:
                text = channel.definition.encode()
                schema = writer.register_schema(channel.type_name, "ros2msg", text)
                numbers[channel] = writer.register_channel(channel.topic, "cdr", schema)
            writer.add_message(numbers[channel], arrival, data, arrival)
        writer.finish()


@pytest.mark.parametrize("inside", ["", "ride_0.mcap", "metadata.yaml"])
def test_a_bag_opens_by_its_folder_or_any_file_in_it(bag, inside):
    assert is_bag(bag / inside)
    assert_whole(read_bag(bag / inside))


def test_a_bag_is_known_by_its_content_and_needs_no_metadata(bag, tmp_path):
    shutil.copy(bag / "ride_0.mcap", tmp_path / "other_0.mcap")
    assert_whole(read_bag(tmp_path))
    download = (tmp_path / "other_0.mcap").rename(tmp_path / "download")
    assert is_bag(download)
    assert_whole(read_bag(download))
    download.write_text("time,power\n0,100\n")
    assert not is_bag(download)


@pytest.mark.parametrize("storage", StoragePlugin)
@pytest.mark.parametrize("mode", ["NONE", "FILE", "MESSAGE"])
def test_another_librarys_bags_give_the_same_ride(tmp_path, messages, storage, mode):
    writer = Writer(tmp_path / "bag", version=9, storage_plugin=storage)
    writer.set_compression(CompressionMode[mode], CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for channel, arrival, data in messages:
            if channel not in connections:
                connections[channel] = writer.add_connection(
                    f"/lab/bike2{channel.topic}",
                    channel.type_name,
                    msgdef=channel.definition,
                    rihs01=f"RIHS01_{len(connections):064}",
                )
            writer.write(connections[channel], arrival, data)
    ride = read_bag_ride(tmp_path / "bag")
    assert ride.namespace == "/lab/bike2"
    assert_whole(ride.ride())


@pytest.mark.parametrize(
    "options",
    [{"use_chunking": False}, *({"compression": kind} for kind in CompressionType)],
    ids=str,
)
def test_every_layout_of_mcap_opens(tmp_path, messages, options):
    write_mcap(tmp_path / "ride.mcap", messages, **options)
    assert_whole(read_bag(tmp_path / "ride.mcap"))


def test_a_humble_bag_has_no_definitions_and_gets_them_in_a_copy(tmp_path, messages):
    with closing(sqlite3.connect(tmp_path / "ride #1?.db3")) as database:
        write_humble(database, messages)
    assert_whole(read_bag(tmp_path))
    assert copy_bag(tmp_path / "ride #1?.db3", tmp_path / "copy") == len(messages)
    assert len(read_independently(tmp_path / "copy")["/power"]) == len(simulated_ride())


def test_messages_in_a_write_ahead_log_are_read_and_the_files_left_alone(tmp_path, messages):
    (live := tmp_path / "live").mkdir()
    with closing(sqlite3.connect(live / "ride_0.db3")) as database:
        database.execute("PRAGMA journal_mode = WAL")
        write_humble(database, messages)
        killed = shutil.copytree(live, tmp_path / "killed")
    before = {file.name: file.read_bytes() for file in killed.iterdir()}
    assert len(before["ride_0.db3-wal"]) > len(before["ride_0.db3"])
    assert_whole(read_bag(killed))
    assert before == {file.name: file.read_bytes() for file in killed.iterdir()}


@pytest.mark.parametrize("name", ["ride.db3", "ride.mcap"])
def test_rosbag2s_own_files_give_what_precedes_a_cut(tmp_path, messages, name):
    path = tmp_path / name
    if name.endswith("db3"):
        with closing(sqlite3.connect(path)) as database:
            write_humble(database, messages)
    else:  # one chunk holds it all, and its end is gone
        write_mcap(path, messages, compression=CompressionType.NONE)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    ride = read_bag(path)
    assert 0.4 < len(ride) / len(simulated_ride()) < 0.6
    assert_starts(ride, simulated_ride())
    assert "cut off" in ride.notes[0]


@settings(max_examples=30)
@given(share=st.floats(0, 1), zeros=st.sampled_from([0, 4096]))
def test_a_cut_anywhere_loses_only_the_second_being_written(flushed, share, zeros):
    """After a power cut, a file may also end in blocks that were never filled."""
    path, sizes = flushed
    size = sizes[0] + int(share * (sizes[-1] - sizes[0]))
    cut = path.with_name("cut")
    cut.write_bytes(path.read_bytes()[:size] + bytes(zeros))
    ride = read_bag(cut)
    assert len(ride) >= 10 * sum(flush <= size for flush in sizes)
    assert_starts(ride, simulated_ride())
    assert "is lost" in ride.notes[-1]


@settings(max_examples=30)
@given(share=st.floats(0, 1), junk=st.binary(min_size=1, max_size=64))
def test_damage_in_the_middle_costs_at_most_two_seconds_and_no_wrong_number(flushed, share, junk):
    path, sizes = flushed
    data = bytearray(path.read_bytes())
    place = sizes[0] + int(share * (sizes[-2] - sizes[0]))
    data[place : place + len(junk)] = junk
    path.with_name("damaged").write_bytes(data)
    ride, whole = read_bag(path.with_name("damaged")), simulated_ride()
    assert len(ride) >= len(whole) - 20
    rows = np.searchsorted(whole["time"], ride["time"] - 1e-6)
    np.testing.assert_array_equal(ride["human_power"], whole["human_power"][rows])
    assert len(ride) == len(whole) or "damaged" in ride.notes[0]


def test_a_split_bag_is_read_in_numeric_order_and_a_missing_part_is_named(tmp_path, messages):
    size = len(messages) // 12 + 1
    for part in range(12):
        write_mcap(tmp_path / f"ride_{part}.mcap", messages[part * size : (part + 1) * size])
    assert_whole(read_bag(tmp_path))
    (tmp_path / "ride_5.mcap").unlink()
    assert "1 could not be found" in read_bag(tmp_path).notes[0]


def test_a_bag_is_read_by_its_own_definitions(tmp_path):
    """Another release may add fields, and another driver may fill in frame_id."""
    text = "std_msgs/Header header\nuint8 gear\nfloat64 human_power\n" + "=" * 80
    text += definition(BIKE_STATE).partition("=" * 80)[2]
    with (tmp_path / "ride.mcap").open("wb") as file:
        writer = Ros2Writer(file)
        schema = writer.register_msgdef(BIKE_STATE, text)
        for second in range(12):
            header = {"stamp": {"sec": second, "nanosec": 0}, "frame_id": "x" * second}
            message = {"header": header, "gear": 3, "human_power": 100.0 + second}
            writer.write_message("/bike_state", schema, message, second, second)
        writer.finish()
    assert read_bag(tmp_path)["human_power"].tolist() == list(range(100, 112))


def test_a_torn_message_is_left_out_and_counted(tmp_path, messages):
    last = max(i for i, message in enumerate(messages) if message[0].topic == "/bike_state")
    channel, arrival, data = messages[last]
    write_mcap(tmp_path / "ride.mcap", [*messages[:last], (channel, arrival, data[:30])])
    ride = read_bag(tmp_path)
    assert len(ride) == len(simulated_ride()) - 1
    assert ride.notes == ("1 messages on /bike_state are unreadable.",)


def test_topics_stay_in_step_when_the_clock_is_set_back(tmp_path):
    ride = whole_ride()
    stamps = ride.stamps - np.where(np.arange(len(ride)) >= 150, 5 * 10**9, 0)  # stamps repeat
    write_bag(replace(ride, stamps=stamps), tmp_path)
    read = read_bag(tmp_path)
    assert read.duration == pytest.approx(simulated_ride().duration - 0.1)
    np.testing.assert_array_equal(read["target_power"], ride.ride()["target_power"])
    wrong = read["throttle"] != ride.ride()["throttle"]
    assert set(np.flatnonzero(wrong)) <= {149}  # it shares its time with the next
    assert "clock was set back" in read.notes[0]


def test_a_silent_motor_driver_leaves_a_hole_not_its_last_word(tmp_path, messages):
    silence = messages[0][1] + 10 * 10**9
    kept = [m for m in messages if m[0].topic != "/motor_status" or m[1] < silence]
    write_mcap(tmp_path / "ride.mcap", kept)
    ride = read_bag(tmp_path)
    assert np.isfinite(ride["throttle"][ride["time"] < 11]).all()
    assert np.isnan(ride["throttle"][ride["time"] > 13]).all()


def test_of_two_bikes_one_is_read_and_the_other_named(tmp_path, messages):
    write_bag(replace(rows_of(whole_ride(), slice(50)), namespace="/replay"), tmp_path / "short")
    write_mcap(tmp_path / "both.mcap", [*read_messages(tmp_path / "short", []), *messages])
    ride = read_bag(tmp_path / "both.mcap")
    assert len(ride) == len(simulated_ride())
    assert ride.notes == ("Several bikes were recorded: this is /, not /replay.",)


def test_parameters_that_this_release_lacks_or_refuses_do_not_cost_the_ride(tmp_path):
    announcements = (
        Announcement(0, "pitchfork_supervisor", {"kappa": 3, "from_the_future": 1}, True),
        Announcement(0, "power_filter", {"motor_efficiency": 7}, True),
        Announcement(0, "a_new_node", {"x": 1}, True),
    )
    write_bag(replace(whole_ride(), announcements=announcements), tmp_path)
    ride = read_bag(tmp_path)
    assert list(ride.configuration.values) == ["pitchfork_supervisor"]
    assert ride.configuration.values["pitchfork_supervisor"]["kappa"] == 3
    assert "motor_efficiency" in ride.notes[0]
    assert "from_the_future" in ride.notes[1]


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "no bag in it"),
        ({"a_0.mcap": b"", "b_0.mcap": b""}, "several bags"),
        ({"a_0.mcap": b""}, "is empty"),
        ({"a_0.mcap": b"\x89MCAP0\r\n\x01"}, "cut off"),
        ({"a_0.db3": b"SQLite format 3\0" + bytes(200)}, "damaged"),
    ],
)
def test_what_is_no_ride_is_refused_with_its_cause(tmp_path, files, cause):
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(UserError, match=cause):
        read_bag(tmp_path)


def test_another_robots_bag_is_refused_with_its_topics(tmp_path):
    with BagWriter(tmp_path) as writer:
        writer.write(channel_for("/chatter", "std_msgs/msg/String"), 1, b"\0\1\0\0\1\0\0\0\0")
    with pytest.raises(UserError, match=r"no bike_state.*/chatter"):
        read_bag(tmp_path)


def test_a_bag_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.mcap").open("wb") as file:
        file.truncate(bag_storage.LARGEST_BAG + 1)
    with pytest.raises(UserError, match="limit of 8 GiB"):
        read_bag(tmp_path)
