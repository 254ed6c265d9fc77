"""What a rider sees of an experiment on the simulated trainer, live, with a strap's pulse."""

import pytest

pytest.importorskip("mcap", reason="rosdep does not install mcap")
pytest.importorskip("rosbags", reason="rosdep does not install rosbags")
pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from ebike_pitchfork import msg
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.rides.reader import read_ride
from support.waiting import wait_for


def test_an_experiment_and_a_pulse_reach_the_page_the_terminal_and_the_bag(graph, client_of):
    bag = graph.folder / "ride"
    ride = graph.start_command(
        "run", "--sim", "--experiment", "paper_varying_ratio", "--record", bag, "--display", 0
    )
    display = client_of(ride)
    strap = graph.publisher(msg.HeartRate, "heart_rate", subscribers=3)

    def beat():
        pulse = msg.HeartRate(rate=131.0, intervals=[0.5, 0.25])
        pulse.header.stamp = graph.node.get_clock().now().to_msg()
        strap.publish(pulse)
        return display.json("frame")

    wait_for(lambda: beat()["values"]["heart_rate"] == 131, "the pulse")
    wait_for(lambda: (beat()["experiment"] or {}).get("now") == "Ride at 100 W", "the instruction")
    grade = {"trainer_grade_percent": 3.5}
    wait_for(lambda: display.change(grade, "motor_driver").status == 204, "the new grade")
    wait_for(lambda: beat()["values"]["grade_percent"] == 3.5, "the grade to be shown")
    wait_for(lambda: beat() and "becomes 45 % | 131 bpm" in ride.log.read_text(), "the status line")
    ride.terminate()
    ride.wait(20)
    assert "mean 131 bpm" in ride.log.read_text()

    assert main(["replay", str(bag), "--check"]) == 0
    recorded = read_ride(bag)
    assert (recorded.simulated, recorded.script.steps) == (True, ("Ride at 100 W",))
    assert 0.25 in recorded["beat_interval_2"]
