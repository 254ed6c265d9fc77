"""Each condition for driving, at its very edge."""

from dataclasses import replace
from math import inf, nan, nextafter

import pytest

from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.devices.paper import Paper
from ebike_pitchfork.devices.vesc import Vesc
from ebike_pitchfork.reasons import CUT_REASONS
from ebike_pitchfork.safety.rules import Feedback, GateSettings, Snapshot, why_cut
from ebike_pitchfork.samples import BikeState, Cut, Flag
from ebike_pitchfork.traits import ActuatorTraits
from ebike_pitchfork.units import KMH

BIKE = BikeState(38.0, 3.0, speed=5.0, cadence=7.0, human_power=100.0)
RIDING = Snapshot(
    latched=Cut.NONE,
    uptime=60.0,
    connected=True,
    feedback=Feedback(pedal_age=0.0),
    feedback_age=0.0,
    unheard_age=inf,
    source_doubt=Cut.NONE,
    bike=BIKE,
    row_age=0.0,
    timeout=0.38,
    pedalling_rows=9,
    sagging=False,
    command_valid=True,
    command_age=0.0,
)


def cut(link=Bridge, **changes):
    return why_cut(RIDING._replace(**changes), GateSettings(), link.traits)


@pytest.mark.parametrize(
    ("name", "edge", "beyond", "reason"),
    [
        ("uptime", 0.5, 0, Cut.STARTING),
        ("feedback_age", 0.15, inf, Cut.LINK_DOWN),
        ("unheard_age", 1.5, 0, Cut.LINK_DOWN),
        ("row_age", 0.38, inf, Cut.SENSOR_STALE),
        ("command_age", 0.38, inf, Cut.COMMAND_STALE),
    ],
)
def test_each_timeout_is_exact(name, edge, beyond, reason):
    assert cut(**{name: edge}) == Cut.NONE
    assert cut(**{name: nextafter(edge, beyond)}) == reason


def test_a_vesc_may_be_silent_for_longer_and_the_paper_link_for_ever():
    assert cut(Vesc, feedback_age=0.35) == cut(Paper, feedback_age=inf) == Cut.NONE
    assert cut(Vesc, feedback_age=0.351) == Cut.LINK_DOWN


def test_the_hard_cut_is_at_27_and_a_half_kmh():
    assert cut(bike=replace(BIKE, speed=27.5 * KMH)) == Cut.NONE
    assert cut(bike=replace(BIKE, speed=27.501 * KMH)) == Cut.OVERSPEED


@pytest.mark.parametrize(("speed", "wait"), [(0, 0.6), (1, 0.6), (4, 0.375), (6, 0.25), (7.6, 0.2)])
def test_the_next_pedal_pulse_is_due_within_a_metre_and_a_half(speed, wait):
    state = {"bike": replace(BIKE, speed=speed), "feedback": Feedback(pedal_age=wait)}
    assert cut(**state) == Cut.NONE
    assert cut(**state, feedback_age=0.001) == Cut.NOT_PEDALLING


@pytest.mark.parametrize(("link", "rows"), [(Bridge, 1), (Paper, 2)])
def test_pedalling_takes_two_witnesses(link, rows):
    assert cut(link, pedalling_rows=rows) == Cut.NONE
    assert cut(link, pedalling_rows=rows - 1) == Cut.NOT_PEDALLING


def test_a_bridge_that_has_seen_no_pulse_is_no_witness():
    assert cut(feedback=Feedback()) == Cut.NOT_PEDALLING


@pytest.mark.parametrize("value", [nan, inf, -inf])
@pytest.mark.parametrize(
    "name", ["battery_voltage", "battery_current", "speed", "cadence", "human_power"]
)
def test_every_reading_that_driving_needs_must_be_a_number(name, value):
    assert cut(bike=replace(BIKE, **{name: value})) == Cut.INVALID_INPUT


def test_a_speed_below_zero_is_no_speed():
    assert cut(bike=replace(BIKE, speed=-0.01)) == Cut.INVALID_INPUT


def test_the_cycle_analysts_own_flags_cut_nothing():
    assert cut(bike=replace(BIKE, flags=sum(Flag))) == Cut.NONE


def test_the_reasons_come_in_the_order_of_the_manual():
    troubles = [
        (Cut.FAULT_CURRENT, {"latched": Cut.FAULT_CURRENT}),
        (Cut.STARTING, {"uptime": 0}),
        (Cut.LINK_DOWN, {"connected": False}),
        (Cut.BRAKE, {"feedback": Feedback(brake=True)}),
        (Cut.NOT_LIVE, {"source_doubt": Cut.NOT_LIVE}),
        (Cut.SENSOR_STALE, {"row_age": 9}),
        (Cut.BRAKE, {"bike": replace(BIKE, brake=True)}),
        (Cut.INVALID_INPUT, {"command_valid": False}),
        (Cut.LOW_VOLTAGE, {"sagging": True}),
        (Cut.NOT_PEDALLING, {"pedalling_rows": 0}),
        (Cut.OVERSPEED, {"bike": replace(BIKE, speed=9)}),
        (Cut.COMMAND_STALE, {"command_age": 9}),
    ]
    changes = {}
    for reason, change in reversed(troubles):
        changes |= change
        assert cut(**change) == cut(**changes) == reason


def test_every_cut_has_its_words():
    assert set(CUT_REASONS) == set(Cut) - {Cut.NONE}


def test_a_link_promises_only_what_it_declares():
    assert ActuatorTraits(inf) == ActuatorTraits(inf, senses_pedals=False, commands_current=False)
