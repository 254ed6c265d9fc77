"""The circuit on each family of motor controller, with its wires broken and its nets shorted."""

import re

import pytest

from benchmarks.circuit import FAMILIES, LEVERS_ON_THE_THROTTLE
from benchmarks.circuit_bench import CIRCUIT, nets, parts, simulate
from benchmarks.circuit_shorts import Outcome, shorted

pytestmark = pytest.mark.usefixtures("ngspice")

DOCS = CIRCUIT.parents[1] / "docs"
EXTREMES = [FAMILIES["baserunner"][n] for n in (0, -1)]
"""The switch at its hardest to close and at its hardest to open."""
NEUTRAL = pytest.approx(1.0, abs=0.1)
READS_HIGH, READS_LOW = 0.6, 0.3
"""The Arduino's input levels, as parts of its supply."""


def test_levers_on_a_baserunners_brake_input_brake_hard_and_confuse_the_bridge():
    assert simulate({}, ["lever"], **LEVERS_ON_THE_THROTTLE).settled.max() < 0.05
    released = simulate({"asked": 1.0}, **LEVERS_ON_THE_THROTTLE).pins[0]
    assert released == pytest.approx(1.53, abs=0.02)
    dead = simulate({}, ["no_supply", "unplugged"], **LEVERS_ON_THE_THROTTLE)
    assert dead.settled == pytest.approx(0.14, abs=0.02)


@pytest.mark.parametrize("family", FAMILIES)
def test_wired_as_drawn_a_lever_gives_neutral_and_the_bridge_reads_it(family):
    for corner in (FAMILIES[family][0], FAMILIES[family][-1]):
        idle = simulate({**corner, "asked": 1.0}, family=family)
        assert idle.settled == NEUTRAL
        assert idle.pins[0] > READS_HIGH * corner["usb"]
        pulled = simulate(corner, ["lever"], family=family)
        assert 3.45 < pulled.signal[0] < 3.65
        assert pulled.time_to_neutral < 0.005
        assert pulled.signal.min() > 0.9
        assert pulled.pins[0] < READS_LOW * corner["usb"]


@pytest.mark.parametrize("events", [["cut"], ["reset"], ["no_d8"], ["no_signal"]], ids=str)
def test_a_baserunner_falls_to_neutral_and_never_through_it(events):
    for corner in EXTREMES:
        run = simulate(corner, events, family="baserunner")
        assert run.signal[0] > 3.4
        assert run.time_to_neutral < 0.005
        assert run.signal.min() > 0.9


@pytest.mark.parametrize("events", [["no_gnd"], ["no_supply", "unplugged"]], ids=str)
@pytest.mark.parametrize("asked", [1.1, 3.6])
def test_a_board_that_loses_its_power_lets_go_of_a_baserunner_within_3_ms(events, asked):
    for corner in EXTREMES:
        run = simulate({**corner, "asked": asked}, events, family="baserunner")
        assert run.signal[0] == pytest.approx(asked, abs=0.12)
        assert run.time_to_neutral < 0.003
        assert run.signal.min() > 0.35


def test_drive_keeps_a_baserunner_from_braking_when_the_5v_wire_breaks():
    for corner in EXTREMES:
        assert simulate(corner, ["no_5v"], family="baserunner").signal.min() > 3.0
    assert simulate({}, ["no_5v", "no_supply"], family="baserunner").signal[-1] < 0.8


def test_a_cut_frees_a_baserunner_from_a_board_that_has_lost_both_grounds():
    run = simulate({}, ["no_ground", "no_spare_ground", "cut"], family="baserunner")
    assert run.settled == NEUTRAL


def test_with_the_output_switch_a_cut_removes_any_short_of_the_rail_before_it():
    others = [net for net in nets("baserunner") if net not in ("rail", "output")]
    assert {"signal", "higher", "out_b", "drive", "led"} < set(others)
    for net in others:
        result = shorted("baserunner", (net, "rail"))
        assert (result.after_cut, result.with_lever) == (NEUTRAL, NEUTRAL), net


@pytest.mark.parametrize(
    "short", [("higher", "neutral"), ("command", "higher"), ("common", "signal")], ids=str
)
def test_the_output_switch_removes_shorts_that_drive_or_brake_without_it(short):
    assert shorted("baserunner_unswitched", short).after_cut != NEUTRAL
    assert shorted("baserunner", short).outcome is Outcome.NEUTRAL


@pytest.mark.parametrize(
    ("family", "net", "outcome"),
    [
        ("grinfineon", "signal", Outcome.LEVER_STOPS),
        ("kt", "signal", Outcome.LEVER_STOPS),
        ("baserunner_unswitched", "signal", Outcome.RUNAWAY),
        ("baserunner", "output", Outcome.RUNAWAY),
    ],
)
def test_the_rail_on_the_throttle_wire_is_the_hazard_that_the_manual_warns_of(family, net, outcome):
    result = shorted(family, (net, "rail"))
    assert result.with_lever == pytest.approx(4.65, abs=0.05)
    assert result.outcome is outcome


def test_a_short_that_is_not_on_the_bench_is_refused():
    with pytest.raises(KeyError, match="output"):
        shorted("grinfineon", ("output", "rail"))


def test_the_output_switch_is_drawn_and_listed_as_in_its_netlist():
    built = {name.removeprefix("X"): value for name, value in parts("output_switch.cir").items()}
    drawing = (DOCS / "wiring" / "baserunner.svg").read_text("utf-8")
    assert dict(re.findall(r">([RU]\d+) (\w+)", drawing)) == built
    page = (DOCS / "wiring" / "baserunner.md").read_text("utf-8")
    assert dict(re.findall(r"(?m)^\| ([RU]\d+) \| (\w+)", page)) == built
