from dataclasses import replace
from math import inf, nan

import pytest

from ebike_pitchfork.catalogue import ACTUATORS, SOURCES
from ebike_pitchfork.safety.coverage import blind_rules, impossible_rules
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.traits import UNDECLARED_SOURCE, ActuatorTraits, SourceTraits

MOTOR, VIRTUAL = ACTUATORS["bridge"], ActuatorTraits(inf, virtual=True)
ROW = BikeState(38.0, 0.0, 5.0, 7.0, 14.0, 100.0, distance=0.0)
ODOMETER = "the check of the speed against the odometer"


def test_no_rule_is_blind_on_whole_and_fine_rows():
    assert blind_rules(ROW, (), MOTOR) == []


@pytest.mark.parametrize("reading", [nan, inf])
@pytest.mark.parametrize(
    ("field", "rules"),
    [
        ("cadence", ["the pedal cut"]),
        ("human_power", ["the pedal cut", "the check for a frozen rider's power"]),
        ("speed", ["the speed limit", ODOMETER]),
        ("distance", [ODOMETER]),
        ("pedal_torque", ["the check for a frozen torque"]),
        ("battery_voltage", ["the power guard", "the check for a dead current sensor"]),
        (
            "battery_current",
            [
                "the power guard",
                "the check for current with no command",
                "the check for a frozen current",
            ],
        ),
    ],
)
def test_a_missing_reading_names_each_rule_that_needs_it_once(field, rules, reading):
    found = blind_rules(replace(ROW, **{field: reading}), {field}, MOTOR)
    assert found == [f"{rule} is off, as {field} is not measured" for rule in rules]


@pytest.mark.parametrize(
    ("field", "rules"),
    [
        ("cadence", []),
        ("speed", []),
        ("distance", [ODOMETER]),
        ("battery_voltage", ["the check for a dead current sensor"]),
        ("battery_current", ["the check for a frozen current"]),
        ("pedal_torque", ["the check for a frozen torque"]),
        ("human_power", ["the check for a frozen rider's power"]),
    ],
)
def test_a_coarse_reading_names_only_the_rules_that_need_it_fine(field, rules):
    expected = [f"{rule} is weak or off, as {field} moves in steps too coarse" for rule in rules]
    assert blind_rules(ROW, {field}, MOTOR) == expected


@pytest.mark.parametrize("source", ["cycle_analyst", "tsdz2"])
def test_every_rule_can_work_on_a_bikes_own_source(source):
    assert impossible_rules(SOURCES[source], MOTOR) == []


def test_a_source_with_no_odometer_says_so_before_any_row():
    steps = {name: 1.0 for name in SOURCES["cycle_analyst"].steps if name != "distance"}
    found = impossible_rules(SourceTraits(steps, (1, 10)), MOTOR)
    assert found == [f"{ODOMETER} is off, as distance is not measured"]


def test_a_virtual_motor_needs_no_rule():
    assert blind_rules(BikeState(), {"distance"}, VIRTUAL) == []
    assert impossible_rules(UNDECLARED_SOURCE, VIRTUAL) == []
