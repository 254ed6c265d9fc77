import json
from dataclasses import replace
from math import inf, nan
from types import SimpleNamespace

import pytest

from ebike_pitchfork.air.samples import AirQuality, Exposure, PlannerState, Source
from ebike_pitchfork.display.dashboard import Dashboard
from ebike_pitchfork.reasons import CUT_REASONS, LIMIT_REASONS
from ebike_pitchfork.samples import (
    BikeState,
    Cut,
    ExperimentState,
    FilteredPower,
    Limit,
    Mode,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)

RIDING = {
    "bike_state": BikeState(battery_voltage=38.0, speed=5.0, charge_used=1800.0),
    "power": FilteredPower(human_power=60.0, motor_power=60.0, ratio=0.5),
    "supervisor_state": SupervisorState(0.5, 100.0, 60.0, 60.0, Mode.COOPERATIVE),
    "motor_command": MotorCommand(60.0, 0.5),
    "motor_status": MotorStatus(0.5),
    "air_quality": AirQuality(pm25=20.0),
    "exposure": Exposure(ventilation=0.0005, pm25_dose=3.0),
}


def ride(dashboard=None, now=0.0, silent=(), **changes):
    dashboard = dashboard or Dashboard()
    for topic, sample in RIDING.items():
        if topic not in silent:
            dashboard.on_sample(topic, replace(sample, **changes.get(topic, {})), now)
    return dashboard


def verdict(dashboard, now=0.0):
    frame = dashboard.frame(now)
    return frame["status"], frame["reason"]


def test_numbers_are_in_the_units_that_riders_read():
    values = ride().frame(0.0)["values"]
    assert values["speed_kmh"] == pytest.approx(18)
    assert values["charge_used_ah"] == pytest.approx(0.5)
    assert values["ventilation_lpm"] == pytest.approx(30)


def test_before_any_data_nothing_is_claimed():
    frame = Dashboard().frame(0.0)
    assert frame["status"] == "stale"
    assert set(frame["values"].values()) == {None}


def test_what_is_not_a_number_is_sent_as_unknown():
    frame = ride(power={"ratio": nan, "motor_power": inf}).frame(0.0)
    values = json.loads(json.dumps(frame, allow_nan=False))["values"]
    assert (values["ratio"], values["motor_power"]) == (None, None)


def test_the_warning_comes_before_the_threshold_and_does_not_flicker():
    dashboard = Dashboard()
    seen = [verdict(ride(dashboard, power={"human_power": w}))[0] for w in (84, 86, 83, 86, 79)]
    assert seen == ["cooperating", "near", "near", "near", "cooperating"]


def test_a_rider_past_the_threshold_is_competing_even_once_the_motor_has_faded_out():
    dashboard = ride(
        power={"human_power": 400},
        supervisor_state={"mode": Mode.COMPETITIVE},
        motor_command={"limit": Limit.COMPETITION, "target_power": 0.0},
    )
    assert verdict(dashboard) == ("competing", "")


@pytest.mark.parametrize(("allowed", "reason"), [(50.0, ""), (5.0, "at the speed limit")])
def test_a_competing_rider_hears_of_a_limit_only_where_easing_off_would_not_help(allowed, reason):
    dashboard = ride(
        supervisor_state={"mode": Mode.COMPETITIVE},
        motor_command={"limit": Limit.SPEED, "target_power": allowed},
    )
    assert verdict(dashboard) == ("competing", reason)


@pytest.mark.parametrize("cut", [cut for cut in Cut if cut])
def test_every_cut_is_explained(cut):
    status, reason = verdict(ride(motor_status={"cut": cut}))
    assert status == ("fault" if cut.latches else "off")
    assert reason and CUT_REASONS[cut].endswith(reason)


@pytest.mark.parametrize(("target", "status"), [(30.0, "cooperating"), (0.0, "off")])
def test_a_limit_is_named_and_is_off_once_it_leaves_nothing(target, status):
    dashboard = ride(motor_command={"limit": Limit.SPEED, "target_power": target})
    assert verdict(dashboard) == (status, "at the speed limit")


@pytest.mark.parametrize("limit", sorted({*Limit} - {Limit.NONE, Limit.RAMP, Limit.COMPETITION}))
def test_every_limit_that_lasts_is_explained(limit):
    assert verdict(ride(motor_command={"limit": limit}))[1] == LIMIT_REASONS[limit]


def test_a_share_of_one_is_not_called_help():
    assert verdict(ride(supervisor_state={"target_ratio": 1.0}))[0] == "off"


@pytest.mark.parametrize("topic", ["power", "supervisor_state", "motor_command", "motor_status"])
def test_help_is_never_claimed_while_a_link_of_the_chain_is_silent(topic):
    status, reason = verdict(ride(ride(), now=3.0, silent=[topic]), 3.0)
    assert status in ("stale", "off")
    assert reason


def test_only_the_silent_sensors_values_are_stale():
    frame = ride(ride(), now=11.0, silent=["air_quality"]).frame(11.0)
    assert (frame["status"], frame["stale"], frame["air"]) == (
        "cooperating",
        ["pm25"],
        "no reading",
    )


def test_a_sensor_that_sends_once_a_second_is_not_stale_between_rows():
    assert ride().frame(1.2)["stale"] == []


def test_air_that_was_looked_up_says_so_and_gives_way_to_a_sensor():
    dashboard = Dashboard()
    dashboard.on_sample("planner_state", PlannerState(source=Source.MAP, pm25=70.0), 0.0)
    assert dashboard.frame(0.0)["air"] == "map: poor"
    assert ride(dashboard).frame(0.0)["air"] == "moderate"


def test_the_air_is_named_by_the_planners_own_index():
    dashboard = ride(air_quality={"pm25": 8.0})
    assert dashboard.frame(0.0)["air"] == "fair"
    dashboard.on_parameters(SimpleNamespace(node="pollution_planner", values='{"air_index": "us"}'))
    assert dashboard.frame(0.0)["air"] == "good"


def test_the_recorders_trouble_is_shown_until_it_ends_and_so_is_its_silence():
    board = Dashboard()
    assert board.frame(100)["notice"] == ""
    board.on_recorder("not recording: the card is full", 100)
    assert board.frame(101)["notice"] == "not recording: the card is full"
    board.on_recorder("", 101)
    assert board.frame(102)["notice"] == ""
    assert board.frame(106)["notice"] == "not recording: the recorder has stopped"


def on_a_trainer():
    dashboard = Dashboard()
    values = json.dumps({"protocol": "trainer", "trainer_grade_percent": 2.5})
    dashboard.on_parameters(SimpleNamespace(node="motor_driver", values=values))
    return dashboard


def test_a_trainer_shows_its_grade_and_no_battery():
    values = ride(on_a_trainer()).frame(0.0)["values"]
    assert (values["battery_voltage"], values["charge_used_ah"]) == (None, None)
    assert values["grade_percent"] == 2.5


@pytest.mark.parametrize(("power", "status"), [(60.0, "cooperating"), (95.0, "near")])
def test_the_trainers_floor_is_shown_with_its_remedy(power, status):
    changes = {"motor_command": {"limit": Limit.TRAINER_FLOOR}, "power": {"human_power": power}}
    assert verdict(ride(on_a_trainer(), **changes)) == (status, LIMIT_REASONS[Limit.TRAINER_FLOOR])


def test_a_lost_trainer_is_named_with_the_drivers_own_cause():
    dashboard = ride(on_a_trainer(), silent=["power"], motor_status={"cut": Cut.LINK_DOWN})
    assert verdict(dashboard)[1] == "no link to the trainer"
    dashboard.on_driver(f"motor off: {CUT_REASONS[Cut.LINK_DOWN]}: 'KICKR' is not in sight")
    assert verdict(dashboard)[1] == "no link to the trainer: 'KICKR' is not in sight"


def test_an_instruction_goes_when_it_is_old_and_the_end_stays():
    dashboard = on_a_trainer()
    state = ExperimentState("Hills", 5.0, nan, 1240.0, 100.0, nan, -0.01, "Ride", "Rest", 64.2)
    dashboard.on_sample("experiment_state", state, 0.0)
    frame = dashboard.frame(0.0)
    shown = [frame["experiment"][part] for part in ("now", "next", "left")]
    assert shown == ["Ride", "In 1:05: Rest", "1.2 km left"]
    assert frame["values"]["grade_percent"] == -1
    assert dashboard.frame(4.0)["experiment"] is None
    dashboard.on_sample("experiment_state", ExperimentState(finished=True), 5.0)
    assert dashboard.frame(500.0)["experiment"]["now"] == "Finished"
