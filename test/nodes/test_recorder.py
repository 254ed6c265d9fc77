"""The recorder in the live graph, on the simulated bike."""

import json
import re
import resource
import signal
import sys
from contextlib import suppress
from urllib.request import urlopen

import pytest

pytest.importorskip("mcap", reason="rosdep does not install mcap")
pytest.importorskip("rosbags", reason="rosdep does not install rosbags")

from rosbags.highlevel import AnyReaderError
from rosbags.rosbag2 import ReaderError

from ebike_pitchfork.bags.recording import recorded_topics
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.replay.rerun import OPEN_LOOP, replay
from ebike_pitchfork.replay.resuming import resumptions
from ebike_pitchfork.replay.summary import check
from ebike_pitchfork.rides.formats.bag import read_bag_ride
from ebike_pitchfork.ros.graph import Graph
from ebike_pitchfork.ros.replay_graph import with_labels
from support.bags import read_independently, simulated_ride
from support.card import Card
from support.waiting import wait_for

msg = pytest.importorskip("ebike_pitchfork.msg", reason="ROS 2 is not installed")
diagnostics = pytest.importorskip("diagnostic_msgs.msg", reason="ROS 2 is not installed")

WITH_ONLY_ROSDEPS_LIBRARIES = """
import sys
sys.modules.update(dict.fromkeys(["lz4", "mcap", "rosbags", "zstandard"]))
from ebike_pitchfork.nodes.recorder import main
sys.exit(main())
"""


def stamp(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def stored_past(folder, moment):
    with suppress(UserError, FileNotFoundError):
        return read_bag_ride(folder).stamps[-1] > moment


def opens_elsewhere(folder):
    with suppress(AnyReaderError, ReaderError):
        return read_independently(folder)["/bike_state"]


def test_a_live_ride_is_killed_read_by_another_library_replayed_and_reported(graph, capsys):
    bag = graph.folder / "ride"
    (graph.folder / "me.csv").write_text(
        "time_s,power\n" + "".join(f"{t},200\n" for t in range(400))
    )
    assert main(["calibrate", str(graph.folder / "me.csv"), "--out", str(bag) + ".yaml"]) == 0
    commands = graph.watch(msg.MotorCommand, "/lab/motor_command")
    ride = graph.start_command(
        "run", "--sim", "--namespace", "lab", "--config", "ride.yaml", "--record", bag
    )
    wait_for(lambda: commands and commands[-1].target_power > 5, "the motor to help")
    assert graph.set_parameters("/lab/pitchfork_supervisor", kappa=1.5).successful
    assert graph.set_parameters("/lab/power_filter", human_time_constant=2.0).successful
    changed = stamp(commands[-1])
    wait_for(lambda: stored_past(bag, changed + 1.5e9), "the changes to be on the disk")
    wait_for(lambda: read_bag_ride(bag).memories, "the stages' memories to be there too")
    ride.send_signal(signal.SIGKILL)
    ride.wait()

    messages = read_independently(bag)
    # The demo has no GPS, strap or experiment, and ends before there is anything to advise.
    silent = {"/lab/fix", "/lab/advice", "/lab/heart_rate", "/lab/experiment_state"}
    assert set(recorded_topics("lab")) - set(messages) == silent
    assert stamp(commands[-1]) - stamp(messages["/lab/motor_command"][-1]) < 2e9
    laws = [m for m in messages["/lab/parameters"] if m.node == "pitchfork_supervisor"]
    assert [m.started for m in laws] == [True, False]
    assert json.loads(laws[0].values)["threshold_powers"][0] == 194.0
    assert json.loads(laws[1].values)["kappa"] == 1.5

    recorded = read_bag_ride(bag)
    assert "not closed" in recorded.notes[0]
    again = replay(recorded)
    rows = {moment: row for row, moment in enumerate(recorded.stamps.tolist())}
    for topic, name in [("power", "human_power"), ("supervisor_state", "target_power")]:
        live = [m for m in messages[f"/lab/{topic}"] if stamp(m) in rows]
        assert len(live) > 15
        replayed = again.field(topic, name)[[rows[stamp(m)] for m in live]]
        assert replayed.tolist() == [getattr(m, name) for m in live]
    assert check(recorded, again).matches

    capsys.readouterr()
    assert main(["report", str(bag), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    powers = [m.human_power for m in messages["/lab/bike_state"]]
    assert (report["samples"], report["max_human_power_w"]) == (len(powers), max(powers))


def test_a_full_disk_leaves_the_motor_helping_and_recording_resumes_with_room(graph):
    bag = graph.folder / "ride"
    reports = graph.watch(diagnostics.DiagnosticArray, "/diagnostics")
    commands = graph.watch(msg.MotorCommand, "/motor_command")

    def recorder_says(words):
        said = [
            s.message for report in list(reports) for s in report.status if s.name == "recorder"
        ]
        return said and said[-1].startswith(words)

    ride = graph.start_command("run", "--sim", "--record", bag)
    wait_for(lambda: commands and stored_past(bag, 0), "the first flush")
    _, most = resource.prlimit(ride.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(
        ride.pid, resource.RLIMIT_FSIZE, ((bag / "ride_0.mcap").stat().st_size + 3000, most)
    )
    wait_for(lambda: recorder_says("not recording: File too large"), "the disk to fill")
    wait_for(lambda: opens_elsewhere(bag), "a valid bag between two attempts to write")
    commands.clear()
    wait_for(lambda: sum(command.throttle > 0 for command in commands) >= 5, "help to go on")

    resource.prlimit(ride.pid, resource.RLIMIT_FSIZE, (most, most))
    wait_for(lambda: recorder_says("recording"), "the recorder to resume")
    ride.terminate()
    assert ride.wait() == 0
    recorded = read_bag_ride(bag)
    assert recorded.notes == ()
    assert check(recorded, replay(recorded)).matches


def test_a_recording_begun_late_on_a_full_card_and_then_killed_still_replays_to_a_match(
    graph,
):
    card = Card(graph)
    bag, rows = card.seen / "ride", graph.watch(msg.BikeState, "/red/bike_state")
    ride = graph.start_command("run", "--sim", "--namespace", "red", "--display", 0)

    def start_recorder():  # as a launch does
        ros = ("--ros-args", "-r", "__ns:=/red", "-p", f"directory:={card.folder}/ride")
        program = (sys.executable, "-c", WITH_ONLY_ROSDEPS_LIBRARIES)
        return graph.start(*card.enter, *program, *ros, "-p", "resume:=true")

    def notice():
        page = wait_for(lambda: re.search(r"(http://\S+)\s", ride.log.read_text()), "the display")
        with urlopen(f"{page[1]}frame", timeout=30) as answer:
            return json.load(answer)["notice"]

    def remembered_past(moment):
        with suppress(UserError):
            so_far = read_bag_ride(bag)
            taken_up = [r.node for r in resumptions(so_far) if so_far.stamps[r.row] > moment]
            return taken_up[-2:] == ["power_filter", "pitchfork_supervisor"]

    wait_for(lambda: len(rows) > 5, "the ride to be under way")
    card.fill()
    recorder = start_recorder()
    wait_for(lambda: notice().startswith("not recording: No space left on device"), "the notice")
    noticed = stamp(rows[-1])
    card.make_room()
    wait_for(lambda: not notice() and remembered_past(0), "the recording to reach the card")
    recorder.kill()
    recorder.wait()
    killed = stamp(rows[-1])
    recorder = start_recorder()
    wait_for(lambda: remembered_past(killed), "the recording to go on")
    recorder.terminate()
    assert recorder.wait(30) == 0

    recorded = read_bag_ride(bag)
    assert recorded.stamps[0] < noticed
    assert len(read_independently(bag)["/red/bike_state"]) == len(recorded)
    result = check(recorded, replay(recorded))
    assert (result.matches, result.unchecked_samples > 0) == (True, True)


def test_the_recording_of_a_replay_is_labelled_and_one_that_lost_its_end_says_so(graph):
    bag = graph.folder / "out"
    replaying = Graph((), Configuration()).plus("recorder", directory=str(bag))
    labelled = with_labels(replaying, simulated_ride()).configuration.values["recorder"]
    recorder = graph.start_node("recorder", **labelled)
    rows = graph.publisher(msg.BikeState, "bike_state")
    wait_for(lambda: rows.publish(msg.BikeState()) or stored_past(bag, -1), "a row")
    resource.prlimit(recorder.pid, resource.RLIMIT_FSIZE, (1000, 1000))  # room for its log alone
    recorder.terminate()
    assert recorder.wait(30) == 3
    assert "the end of the recording may be missing" in recorder.log.read_text()
    out = read_bag_ride(bag).ride()
    assert out.simulated
    assert OPEN_LOOP in out.notes


def test_the_recorder_refuses_an_existing_recording(graph):
    (graph.folder / "old").mkdir()
    (graph.folder / "old" / "metadata.yaml").write_text("precious")
    recorder = graph.start_node("recorder", directory="old")
    assert recorder.wait() == 2
    assert "never overwritten" in recorder.log.read_text()
    assert [file.read_text() for file in (graph.folder / "old").iterdir()] == ["precious"]
