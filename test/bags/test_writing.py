import sys
import threading
from dataclasses import replace

import pytest
import yaml
from mcap.reader import make_reader
from mcap.writer import Writer
from mcap_ros2.decoder import DecoderFactory

from ebike_pitchfork.bags.messages import encode
from ebike_pitchfork.bags.recording import TOPICS, recorded_topics
from ebike_pitchfork.bags.recording_queue import RecordingQueue
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.bag_export import copy_bag, write_bag
from ebike_pitchfork.rides.formats.bag import read_bag
from ebike_pitchfork.samples import BikeState
from support.bags import read_independently, whole_ride
from support.waiting import wait_for

BIKE = channel_for("/bike_state", TOPICS["bike_state"])


def sample(second):
    stamp = second * 10**9
    return BIKE, stamp, encode(BIKE.type_name, stamp, vars(BikeState(human_power=float(second))))


def powers(folder):
    return [message.human_power for message in read_independently(folder)["/bike_state"]]


class StuckDisk(BagWriter):
    """A bag on a card that takes as long as the test likes."""

    def __init__(self, folder):
        super().__init__(folder)
        self.writing, self.released = threading.Event(), threading.Event()

    def flush(self):
        self.writing.set()
        self.released.wait()
        super().flush()


def test_topics_follow_the_namespace_except_the_global_ones():
    assert {"/a/b/bike_state", "/diagnostics"} <= set(recorded_topics("a/b/"))
    assert "/bike_state" in recorded_topics("/")


def test_two_other_libraries_decode_a_bag_from_its_own_definitions(tmp_path):
    ride = whole_ride()
    write_bag(ride, tmp_path / "bag")
    targets = ride.field("supervisor_state", "target_power").tolist()
    states = read_independently(tmp_path / "bag")["/supervisor_state"]
    assert [state.target_power for state in states] == targets
    with (tmp_path / "bag" / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        decoded = reader.iter_decoded_messages(topics=["/supervisor_state"])
        assert [message.decoded_message.target_power for message in decoded] == targets
        assert reader.get_summary().chunk_indexes


def test_ros_reads_what_is_encoded_without_it():
    serialization = pytest.importorskip("rclpy.serialization", reason="ROS 2 is not installed")
    from ebike_pitchfork import msg

    message = serialization.deserialize_message(sample(7)[2], msg.BikeState)
    assert (message.header.stamp.sec, message.human_power) == (7, 7.0)


def test_metadata_has_what_rosbag2_asks_of_version_5_and_latches_the_parameters(tmp_path):
    write_bag(whole_ride(), tmp_path / "Fahrt: 'früh' #1")
    text = (tmp_path / "Fahrt: 'früh' #1" / "metadata.yaml").read_text(encoding="utf-8")
    about = yaml.safe_load(text)["rosbag2_bagfile_information"]
    assert (
        about["relative_file_paths"] == [about["files"][0]["path"]] == ["Fahrt: 'früh' #1_0.mcap"]
    )
    assert about["starting_time"]["nanoseconds_since_epoch"] == whole_ride().stamps[0]
    topics = {t["topic_metadata"]["name"]: t for t in about["topics_with_message_count"]}
    assert about["message_count"] == sum(topic["message_count"] for topic in topics.values())
    durabilities = {
        name: yaml.safe_load(topic["topic_metadata"]["offered_qos_profiles"])[0]["durability"]
        for name, topic in topics.items()
    }
    assert durabilities.pop("/parameters") == 1  # transient local
    assert set(durabilities.values()) == {2}


def test_a_copy_of_a_jazzy_bag_has_its_qos_in_the_numbers_that_humble_parses(tmp_path):
    words = {
        "history": "unknown",
        "reliability": "reliable",
        "durability": "transient_local",
        "liveliness": "best_available",
    }
    jazzy = yaml.safe_dump([{**yaml.safe_load(BIKE.qos)[0], **words}] * 2)
    with (tmp_path / "jazzy.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        schema = writer.register_schema(BIKE.type_name, "ros2msg", BIKE.definition.encode())
        about = {"offered_qos_profiles": jazzy}
        writer.add_message(
            writer.register_channel(BIKE.topic, "cdr", schema, about), 1, sample(1)[2], 1
        )
        writer.finish()
    copy_bag(tmp_path / "jazzy.mcap", tmp_path / "copy")
    about = yaml.safe_load((tmp_path / "copy" / "metadata.yaml").read_text())
    (topic,) = about["rosbag2_bagfile_information"]["topics_with_message_count"]
    ((channel, *_),) = read_messages(tmp_path / "copy", [])
    numbers = {"history": 3, "reliability": 1, "durability": 1, "liveliness": 4}
    for text in (topic["topic_metadata"]["offered_qos_profiles"], channel.qos):
        assert yaml.safe_load(text) == [{**yaml.safe_load(BIKE.qos)[0], **numbers}] * 2


@pytest.mark.parametrize("compressed", [True, False])
def test_the_index_leads_to_every_message_and_note_with_or_without_zstandard(
    tmp_path, monkeypatch, compressed
):
    large = replace(BIKE, topic="/large"), 5 * 10**9, sample(5)[2].ljust(300_000, b"\0")
    with monkeypatch.context() as patch, BagWriter(tmp_path / "bag") as writer:
        if not compressed:
            patch.setitem(sys.modules, "zstandard", None)
        for message in (sample(3), sample(1), large, sample(2)):
            writer.write(*message)
            writer.note("a note")
            writer.flush()
    assert (writer.path.stat().st_size < 300_000) == compressed
    with writer.path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        found = [message.data for *_, message in reader.iter_messages()]
        assert found == [sample(1)[2], sample(2)[2], sample(3)[2], large[2]]
        assert [note.metadata["note"] for note in reader.iter_metadata()] == ["a note"] * 4
        counts = reader.get_summary().statistics
    assert (counts.message_count, counts.chunk_count, counts.channel_count) == (4, 4, 2)
    assert (counts.message_start_time, counts.message_end_time) == (10**9, 5 * 10**9)
    assert len(list(read_messages(tmp_path / "bag", []))) == 4


def test_a_resumed_bag_gains_a_file_and_keeps_the_earlier_ones(tmp_path):
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "bag_0.mcap").touch()  # of a writer that was killed at once
    for second in (1, 2, 3):
        with BagWriter(tmp_path / "bag", resume=True) as writer:
            writer.write(*sample(second))
    assert writer.path.name == "bag_2.mcap"
    assert powers(tmp_path / "bag") == [1, 2, 3]
    about = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())
    about = about["rosbag2_bagfile_information"]
    assert (about["message_count"], about["duration"]) == (3, {"nanoseconds": 2 * 10**9})
    assert read_bag(tmp_path / "bag").notes == ()


class FullDisk(BagWriter):
    full = True

    def _store(self, data, ending):
        if self.full:
            raise OSError("No space left on device")
        super()._store(data, ending)


def test_a_full_disk_costs_nothing_for_far_longer_than_the_queue_lasts(tmp_path):
    disk = FullDisk(tmp_path)
    queue = RecordingQueue(disk, capacity=2, period=0.001)
    for second in range(20):
        queue.put(*sample(second))
        wait_for(lambda: queue.problem and not queue.waiting, "the message to be taken on")
    disk.full = False
    queue.close(patience=60)
    assert (queue.dropped, powers(tmp_path)) == (0, list(range(20)))


def test_a_bag_is_valid_after_every_flush_and_says_that_it_is_not_closed(tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        for second in range(3):
            writer.write(*sample(second))
            writer.flush()
            assert powers(tmp_path / "bag") == list(range(second + 1))
        assert "not closed" in read_bag(tmp_path / "bag").notes[0]
        copy_bag(tmp_path / "bag", tmp_path / "copy")
    assert read_bag(tmp_path / "bag").notes == ()
    assert powers(tmp_path / "copy") == [0, 1, 2]
    assert "not closed" in read_bag(tmp_path / "copy").notes[0]


def test_a_recording_is_never_overwritten(tmp_path):
    with BagWriter(tmp_path) as writer:
        with pytest.raises(UserError, match="never overwritten"):
            BagWriter(tmp_path)
        writer.write(*sample(1))
    for taken in (tmp_path, writer.path):
        with pytest.raises(UserError, match="never overwritten"):
            BagWriter(taken)
    with pytest.raises(UserError, match="cannot record to"):
        BagWriter(writer.path / "inside")
    assert powers(tmp_path) == [1]


def test_a_false_start_does_not_use_up_the_folder(tmp_path):
    BagWriter(tmp_path).close()
    assert not list(tmp_path.iterdir())


def test_a_stuck_disk_holds_nobody_up_and_the_bag_says_what_it_cost(tmp_path):
    disk = StuckDisk(tmp_path)
    queue = RecordingQueue(disk, capacity=5, period=0.01)
    wait_for(disk.writing.is_set, "the writer to reach the disk")
    for second in range(20):
        queue.put(*sample(second))
    queue.put(*sample(99), precious=True)
    assert (queue.waiting, queue.dropped) == (6, 15)

    disk.released.set()
    queue.close(patience=60)
    assert powers(tmp_path) == [0, 1, 2, 3, 4, 99]
    assert "dropped 15 messages" in read_bag(tmp_path).notes[0]


def test_closing_gives_up_on_a_disk_that_never_answers(tmp_path):
    disk = StuckDisk(tmp_path)
    queue = RecordingQueue(disk)
    queue.put(*sample(1))
    queue.close(patience=0.01)
    assert queue.problem == "the disk does not answer"
    disk.released.set()
    queue.close(patience=60)
    assert len(list(read_messages(tmp_path, []))) == 1
