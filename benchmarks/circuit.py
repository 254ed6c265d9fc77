"""The fail-safe circuit in ngspice: what each motor controller sees, at every corner and fault."""

from collections import Counter
from collections.abc import Iterable
from itertools import product

import numpy as np
from tqdm import tqdm

from benchmarks.circuit_bench import Parameters, Run, Short, simulate
from benchmarks.circuit_shorts import Outcome, Shorted, every_short
from benchmarks.table import print_table

INPUTS = ({"input": 10e3}, {"input": 10e6}, {"input": 10e3, "bias": 5.0})
CORNERS = [
    {"supply": supply, "usb": usb, "flashed": usb, "celsius": celsius, "skew": skew, **load}
    for load, skew, supply, usb, celsius in product(
        INPUTS, (-1, 1), (4.0, 5.5), (4.5, 5.5), (-20, 60)
    )
]
BOARD_CORNERS = [
    {"usb": usb, "flashed": usb, "celsius": celsius, "skew": skew}
    for skew, usb, celsius in product((-1, 1), (4.5, 5.5), (-20, 60))
]
FAMILIES = {
    "grinfineon": CORNERS,
    "baserunner": [{**corner, "input": ohms} for ohms in (10e3, 100e3) for corner in BOARD_CORNERS],
    "baserunner_unswitched": BOARD_CORNERS,
    "kt": BOARD_CORNERS,
}
"""Each netlist of firmware/circuit/controllers, and the corners that it is tried at."""
TITLES = ("Grinfineon", "Baserunner", "Baserunner with no switch", "KT")
LEVELS = {
    "Neutral": {"asked": 1.0},
    "Neutral, with no Arduino": {"unplugged": -1},
    "2.5 V asked": {"asked": 2.5},
    "3.6 V asked": {},
    "3.6 V asked, the 5V pin 5 % under `SUPPLY_MV`": {"flashed": 5.0, "usb": 4.75},
    "3.6 V asked, the 5V pin 5 % over `SUPPLY_MV`": {"flashed": 5.0, "usb": 5.25},
}
FAULTS = {
    "The firmware cuts": ("cut",),
    "A lever is pulled, and the firmware takes no notice": ("lever",),
    "The Arduino resets": ("reset",),
    "The Arduino loses its power": ("unplugged",),
    "The D8 wire breaks": ("no_d8",),
    "The D9 wire breaks": ("no_d9",),
    "The Arduino's 5V wire breaks": ("no_5v",),
    "The Arduino's GND wire breaks": ("no_gnd",),
    "The plug's supply wire breaks": ("no_supply",),
    "The plug's ground wire breaks": ("no_ground",),
    "The second ground wire breaks": ("no_spare_ground",),
    "The brake wire breaks, and a lever is pulled": ("no_brake", "lever"),
    "D9 sticks high": ("shorted",),
    "The signal wire breaks": ("no_signal",),
    "Both supplies are lost": ("no_supply", "unplugged"),
    "Both ground wires break": ("no_ground", "no_spare_ground"),
}
"""What goes wrong, and the bench's parameters that make it so."""
NAMED_SHORTS = {
    "The rail to the throttle signal": ("rail", "signal"),
    "Throttle + to the throttle signal": ("plug", "signal"),
    "The throttle signal to ground": ("common", "signal"),
    "U1's pins 2 and 3": ("higher", "neutral"),
    "U1's pins 5 and 6": ("command", "higher"),
    "U1's pins 7 and 8": ("out_b", "rail"),
    "The rail to the switch's output": ("output", "rail"),
    "The switch's output to ground": ("common", "output"),
}
LEVERS_ON_THE_THROTTLE = {"family": "baserunner_unswitched", "short": ("levers", "throttle")}
"""Release 0.2.0 put the levers on the brake input, which on a Baserunner is the throttle line."""


def _sweep(family: str, parameters: Parameters, events: Iterable[str] = ()) -> list[Run]:
    corners = FAMILIES[family]
    return [simulate({**corner, **parameters}, events, family=family) for corner in corners]


def _span(runs: list[Run]) -> str:
    volts = np.concatenate([run.settled for run in runs])
    return f"{round(volts.min(), 2) + 0:.2f} to {volts.max():.2f} V"


def _span_and_delay(runs: list[Run]) -> str:
    slowest = max(run.time_to_neutral for run in runs)
    return _span(runs) + (f" in {np.ceil(1000 * slowest):.0f} ms" if slowest < np.inf else "")


def _levels() -> None:
    sweeps = {
        name: [_sweep(family, level) for family in FAMILIES]
        for name, level in tqdm(LEVELS.items(), disable=None)
    }
    rows = [[name, *map(_span, families)] for name, families in sweeps.items()]
    currents = np.max(
        [[max(run.plug_current for run in runs) for runs in row] for row in sweeps.values()], axis=0
    )
    rows += [["Current into throttle +, worst", *(f"{1000 * amps:.1f} mA" for amps in currents)]]
    print_table("Levels", ["what is measured", *TITLES], rows)
    ripple = max(np.ptp(run.settled) for run in _sweep("grinfineon", {"asked": 2.5, "pulsed": 1}))
    print(f"\nRipple at 2.5 V on a Grinfineon, peak to peak, worst: {1000 * ripple:.1f} mV")


def _breaks() -> None:
    for title, level, cell in (
        ("Faults at full throttle", {}, _span_and_delay),
        ("Faults at neutral", {"asked": 1.0}, _span),
    ):
        rows = [
            [name, *(cell(_sweep(family, level, events)) for family in FAMILIES)]
            for name, events in tqdm(FAULTS.items(), disable=None)
        ]
        print_table(title, ["what happens", *TITLES], rows)
    runs = _sweep("baserunner", {"asked": 1.1}, ["unplugged"])
    dip = min(run.signal.min() for run in runs)
    print(f"\nA Baserunner at 1.1 V, as the Arduino loses its power: dips to {dip:.2f} V,")
    print(f"and is then {_span_and_delay(runs)}")


def _shorts() -> None:
    families = [every_short(family) for family in tqdm(FAMILIES, disable=None)]
    counts = [Counter(result.outcome for result in shorts.values()) for shorts in families]
    rows = [[outcome.value, *(count[outcome] for count in counts)] for outcome in Outcome]
    print_table("Shorts", ["outcome", *TITLES], [*rows, ["All", *map(len, families)]])

    def cell(shorts: dict[Short, Shorted], short: Short) -> str:
        if short not in shorts:
            return "–"
        return f"{shorts[short].after_cut:.2f} V, {shorts[short].with_lever:.2f} V"

    rows = [[name, *(cell(s, short) for s in families)] for name, short in NAMED_SHORTS.items()]
    print_table("After a cut, and with a lever too", ["what is shorted", *TITLES], rows)
    switched = families[list(FAMILIES).index("baserunner")]
    rows = [
        [outcome.value, ", ".join("–".join(s) for s, r in switched.items() if r.outcome is outcome)]
        for outcome in Outcome
        if outcome is not Outcome.NEUTRAL
    ]
    print_table("The shorts that the output switch leaves", ["outcome", "nets"], rows)


def _levers_on_the_throttle() -> None:
    rows = []
    for name, wiring in (("As drawn", {"family": "baserunner"}), ("0.2.0", LEVERS_ON_THE_THROTTLE)):
        pulled = simulate({}, ["lever"], **wiring).signal[-1]
        released = simulate({"asked": 1.0}, **wiring).pins[0]
        dead = simulate({}, ["no_supply", "unplugged"], **wiring).signal[-1]
        rows.append([name, *(f"{volts:.2f} V" for volts in (pulled, released, dead))])
    header = ["wiring", "a lever is pulled", "D2 with no lever", "both supplies are lost"]
    print_table("A Baserunner's levers", header, rows)


def main() -> None:
    _levers_on_the_throttle()
    _shorts()
    _levels()
    _breaks()


if __name__ == "__main__":
    main()
