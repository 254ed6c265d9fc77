from dataclasses import replace
from math import nan

import pytest

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.safety.rules import Feedback, is_valid
from ebike_pitchfork.samples import Cut
from support.gate_bench import RIDING, Bench

NO_CADENCE = replace(RIDING, cadence=nan)


def virtual():
    bench = Bench(ACTUATORS["trainer"])
    assert bench.run(1.5) == (0.6, Cut.NONE)
    return bench


def test_only_a_virtual_motor_does_without_cadence():
    assert virtual().run(1, bike=NO_CADENCE) == (0.6, Cut.NONE)
    assert Bench().run(2, bike=NO_CADENCE) == (0, Cut.INVALID_INPUT)
    assert not is_valid(NO_CADENCE)


def test_with_no_cadence_help_ends_with_the_effort():
    assert virtual().run(0.2, bike=replace(NO_CADENCE, human_power=0.0)) == (0, Cut.NOT_PEDALLING)


def test_it_waits_three_seconds_for_a_row():
    bench = virtual()

    assert bench.run(2.9, bike=None, command=None) == (0.6, Cut.NONE)
    assert bench.run(0.2) == (0, Cut.SENSOR_STALE)


@pytest.mark.parametrize("cut", [Cut.NO_CONTROL, Cut.TRAINER_STOPPED, Cut.NO_SIMULATION])
def test_a_trainers_refusal_cuts_and_does_not_latch(cut):
    bench = virtual()

    assert bench.run(0.1, feedback=Feedback(refusal=cut)) == (0, cut)
    assert bench.run(1, feedback=Feedback()) == (0.6, Cut.NONE)


def test_rows_that_would_latch_a_real_motor_do_not():
    frozen = {"bike": replace(RIDING, battery_current=9.0), "live_fields": set()}

    assert Bench().run(8, **frozen)[1].latches
    assert virtual().run(8, **frozen) == (0.6, Cut.NONE)
