"""The fail-safe circuit in ngspice: what the motor controller sees, at every corner and fault."""

import re
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from tqdm import tqdm

from benchmarks.table import print_table

CIRCUIT = Path(__file__).resolve().parents[1] / "firmware" / "circuit"
EVENT = 0.06
"""Seconds into a run, when the filter has settled. The run lasts as long again."""
NEUTRAL_BAND = (0.9, 1.1)
PART = re.compile(r"^([RCDX]\w+) (.+) (\S+)$", re.MULTILINE)
PROBES = ("V(throttle)", "V(pin_d2,vss)", "V(pin_d3,vss)", "V(pin_d4,vss)", "I(Vsupply)")
TOLERANCES = {"R": 0.01, "C": 0.2}
LOWERING = ("R2", "R5", "R6", "R10", "C2", "C3", "C4")
"""The parts that lower the signal, or its ripple, when they are larger."""

Parameters = Mapping[str, float]
INPUTS = ({"input": 10e3}, {"input": 10e6}, {"input": 10e3, "bias": 5.0})
CORNERS = [
    {"supply": supply, "usb": usb, "flashed": usb, "celsius": celsius, "skew": skew, **load}
    for load, skew, supply, usb, celsius in product(
        INPUTS, (-1, 1), (4.0, 5.5), (4.5, 5.5), (-20, 60)
    )
]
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


@dataclass(frozen=True)
class Run:
    time: np.ndarray
    signal: np.ndarray
    """Volts at the controller's throttle input."""
    pins: tuple[float, ...]
    """Volts at D2, D3 and D4 in the end."""
    plug_current: float

    @property
    def settled(self) -> np.ndarray:
        return self.signal[self.time > self.time[-1] - 0.005]

    @property
    def time_to_neutral(self) -> float:
        """Seconds from the event until the signal is neutral for good; infinite if it never is."""
        low, high = NEUTRAL_BAND
        outside = np.flatnonzero((self.signal < low) | (self.signal > high))
        if not outside.size:
            return 0.0
        return max(np.append(self.time, np.inf)[outside[-1] + 1] - EVENT, 0.0)


def parts() -> dict[str, str]:
    """Each part of the board, with its value or type."""
    return {name: value for name, _, value in PART.findall((CIRCUIT / "board.cir").read_text())}


def simulate(parameters: Parameters, events: Iterable[str] = (), missing: str = "") -> Run:
    """One run of the bench. `events` happen at EVENT, and the part `missing` is left off."""
    values = {**parameters, **dict.fromkeys(events, EVENT)}
    bench = (CIRCUIT / "bench.cir").read_text()
    for name, value in values.items():
        bench, found = re.subn(rf"(?m)^(\.param.* {name}=)\S+", rf"\g<1>{value}", bench)
        if not found:
            raise KeyError(f"the bench has no parameter {name}")
    bench = bench.replace(".include board.cir", _board(values.get("skew", 0), missing))
    with TemporaryDirectory() as folder:
        table = Path(folder) / "table"
        control = (
            f".control\nrun\nset wr_singlescale\nwrdata {table} {' '.join(PROBES)}\nquit\n.endc"
        )
        deck = re.sub(r"(?m)^\.print.*", control, bench)
        done = subprocess.run(
            ["ngspice", "-n", "-b"],
            input=deck,
            cwd=CIRCUIT,
            text=True,
            capture_output=True,
            timeout=60,
        )
        if not table.exists() or "aborted" in done.stderr:
            raise RuntimeError(f"ngspice failed on {values}: {done.stderr[-500:]}")
        time, signal, *pins, current = np.loadtxt(table, unpack=True)
    return Run(time, signal, tuple(pin[-1] for pin in pins), -current[-1])


def _board(skew: float, missing: str) -> str:
    """The board with every value at the end of its tolerance that moves the signal with `skew`."""

    def skewed(part: re.Match[str]) -> str:
        name, nodes, value = part.groups()
        if name == missing:
            return ""
        if name[0] not in TOLERANCES:
            return part[0]
        factor = 1 + TOLERANCES[name[0]] * (-skew if name in LOWERING else skew)
        return f"{name} {nodes} {{{value} * {factor}}}"

    return PART.sub(skewed, (CIRCUIT / "board.cir").read_text())


def _sweep(parameters: Parameters, events: Iterable[str] = ()) -> list[Run]:
    return [simulate({**corner, **parameters}, events) for corner in CORNERS]


def _span(runs: list[Run]) -> str:
    volts = np.concatenate([run.settled for run in runs])
    return f"{abs(volts.min()):.2f} to {volts.max():.2f} V"


def main() -> None:
    levels = {
        "Neutral": {"asked": 1.0},
        "Neutral, with no Arduino": {"unplugged": -1},
        "2.5 V asked": {"asked": 2.5},
        "3.6 V asked": {},
        "3.6 V asked, the 5V pin 5 % under `SUPPLY_MV`": {"flashed": 5.0, "usb": 4.75},
        "3.6 V asked, the 5V pin 5 % over `SUPPLY_MV`": {"flashed": 5.0, "usb": 5.25},
    }
    sweeps = {name: _sweep(level) for name, level in tqdm(levels.items(), disable=None)}
    rows = [[name, _span(runs)] for name, runs in sweeps.items()]
    ripple = max(np.ptp(run.settled) for run in _sweep({"asked": 2.5, "pulsed": 1}))
    current = max(run.plug_current for runs in sweeps.values() for run in runs)
    rows += [["Ripple at 2.5 V, peak to peak, worst", f"{1000 * ripple:.1f} mV"]]
    rows += [["Current from the throttle plug, worst", f"{1000 * current:.1f} mA"]]
    print_table("Levels", ["", f"over {len(CORNERS)} corners"], rows)

    rows = []
    for name, events in tqdm(FAULTS.items(), disable=None):
        runs = _sweep({}, events)
        slowest = max(run.time_to_neutral for run in runs)
        delay = f"{1000 * slowest:.0f} ms" if slowest < np.inf else "–"
        rows.append([name, _span(runs), delay, _span(_sweep({"asked": 1.0}, events))])
    header = ["what happens", "at full throttle", "slowest to neutral", "at neutral"]
    print_table("Faults", header, rows)


if __name__ == "__main__":
    main()
