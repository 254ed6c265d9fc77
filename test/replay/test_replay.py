from dataclasses import replace

import numpy as np
import pytest

from benchmarks.baselines import PLAIN
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.power_filter import FilterSettings, PowerFilter
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.replay.summary import check
from ebike_pitchfork.rides.bag_ride import Announcement, BagRide
from ebike_pitchfork.ros.graph import REPLAY_NAMESPACE
from ebike_pitchfork.ros.replay_graph import player_command, replay_graph
from ebike_pitchfork.samples import BikeState, Mode
from support.bags import rows_of, simulated_ride, whole_ride


def announced(ride, *announcements):
    return replace(ride, announcements=(*ride.announcements, *announcements))


def setting(*assignments):
    return lambda configuration: configuration.with_assignments(assignments)


def test_a_replay_gives_the_closed_loops_numbers_to_the_last_bit():
    ridden = simulated_ride()
    source = BagRide.of(ridden)
    assert check(source, replay(source)).matches
    again = replay(source).ride()
    assert set(ridden["mode"]) == {0, 1, 2}
    for name in ("filtered_human_power", "filtered_motor_power", "ratio", "target_power", "mode"):
        np.testing.assert_array_equal(again[name], ridden[name])


def test_one_wrong_milliwatt_is_no_match():
    ride = whole_ride()
    assert check(ride, replay(ride)).matches
    table = dict(ride.topics["supervisor_state"])
    table["target_power"] = table["target_power"] + 1e-3 * (np.arange(len(ride)) == 100)
    ride = replace(ride, topics={**ride.topics, "supervisor_state": table})
    result = check(ride, replay(ride))
    assert (result.matches, result.differing_samples) == (False, 1)
    assert result.first_difference_s == pytest.approx(10.0)


def test_a_recording_that_starts_mid_ride_is_no_match_and_its_difference_fades():
    ride = rows_of(whole_ride(), slice(20, None))
    again = replay(ride)
    result = check(ride, again)
    assert result.matches is False
    assert result.first_difference_s == 0
    assert "mid-ride" in str(result)
    targets = [each.field("supervisor_state", "target_power")[-50:] for each in (ride, again)]
    np.testing.assert_allclose(*targets, atol=0.01)


def test_a_stage_skips_the_samples_it_missed_and_starts_afresh_with_its_node():
    ride, seen = whole_ride(), [*range(5, 100), *range(110, 200)]
    bikes = list(ride.samples("bike_state", BikeState))
    values = ride.configuration().values["power_filter"]
    recorded = np.full(len(ride), np.nan)
    for row in seen:
        if fresh := row in (5, 110):
            live = PowerFilter(FilterSettings(**values))
        recorded[row] = live.step(bikes[row], 0.0 if fresh else 0.1).human_power
    topics = {"bike_state": ride.topics["bike_state"], "power": {"human_power": recorded}}
    ride = announced(replace(ride, topics=topics), Announcement(104, "power_filter", values, True))
    np.testing.assert_array_equal(replay(ride).field("power", "human_power"), recorded)


def test_a_recorded_change_holds_from_its_sample_unless_the_user_sets_that_parameter():
    change = Announcement(50, "pitchfork_supervisor", {"threshold_scale": 2.0}, False)

    def thresholds(*assignments):
        tuning = setting("climb_aware=false", *PLAIN, *assignments)
        ride = replay(announced(whole_ride(), change), tuning)
        return ride.field("supervisor_state", "threshold")[49:51]

    before, after = thresholds("kappa=1")
    assert after == pytest.approx(2 * before)
    assert thresholds("threshold_scale=1") == pytest.approx([before, before])


def test_a_change_moves_the_target_and_the_limits_but_not_the_recorded_motor():
    before = whole_ride().ride()
    after = replay(
        whole_ride(), setting("threshold_scale=3", "peak_power=100", "continuous_power=100")
    ).ride()
    competed = before["mode"] == Mode.COMPETITIVE
    assert Mode.COMPETITIVE not in after["mode"]
    assert after["target_power"][competed].mean() > before["target_power"][competed].mean()
    assert after["target_power"].max() > 100
    assert after["command_power"].max() <= 100
    for name in ("filtered_motor_power", "speed", "throttle"):
        np.testing.assert_array_equal(after[name], before[name])
    assert "open loop" in after.notes[-1]


@pytest.mark.parametrize("own_ratio", [False, True])
def test_a_live_replay_has_no_port_and_plays_only_inputs_into_its_own_namespace(
    tmp_path, own_ratio
):
    recorded = Configuration().updated({"motor_driver": {"port": str(tmp_path / "motor")}})
    graph = replay_graph(recorded, own_ratio)
    assert not {"motor_driver", "sensor_driver", "air_sensor", "gps_driver"} & set(graph.nodes)
    assert "port" not in graph.configuration.to_yaml()

    command = player_command(tmp_path / "ride.mcap", "/bike", graph, "2")
    topics = command[command.index("--topics") + 1 : command.index("--remap")]
    moves = dict(rule.split(":=") for rule in command[command.index("--remap") + 1 :])
    assert list(moves) == topics
    assert all(target.startswith(f"{REPLAY_NAMESPACE}/") for target in moves.values())
    assert "/bike/bike_state" in topics
    assert "/bike/motor_command" not in topics
    assert ("/bike/target_ratio" in topics) != own_ratio == ("pollution_planner" in graph.nodes)


def test_a_live_replay_names_what_the_player_would_stumble_on(tmp_path):
    graph = replay_graph(Configuration(), False)
    with pytest.raises(UserError, match="--copy"):
        player_command(tmp_path, "", graph, "1")
    with pytest.raises(UserError, match="rate"):
        player_command(tmp_path / "ride.mcap", "", graph, "0")
