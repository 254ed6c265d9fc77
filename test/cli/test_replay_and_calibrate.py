import json
from dataclasses import replace

import numpy as np
import pytest

from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.rides.bag_export import write_bag
from ebike_pitchfork.rides.reader import read_ride
from support.bags import read_independently, rows_of, whole_ride


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds `bag` and a rider's `ride.csv`."""
    monkeypatch.chdir(tmp_path)
    write_bag(whole_ride(), tmp_path / "bag")
    rows = "".join(f"{t},{200 + 40 * np.sin(t / 9):.0f}\n" for t in range(400))
    (tmp_path / "ride.csv").write_text(f"time_s,power\n{rows}")

    def run(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        out, error = capsys.readouterr()
        if status == 2:
            assert error.count("\n") == 1
            return error
        return json.loads(out) if "--json" in arguments else out

    return run


def test_replay_says_that_it_matches_and_what_is_open_loop(command):
    text = command("replay", "bag", "--check")
    assert "Match" in text
    assert "Open loop" in text


def test_check_fails_without_a_match(command, tmp_path):
    write_bag(rows_of(whole_ride(), slice(120, None)), tmp_path / "late")
    assert "No match" in command("replay", "late", "--check", status=1)
    assert "Not checked" in command("replay", "ride.csv", "--check", status=1)


def test_replay_shows_what_a_change_would_have_done(command):
    result = command("replay", "bag", "--set", "threshold_scale=3", "--set", "warm_up=3", "--json")
    assert result["matches"] is True
    assert result["changes"] == {"pitchfork_supervisor.threshold_scale": {"from": 1, "to": 3}}
    assert result["recorded"]["competitive_fraction"] > 0.1
    assert result["changed"]["competitive_fraction"] == 0
    assert result["target_change"]["max_w"] > 50
    assert "air_sensor.warm_up" in result["notes"][-1]


@pytest.mark.parametrize("option", [("--target-ratio", "0.8"), ("--set", "fixed_ratio=0.8")])
@pytest.mark.parametrize("ride", ["bag", "ride.csv"])
def test_any_ride_replays_at_another_ratio(command, ride, option):
    result = command("replay", ride, *option, "--json")
    assert result["changed"]["mean_target_ratio"] == pytest.approx(0.8)


@pytest.mark.parametrize("out", ["new", "new.csv"])
@pytest.mark.parametrize("ride", ["bag", "ride.csv"])
def test_a_written_replay_holds_the_change_and_replays_to_itself(command, ride, out):
    result = command("replay", ride, "--set", "kappa=0.5", "--out", out, "--json")
    written = read_ride(out)
    assert written.configuration.get(SupervisorSettings).kappa == 0.5
    assert written["target_power"].max() == result["changed"]["max_target_power_w"]
    assert "open loop" in written.notes[-1]
    assert written.simulated == (ride == "bag")
    command("replay", out, "--check")


def test_a_cut_off_bag_is_copied_whole_for_other_tools(command, tmp_path):
    file = tmp_path / "bag" / "bag_0.mcap"
    file.write_bytes(file.read_bytes()[:-3000])
    assert "cut off" in command("replay", "bag", "--copy", "whole")
    assert len(read_independently(tmp_path / "whole")["/bike_state"]) == len(whole_ride())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("replay bag --out bag", "never overwritten"),
        ("replay bag --out ride.csv", "never overwritten"),
        ("replay bag --copy bag", "never overwritten"),
        ("replay bag --out new.mcap", "a folder for a bag"),
        ("replay ride.csv --copy new", "takes a bag"),
        ("replay bag --set kapa=4", "did you mean 'kappa'"),
        ("replay bag --target-ratio 0.01", "eta"),
        ("replay absent.mcap", "absent.mcap"),
        ("calibrate absent.mcap", "absent.mcap"),
        ("calibrate ride.csv --out ride.csv", "never overwritten"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(command, tmp_path, arguments, cause):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    before = files()
    assert cause in command(*arguments.split(), status=2)
    assert files() == before


def test_a_bag_with_no_rider_power_says_so(command, tmp_path):
    topics = {"bike_state": {"speed": whole_ride().field("bike_state", "speed")}}
    write_bag(replace(whole_ride(), topics=topics), tmp_path / "v2")
    assert "no rider power" in command("replay", "v2", status=2)


def test_calibrate_writes_only_what_it_fitted_and_says_why_not_the_rest(command):
    text = command("calibrate", "ride.csv")
    assert "Threshold: good" in text
    assert "No motor fit" in text
    configuration = Configuration().with_file("calibration.yaml")
    assert list(configuration.values) == ["pitchfork_supervisor"]
    assert 210 < configuration.get(SupervisorSettings).threshold(0.6) < 250


def test_calibrate_writes_nothing_when_nothing_can_be_fitted(command, tmp_path):
    (tmp_path / "short.csv").write_text("time_s,power\n0,100\n1,100\n")
    assert "180 s of pedalling" in command("calibrate", "short.csv", status=2)
    assert not (tmp_path / "calibration.yaml").exists()


def test_calibrate_fits_a_riders_breathing(command, shared_data):
    power, breath = (shared_data / "rides" / f"lab_step_{kind}.csv" for kind in ("power", "breath"))
    fit = command("calibrate", power, "--breath", breath, "--out", "me.yaml", "--json")["breathing"]
    assert fit["median_error"] < 0.15 < fit["median_error_before"]
    assert Configuration().with_file("me.yaml").get(ExposureSettings).as_dict() == fit["parameters"]
