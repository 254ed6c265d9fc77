"""Every short between two nets of the fail-safe circuit, and what still stops the motor."""

from dataclasses import dataclass
from enum import Enum
from itertools import combinations

import numpy as np

from benchmarks.circuit_bench import NEUTRAL_BAND, Short, nets, simulate

STORY = {"joined": 0.005, "cut": 0.04, "lever": 0.08, "skew": 1}
"""At full throttle the short comes, then a cut, then a lever. High offsets let a loop run away."""
REGENERATION = 0.8
"""Grin's motor controllers brake under this voltage."""
OWN_BRAKE_INPUT = ("grinfineon", "kt")
LOW = 1.0
"""Volts under which a brake input is taken to be on. The Arduino's limit is 1.35 V or more."""


class Outcome(Enum):
    NEUTRAL = "A cut gives neutral, and a lever is noticed"
    DEAF = "A cut gives neutral, but the bridge misses a lever"
    UNDER = "Under 0.8 V after a cut"
    LEVER_STOPS = "Drives after a cut, until a lever is pulled"
    RUNAWAY = "Drives after a cut, and with a lever pulled"


@dataclass(frozen=True)
class Shorted:
    after_cut: float
    """Volts at the throttle input."""
    with_lever: float
    outcome: Outcome


def shorted(family: str, short: Short) -> Shorted:
    run = simulate(STORY, family=family, short=short)
    after_cut = float(np.interp(STORY["lever"] - 0.001, run.time, run.signal))
    with_lever = float(run.signal[-1])
    _, highest_neutral = NEUTRAL_BAND
    braked = family in OWN_BRAKE_INPUT and run.levers < LOW
    if with_lever > highest_neutral and not braked:
        outcome = Outcome.RUNAWAY
    elif after_cut > highest_neutral:
        outcome = Outcome.LEVER_STOPS
    elif after_cut < REGENERATION:
        outcome = Outcome.UNDER
    elif run.pins[0] > LOW:
        outcome = Outcome.DEAF
    else:
        outcome = Outcome.NEUTRAL
    return Shorted(after_cut, with_lever, outcome)


def every_short(family: str) -> dict[Short, Shorted]:
    return {short: shorted(family, short) for short in combinations(nets(family), 2)}
