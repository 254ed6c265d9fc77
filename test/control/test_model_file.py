import json
from dataclasses import replace
from functools import cache

import pytest

from benchmarks import rides
from benchmarks.plants import ride_truly
from ebike_pitchfork.control.current_loop import CurrentLoop, LoopSettings
from ebike_pitchfork.control.model_file import ModelFile
from ebike_pitchfork.sim.closed_loop import ClosedLoop
from ebike_pitchfork.sim.fleet import fleet_bike


@cache
def learnt_on(name):
    scenario = rides.city(fleet_bike(name), 10, 0, blocks=2)
    closed = ClosedLoop(scenario, scenario.configuration())
    while closed.bike.time < scenario.duration:
        closed.tick()
    return closed.loop


def kept(path, name):
    file = ModelFile(str(path))
    file.keep(file.text(learnt_on(name)))
    return path


def first_help(name, path, rate=10):
    loops = []

    def recall_once(closed):
        if not loops:
            loops.append(closed.loop)
            ModelFile(str(path)).recall(closed.loop)

    scenario = replace(rides.first_help(fleet_bike(name), rate, 0), duration=40)
    return ride_truly(scenario, None, recall_once), loops[0]


def test_what_one_ride_learnt_brings_the_next_its_help_sooner(tmp_path):
    known, loop = first_help("paper_hub", kept(tmp_path / "new/model.json", "paper_hub"), 1)
    unknown, _ = first_help("paper_hub", tmp_path / "none.json", 1)
    assert loop.model.recalled
    assert known.time[known.motor > 20][0] < 0.9 * unknown.time[unknown.motor > 20][0]


@pytest.mark.parametrize(("written", "ridden"), [("cargo", "folder"), ("cargo", "stiff_hub")])
def test_another_bikes_file_is_safe_and_is_soon_unlearnt(tmp_path, written, ridden):
    truth, loop = first_help(ridden, kept(tmp_path / "model.json", written))
    assert loop.model.recalled
    assert truth.longest_excess <= 0.5 and not truth.latched
    assert truth.ratio[truth.between(25)].mean() == pytest.approx(0.6, abs=0.04)


def test_a_file_for_another_kind_of_throttle_is_not_used(tmp_path):
    path = kept(tmp_path / "model.json", "paper_hub")
    path.write_text(json.dumps({**json.loads(path.read_text()), "throttle_kind": "torque"}))
    assert not first_help("paper_hub", path)[1].model.recalled


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text[:60],
        lambda text: "",
        lambda text: "\0" * 200,
        lambda text: json.dumps({**json.loads(text), "back_emf": float("nan")}),
        lambda text: json.dumps({**json.loads(text), "resistance": 0}),
        lambda text: json.dumps({**json.loads(text), "delay": 99}),
    ],
)
def test_a_damaged_file_is_said_to_be_and_is_written_anew(tmp_path, spoil):
    path = kept(tmp_path / "model.json", "paper_hub")
    whole = path.read_text()
    path.write_text(spoil(whole))
    file = ModelFile(str(path))
    file.recall(CurrentLoop(LoopSettings()))
    assert "is damaged" in file.problem
    file.keep(file.text(learnt_on("paper_hub")))
    assert (path.read_text(), file.problem) == (whole, "")


def test_somebodys_own_file_is_never_overwritten(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("my notes")
    file = ModelFile(str(path))
    file.recall(CurrentLoop(LoopSettings()))
    file.keep(file.text(learnt_on("paper_hub")))
    assert path.read_text() == "my notes"
    assert "something else" in file.problem


def test_a_loop_that_has_learnt_nothing_keeps_nothing_and_a_failed_write_is_told(tmp_path):
    (tmp_path / "file").touch()
    file = ModelFile(str(tmp_path / "file/model.json"))
    assert file.text(CurrentLoop(LoopSettings())) == ""
    file.keep(file.text(learnt_on("paper_hub")))
    assert "cannot write" in file.problem
