"""Runs the netlists of firmware/circuit in ngspice, with one family of motor controller."""

import re
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

CIRCUIT = Path(__file__).resolve().parents[1] / "firmware" / "circuit"
EVENT = 0.06
"""Seconds into a run, when the filter has settled. The run lasts as long again."""
NEUTRAL_BAND = (0.9, 1.1)
PART = re.compile(r"^([RCDX]\w+) (.+) (\S+)$", re.MULTILINE)
INCLUDE = re.compile(r"^\.include (\S+)$", re.MULTILINE)
BUILT = ("board.cir", "output_switch.cir")
"""The netlists that the builder solders. The others are models of what is around them."""
PROBES = ("V(throttle)", "V(levers)", "V(pin_d2,vss)", "V(pin_d3,vss)", "V(pin_d4,vss)")
PLUG_CURRENT = "@b.xsupply.bwire[i]"
TOLERANCES = {"R": 0.01, "C": 0.2}
LOWERING = ("R2", "R5", "R6", "R10", "R13", "C2", "C3", "C4")
"""The parts that lower the signal, or its ripple, when they are larger."""

Parameters = Mapping[str, float]
Short = tuple[str, str]


@dataclass(frozen=True)
class Run:
    time: np.ndarray
    signal: np.ndarray
    """Volts at the motor controller's throttle input."""
    levers: float
    """Volts on the levers' wire in the end."""
    pins: tuple[float, ...]
    """Volts at D2, D3 and D4 in the end."""
    plug_current: float
    """Amps into the board's "throttle +" in the end."""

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


def parts(netlist: str = "board.cir") -> dict[str, str]:
    """Each part of a netlist, with its value or type."""
    return {name: value for name, _, value in PART.findall((CIRCUIT / netlist).read_text())}


def nets(family: str) -> list[str]:
    """Every net that the builder solders for this family."""
    wiring = (CIRCUIT / "controllers" / f"{family}.cir").read_text()
    built = {"board.cir", *INCLUDE.findall(wiring)}.intersection(BUILT)
    text = "\n".join((CIRCUIT / name).read_text() for name in built)
    return sorted({net for _, nodes, _ in PART.findall(text) for net in nodes.split()})


def simulate(
    parameters: Parameters,
    events: Iterable[str] = (),
    missing: str = "",
    family: str = "grinfineon",
    short: Short | None = None,
) -> Run:
    """One run of the bench. `events` happen at EVENT, and the part `missing` is left off.

    The two nets of `short` are joined by 1 Ω from the start, or from the parameter `joined`.
    """
    values = {"joined": -1, **parameters, **dict.fromkeys(events, EVENT)}
    bench = (CIRCUIT / "bench.cir").read_text().replace("/grinfineon.cir", f"/{family}.cir")
    bench = _whole(bench, values.get("skew", 0), missing)
    for name, value in values.items():
        bench, found = re.subn(rf"(?m)^(\.param.* {name}=)\S+", rf"\g<1>{value}", bench)
        if not found:
            raise KeyError(f"the bench has no parameter {name}")
    if short:
        a, b = short
        for net in short:
            if not re.search(rf"(?m)^[A-Z].* {net} ", bench):
                raise KeyError(f"the bench has no net {net}")
        bench = bench.replace("\n.tran", f"\nBshort {a} {b} I = V({a},{b}) * after(joined)\n.tran")
    with TemporaryDirectory() as folder:
        table = Path(folder) / "table"
        control = (
            f".control\nsave all {PLUG_CURRENT}\nrun\nset wr_singlescale\n"
            f"wrdata {table} {' '.join(PROBES)} {PLUG_CURRENT}\nquit\n.endc"
        )
        deck = re.sub(r"(?m)^\.print.*", control, bench)
        done = subprocess.run(
            ["ngspice", "-n", "-b"], input=deck, text=True, capture_output=True, timeout=60
        )
        if not table.exists() or "aborted" in done.stderr:
            raise RuntimeError(f"ngspice failed on {family} {values} {short}: {done.stderr[-500:]}")
        time, signal, levers, *pins, current = np.loadtxt(table, unpack=True)
    return Run(time, signal, levers[-1], tuple(pin[-1] for pin in pins), current[-1])


def _whole(netlist: str, skew: float, missing: str) -> str:
    """With its includes, and each built value at the end of its tolerance that follows `skew`."""

    def skewed(part: re.Match[str]) -> str:
        name, nodes, value = part.groups()
        if name == missing:
            return ""
        if name[0] not in TOLERANCES:
            return part[0]
        factor = 1 + TOLERANCES[name[0]] * (-skew if name in LOWERING else skew)
        return f"{name} {nodes} {{{value} * {factor}}}"

    def included(line: re.Match[str]) -> str:
        text = (CIRCUIT / line[1]).read_text()
        return PART.sub(skewed, text) if line[1] in BUILT else _whole(text, skew, missing)

    return INCLUDE.sub(included, netlist)
