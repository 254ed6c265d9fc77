"""An experiment and a pulse, from the messages in a bag to every file and summary."""

import json
from math import nan

import numpy as np
import pytest

pytest.importorskip("mcap", reason="rosdep does not install mcap")
pytest.importorskip("rosbags", reason="rosdep does not install rosbags")

from ebike_pitchfork.bags.messages import encode
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.mapping.source import sources_in
from ebike_pitchfork.rides.bag_ride import BEATS
from ebike_pitchfork.rides.metrics import format_summary, summarise
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.samples import BikeState, Limit, MotorCommand
from ebike_pitchfork.sim.experiment import Experiment
from ebike_pitchfork.sim.scenario import load_scenario

SCENARIO = """\
title: "=Up <b>and</b> down"
duration: 20
timeline:
  - {at: 0, power: 100, target_ratio: 0.75}
  - {at: 5, target_ratio: 0.45}
  - {at: 8, over: 5, power: 200}
  - {at: 15, say: "<i>Sit up</i>"}
"""
STEPS = (
    "Ride at 100 W",
    "Your share becomes 45 %",
    "Go to 200 W over 5 s",
    "<i>Sit up</i>",
    "Finished",
)


def intervals_at(second):
    return [0.5 + (second + beat) / 1024 for beat in range(second % 4)]


def record(folder, led=True):
    """A person on a trainer that has no cadence. The strap is off the skin for the last 2 s."""
    (folder / "steps.yaml").write_text(SCENARIO)
    experiment = Experiment(load_scenario(str(folder / "steps.yaml")))
    channels = {topic: channel_for(f"/{topic}", TOPICS[topic]) for topic in TOPICS}
    with BagWriter(folder / "ride") as bag:

        def write(topic, **values):
            stamp = (1_800_000_000 + second) * 10**9
            bag.write(channels[topic], stamp, encode(TOPICS[topic], stamp, values))

        for second in range(22):
            if second in (0, 10):
                values = {"protocol": "trainer", "trainer_grade_percent": 3.5 if second else 2.0}
                write(
                    "parameters", node="motor_driver", values=json.dumps(values), started=not second
                )
            rate = 100.0 + second if second < 20 else nan
            write("heart_rate", rate=rate, intervals=np.array(intervals_at(second), float))
            if led:
                write("experiment_state", **vars(experiment.state()))
            write("bike_state", **vars(bike := BikeState(speed=6.0, human_power=100.0)))
            limit = Limit.TRAINER_FLOOR if 3 <= second < 7 else Limit.NONE
            write("motor_command", **vars(MotorCommand(limit=limit)))
            experiment.step(bike, 1.0)
    return folder / "ride"


def test_each_announced_step_is_one_step_however_often_the_instruction_changes(tmp_path):
    ride = read_ride(record(tmp_path))
    assert (ride.script.steps, ride.script.finished) == (STEPS, True)
    assert ride["time"][ride.step_starts].tolist() == [1, 5, 8, 15, 20]


@pytest.mark.parametrize("led", [True, False], ids=["an experiment", "a free ride"])
def test_the_pulse_the_steps_and_the_grade_survive_a_csv_and_a_new_bag(tmp_path, led):
    bag, table, again = record(tmp_path, led), tmp_path / "ride.csv", tmp_path / "again"
    assert main(["replay", str(bag), "--out", str(table)]) == 0
    assert main(["replay", str(table), "--out", str(again)]) == 0
    assert main(["replay", str(again), "--check"]) == 0
    first = read_ride(bag)
    assert not first.has("cadence")
    at_the_end = 0.0 if led else 0.035  # a finished experiment levels the road
    for ride in (first, read_ride(table), read_ride(again)):
        beats = np.column_stack([ride[name] for name in BEATS]).ravel()
        assert beats[np.isfinite(beats)].tolist() == [i for s in range(22) for i in intervals_at(s)]
        assert ride["virtual_grade"].tolist() == [0.02] * 10 + [0.035] * 10 + [at_the_end] * 2
        for name in ("heart_rate", "asked_power", "experiment_time", "experiment_step"):
            np.testing.assert_array_equal(ride[name], first[name], name)
        assert ride.script == first.script
        assert (ride.is_experiment, ride.virtual_motor, ride.simulated) == (led, True, False)


def test_the_summary_gives_the_pulse_the_floor_and_what_was_not_real(tmp_path):
    summary = summarise(read_ride(record(tmp_path)))
    assert summary["heart_rate"] == {"mean_bpm": pytest.approx(110), "max_bpm": 119}
    assert summary["trainer_floor"]["total_s"] == 4
    text = " ".join(format_summary(summary).split())
    for words in ("share that was delivered", "easier gear", "made up", "no medical monitor"):
        assert words in text
    assert "simulated" not in text


def test_the_page_bears_the_experiments_words_as_text(tmp_path):
    pytest.importorskip("plotly", reason="rosdep does not install plotly")
    assert main(["report", str(record(tmp_path)), "--out", str(tmp_path / "page.html")]) == 0
    page = (tmp_path / "page.html").read_text()
    assert "<h1>=Up &lt;b&gt;and&lt;/b&gt; down (ride)</h1>" in page
    assert "<td>&lt;i&gt;Sit up&lt;/i&gt;</td>" in page
    assert "At the floor for 4.0 s" in page
    assert "It holds a pulse" in page


def test_an_experiments_air_is_not_mapped(tmp_path):
    (source,) = sources_in(record(tmp_path), warm_up=0)
    assert "made up" in source.problem
