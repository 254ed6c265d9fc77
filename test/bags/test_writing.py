import threading

import pytest
import yaml
from mcap.reader import make_reader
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
