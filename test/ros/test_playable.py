import pytest

pytest.importorskip("mcap", reason="rosdep does not install mcap")
pytest.importorskip("rosbags", reason="rosdep does not install rosbags")

from rosbags.highlevel import AnyReader

from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.ros.playable import playable

SECOND = 10**9
RATIO = channel_for("/target_ratio", "std_msgs/msg/Float64")
OTHER = channel_for("/other", "std_msgs/msg/Float64")


def recorded(folder, step):
    """Ten seconds at 10 Hz. Half way through, the clock is set by `step` seconds."""
    writer = BagWriter(folder)
    for row in range(100):
        arrival = (1_800_000_000 + step * (row >= 50)) * SECOND + row * SECOND // 10
        for channel in (RATIO, OTHER):
            writer.write(channel, arrival, b"\0\1\0\0" + bytes([row] * 8))
    writer.close()
    return folder


@pytest.mark.parametrize("step", [86_400, 5, -2, -86_400])
def test_a_step_of_the_clock_is_closed_up_and_the_order_kept(tmp_path, step):
    bag = playable(recorded(tmp_path / "ride", step), [RATIO.topic], tmp_path / "copy")
    with AnyReader([bag]) as reader:  # like the player, it goes by time
        assert [data[-1] for *_, data in reader.messages()] == list(range(100))
        assert reader.duration / SECOND == pytest.approx(9.9, abs=0.11)


def test_a_sound_bag_is_played_itself_and_one_without_metadata_is_copied(tmp_path):
    bag = recorded(tmp_path / "ride", 0)
    assert playable(bag / "metadata.yaml", [RATIO.topic], tmp_path / "copy") == bag
    (bag / "metadata.yaml").unlink()
    assert (playable(bag, [RATIO.topic], tmp_path / "copy") / "metadata.yaml").exists()
