"""The launch files, under the real `ros2 launch`."""

import shutil
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from ebike_pitchfork.rides.formats.bag import read_bag_ride
from ebike_pitchfork.ros.network import listens_beyond_loopback
from support.card import Card
from support.hosts import DEFAULT_SHELL
from support.waiting import wait_for

pytest.importorskip("launch_ros", reason="launch_ros comes with a ROS 2 distribution, not with pip")
if not shutil.which("ros2"):
    pytest.skip("the ros2 command is not installed", allow_module_level=True)

from std_srvs.srv import Trigger

from ebike_pitchfork.msg import FilteredPower, MotorStatus

PORTS = ("sensor_port:=sensors", "motor_port:=motor")
INCLUDING = """
<launch>
  <group>
    <push-ros-namespace namespace="fleet"/>
    <include file="$(find-pkg-share ebike_pitchfork)/launch/bike.launch.py">
      <arg name="namespace" value="red"/>
      <arg name="sensor_port" value="sensors"/>
      <arg name="motor_port" value="motor"/>
      <arg name="config" value="red.yaml"/>
    </include>
    <arg name="profile" default="its_own"/>
    <executable cmd="sh after.sh $(var profile)" output="screen"/>
  </group>
</launch>
"""


def launch(graph, *arguments):
    return graph.start(*DEFAULT_SHELL, "ros2", "launch", *arguments)


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def child(process, word):
    for found in psutil.Process(process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if any(word in part for part in found.cmdline()[1:]):
                return found
    return None


def says(process, words):
    wait_for(lambda: words in process.log.read_text(), f"'{words}'", 60)


@pytest.mark.parametrize(
    ("one_process", "mishap", "way_out"),
    [
        (False, signal.SIGKILL, signal.SIGINT),
        (False, signal.SIGSTOP, signal.SIGTERM),
        (True, signal.SIGSTOP, signal.SIGINT),
    ],
)
def test_a_node_that_dies_or_hangs_comes_back_as_tuned_and_the_end_leaves_nothing_behind(
    graph, one_process, mishap, way_out
):
    powers = graph.watch(FilteredPower, "/red/power")
    arguments = ("namespace:=red", "target_ratio:=0.6", f"one_process:={one_process}")
    ride = launch(graph, "ebike_pitchfork", "sim.launch.py", *arguments)
    wait_for(lambda: powers and powers[-1].motor_power > 30, "help", 60)
    assert graph.set_parameters("/red/pitchfork_supervisor", kappa=5).successful
    supervisor = child(ride, "pitchfork_supervisor")
    supervisor.send_signal(mishap)
    powers.clear()
    wait_for(lambda: not alive(supervisor), "the supervisor to end")
    wait_for(lambda: any(power.motor_power < 25 for power in powers), "help to have stopped")
    wait_for(lambda: powers[-1].motor_power > 30, "help to return", 60)
    assert graph.get_parameter("/red/pitchfork_supervisor", "kappa") == 5
    assert ride.log.read_text().count(" hung") == (mishap == signal.SIGSTOP)
    nodes = psutil.Process(ride.pid).children()
    assert (len(nodes) == 2) == one_process
    assert not any(listens_beyond_loopback(node.pid) for node in nodes)
    ride.send_signal(way_out)
    wait_for(lambda: not any(map(alive, nodes)), "every node to end")


def test_included_it_takes_the_pushed_namespace_and_leaks_nothing(graph, tmp_path):
    (tmp_path / "fleet.launch.xml").write_text(INCLUDING)
    (tmp_path / "red.yaml").write_text("/fleet/red/**: {ros__parameters: {kappa: 3}}")
    shown = "env | grep -E '^(ROS_AUTO|FAST|EBIKE|NOTIFY)'; echo PROFILE=$1"
    (tmp_path / "after.sh").write_text(shown)
    fleet = launch(graph, tmp_path / "fleet.launch.xml")
    assert graph.get_parameter("/fleet/red/pitchfork_supervisor", "kappa") == 3
    assert graph.set_parameters("/fleet/red/pitchfork_supervisor", gamma=0.1).successful
    assert graph.call(Trigger, "/fleet/red/keep_tuning", Trigger.Request()).success
    assert "gamma" in (tmp_path / "ros/ebike_pitchfork/fleet/red/tuning.yaml").read_text()
    says(fleet, "PROFILE=its_own")
    log = fleet.log.read_text()
    assert "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET" in log
    assert not any(word in log for word in ("PROFILES_FILE=", "EBIKE_PITCHFORK_", "NOTIFY_SOCKET"))


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ((), "no sensor port is given"),
        ((*PORTS, "config:=map.yaml"), "nowhere.csv"),
        ((*PORTS, "record:=true", "bag:=map.yaml/ride"), "cannot record to"),
    ],
)
def test_a_bad_configuration_is_refused_before_anything_starts(graph, tmp_path, arguments, reason):
    (tmp_path / "map.yaml").write_text("/**: {ros__parameters: {map_file: nowhere.csv}}")
    refused = launch(graph, "ebike_pitchfork", "bike.launch.py", *arguments)
    assert refused.wait(60) == 1
    assert reason in refused.log.read_text()
    assert "process started" not in refused.log.read_text()


def test_a_node_that_refuses_its_first_start_ends_the_launch(graph, tmp_path):
    stray = '<launch><set_parameter name="kapa" value="3"/>'
    (tmp_path / "fleet.launch.xml").write_text(INCLUDING.replace("<launch>", stray))
    (tmp_path / "red.yaml").touch()
    refused = launch(graph, tmp_path / "fleet.launch.xml")
    assert refused.wait(60) == 1
    assert "unknown parameter 'kapa'" in refused.log.read_text()


def test_a_recording_outlasts_a_full_card_and_the_death_of_its_recorder(graph):
    pytest.importorskip("rosbags", reason="rosdep does not install rosbags")
    card = Card(graph)
    arguments = ("one_process:=true", "record:=true", f"bag:={card.folder}/ride")
    ride = graph.start(
        *card.enter, "ros2", "launch", "ebike_pitchfork", "sim.launch.py", *arguments
    )
    wait_for((card.seen / "ride/metadata.yaml").exists, "the recording", 60)
    card.fill()
    wait_for(lambda: ride.log.read_text().count("NOT RECORDING to") >= 2, "a reminder", 60)
    card.make_room()
    wait_for(lambda: len(read_bag_ride(card.seen / "ride")) > 100, "the backlog to be stored")
    child(ride, "/recorder").kill()
    says(ride, "NOT RECORDING until")
    wait_for((card.seen / "ride/ride_1.mcap").exists, "the next file")
    earlier = len(read_bag_ride(card.seen / "ride").memories)
    wait_for(lambda: len(read_bag_ride(card.seen / "ride").memories) > earlier + 2, "more of it")
    ride.send_signal(signal.SIGINT)
    assert ride.wait(60) == 0
    assert "Traceback" not in ride.log.read_text()
    assert graph.start_command("replay", card.seen / "ride", "--check").wait(60) == 0


def test_a_ride_that_ends_on_a_full_card_ends_with_an_error(graph):
    card = Card(graph)
    arguments = (*PORTS, "one_process:=true", "record:=true", f"bag:={card.folder}/ride")
    ride = graph.start(
        *card.enter, "ros2", "launch", "ebike_pitchfork", "bike.launch.py", *arguments
    )
    wait_for((card.seen / "ride/metadata.yaml").exists, "the recording", 60)
    card.fill()
    says(ride, "not recording: No space left on device")
    ride.send_signal(signal.SIGINT)
    assert ride.wait(60) == 1
    assert "A PART OF THE RECORDING IS LOST" in ride.log.read_text().splitlines()[-1]


def test_with_every_log_and_temporary_file_removed_a_node_comes_back_and_ctrl_c_works(graph):
    card, statuses = Card(graph), graph.watch(MotorStatus, "motor_status")
    arguments = (*PORTS, "one_process:=true", "profile:=us_class3")
    ride = graph.start(
        *card.enter, "ros2", "launch", "ebike_pitchfork", "bike.launch.py", *arguments
    )
    limit = graph.get_parameter("motor_current_loop", "speed_limit_kmh")
    wait_for(lambda: statuses, "the motor driver")
    card.output("find", card.folder, "-mindepth", "1", "-delete")
    (first := child(ride, "motor_driver")).kill()
    wait_for(lambda: not alive(first), "the controller to end")
    assert graph.get_parameter("motor_current_loop", "speed_limit_kmh") == limit > 40
    ride.send_signal(signal.SIGINT)
    assert ride.wait(60) == 0
    assert "Traceback" not in ride.log.read_text()


def test_a_chain_that_cannot_come_back_ends_the_launch_with_an_error(graph, tmp_path):
    (route := tmp_path / "route.csv").write_text("latitude,longitude,no2\n53,-6,20\n53.01,-6,40\n")
    (tmp_path / "route.yaml").write_text("/**: {ros__parameters: {route_file: route.csv}}")
    statuses = graph.watch(MotorStatus, "motor_status")
    arguments = (*PORTS, "one_process:=true", "config:=route.yaml")
    ride = launch(graph, "ebike_pitchfork", "bike.launch.py", *arguments)
    wait_for(lambda: len(statuses) > 10, "the controller to have run", 60)
    route.unlink()
    child(ride, "motor_driver").kill()
    assert ride.wait(120) == 1
    assert "controller failed 5 starts in a row" in ride.log.read_text().splitlines()[-1]


def test_a_read_only_card_is_refused_in_one_line_unless_the_latch_has_another_place(graph):
    card = Card(graph)
    card.make_read_only()
    hook = Path(__file__).resolve().parents[2] / "cmake" / "log_folder.sh"
    sourced = (*card.enter, "sh", "-c", f'. {hook} && exec "$@"', "-")
    bike = (*sourced, "ros2", "launch", "ebike_pitchfork", "bike.launch.py", *PORTS)
    refused = graph.start(*bike)
    assert refused.wait(60) == 1
    assert "set fault_file to" in refused.log.read_text().splitlines()[-1]
    ride = graph.start(*bike, "one_process:=true", "fault_file:=fault")
    assert graph.get_parameter("motor_driver", "fault_file") == "fault"
    assert "Traceback" not in refused.log.read_text() + ride.log.read_text()


def test_a_player_that_fails_fails_the_replay(graph):
    pytest.importorskip("rosbags", reason="rosdep does not install rosbags")
    assert graph.start_command("run", "--sim", "--duration", 2, "--record", "ride").wait(60) == 0
    replay = launch(graph, "ebike_pitchfork", "replay.launch.py", "bag:=ride")
    wait_for(lambda: "ros2_bag_play" in replay.log.read_text(), "the player", 60)
    if player := child(replay, "--clock"):
        with suppress(psutil.NoSuchProcess):
            player.kill()
    assert replay.wait(60) == 1
    assert "THE REPLAY FAILED" in replay.log.read_text().splitlines()[-1]
