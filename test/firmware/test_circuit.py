"""The netlist in ngspice, at corners that hold each end of every range. The benchmark runs all."""

import re

import numpy as np
import pytest

from benchmarks.circuit import CORNERS, FAULTS
from benchmarks.circuit_bench import CIRCUIT, parts, simulate

pytestmark = pytest.mark.usefixtures("ngspice")

DOCS = CIRCUIT.parents[1] / "docs"
SOME = [CORNERS[n] for n in (0, 15, 19, 28, 37, 42)]
REGENERATION, FAULT = 0.8, 4.0
"""A Grinfineon brakes under the first voltage, and reports a fault over the second."""
TO_NEUTRAL = {
    ("cut",): 0.005,
    ("lever",): 0.005,
    ("reset",): 0.005,
    ("unplugged",): 0.005,
    ("no_d8",): 0.005,
    ("no_d9",): 0.02,
    ("no_gnd",): 0.01,
}
RIDES_ON = [("no_supply",), ("no_ground",), ("no_spare_ground",), ("no_brake", "lever")]


def span(events=(), corners=SOME, missing="", **parameters):
    runs = [simulate({**corner, **parameters}, events, missing) for corner in corners]
    volts = np.concatenate([run.settled for run in runs])
    return volts.min(), volts.max()


def within(extremes, low, high):
    return low <= extremes[0] and extremes[1] <= high


def test_the_corners_tried_here_hold_each_end_of_every_range():
    assert {pair for c in SOME for pair in c.items()} == {p for c in CORNERS for p in c.items()}


@pytest.mark.parametrize("bridge", [{"asked": 1.0}, {"unplugged": -1}], ids=["idle", "absent"])
def test_neutral_is_clear_of_braking_and_under_a_baserunners_start(bridge):
    assert within(span(**bridge), REGENERATION + 0.15, 1.1)


def test_a_grinfineons_plug_alone_gives_one_volt_for_little_current():
    run = simulate({"supply": 4.3, "input": 10e3, "unplugged": -1})
    assert run.settled == pytest.approx(1.0, abs=0.01)
    assert 0 < run.plug_current < 0.002


@pytest.mark.parametrize("asked", [1.2, 1.5, 3.5, 3.6])
def test_each_familys_start_and_full_throttle_reach_the_controller(asked):
    assert within(span(asked=asked), asked - 0.12, asked + 0.06)


def test_full_throttle_is_no_fault_when_usb_is_five_percent_high():
    assert within(span(flashed=5.0, usb=5.25), 3.6, FAULT - 0.15)


def test_the_pulses_leave_a_few_millivolts_of_ripple():
    low, high = span(corners=[{"skew": 1}], asked=2.5, pulsed=1)
    assert 0.001 < high - low < 0.01
    assert low == pytest.approx(2.5, abs=0.04)


@pytest.mark.parametrize(("events", "seconds"), TO_NEUTRAL.items(), ids=str)
def test_full_throttle_falls_to_neutral_and_never_through_it(events, seconds):
    for corner in SOME:
        run = simulate(corner, events)
        assert run.signal[0] > 3.4
        assert run.time_to_neutral <= seconds
        assert run.signal.min() > REGENERATION + 0.1


@pytest.mark.parametrize("events", RIDES_ON, ids=str)
def test_some_broken_wires_change_nothing(events):
    assert within(span(events, SOME[::2]), 3.45, 3.65)
    assert within(span([*events, "cut"], SOME[::2]), 0.95, 1.1)


@pytest.mark.parametrize(("event", "low", "high"), [("no_5v", 3.0, 3.65), ("shorted", 3.4, 5.0)])
def test_a_wrong_full_throttle_still_ends_with_a_cut(event, low, high):
    assert within(span([event]), low, high)
    assert within(span([event, "cut"], SOME[::2]), 0.95, 1.1)


def test_the_hazards_that_the_manual_warns_of_are_real():
    grinfineon = [{"supply": 4.3, "input": 10e3}]
    assert span(["no_signal"], grinfineon)[1] < REGENERATION
    assert span(["no_supply", "unplugged"], grinfineon)[1] < REGENERATION
    assert span(["no_ground", "no_spare_ground"], asked=1.0)[1] > 1.5


def test_every_fault_in_the_manual_is_tried_here():
    others = [("no_5v",), ("shorted",), ("no_signal",), ("no_supply", "unplugged")]
    tried = {*TO_NEUTRAL, *RIDES_ON, *others, ("no_ground", "no_spare_ground")}
    assert tried == set(FAULTS.values())
    page = (DOCS / "benchmarks" / "circuit.md").read_text("utf-8")
    assert [name for name in FAULTS if f"| {name} |" not in page] == []


def test_no_one_loose_part_turns_neutral_into_real_power():
    highest = {part: span(corners=[{"skew": 1}], missing=part, asked=1.0)[1] for part in parts()}
    assert {part for part, volts in highest.items() if volts > 1.1} == {"R3"}
    assert highest["R3"] < 1.3


@pytest.mark.parametrize("corner", SOME[:2], ids=["cold", "hot"])
def test_the_arduino_reads_the_lever_and_a_12_volt_pedal_sensor(corner):
    supply = corner["usb"]
    released, low, high = simulate(corner).pins
    pulled, _, _ = simulate(corner, ["lever"]).pins
    assert max(pulled, low) < 0.3 * supply
    assert 0.6 * supply < min(released, high) <= max(released, high) < supply + 0.1


def test_the_drawing_and_the_parts_list_are_those_of_the_netlist():
    def as_in_the_netlist(text):
        return re.sub(r"(?<=\d) (k?)Ω|(?<=\d) (n)F", r"\1\2", text).replace(" µF", "u")

    board = {name.removeprefix("X"): value for name, value in parts().items()}
    drawing = as_in_the_netlist((DOCS / "circuit.svg").read_text("utf-8"))
    assert dict(re.findall(r">([RCDU]\d+[AB]?) (\w[\w.]*)<", drawing)) == board
    page = as_in_the_netlist((DOCS / "circuit.md").read_text("utf-8"))
    rows = re.findall(r"(?m)^\| ((?:[RCDU]\d+[AB]?(?:, )?)+) \| (\w[\w.]*)", page)
    assert {name: value for names, value in rows for name in names.split(", ")} == board
