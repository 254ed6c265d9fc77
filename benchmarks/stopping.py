"""How soon the motor's input is neutral, at 25 km/h. Exits with 1 if the bridge is too slow.

The host's figures come from the live graph, the firmware's from the compiled image in simavr.
"""

import argparse
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from math import inf, isnan, nan
from pathlib import Path

from benchmarks.injections import conditions, frozen, silence, spoilt
from benchmarks.rig import CHAIN, Rig, riding, until
from benchmarks.table import print_table
from support.board import Bench, Board, build_harness, build_image, missing_toolchain

SPEED = 25 / 3.6
PATIENCE = 5.0
LINKS = (("bridge", 10), ("bridge", 1), ("vesc", 10), ("paper", 10), ("paper", 1))
"""Protocol and samples a second. The last is the baseline: the paper's own."""


@dataclass(frozen=True)
class Event:
    title: str
    allowed: float
    """Seconds, on the bridge at 10 Hz: for the host alone, and for the firmware alone."""
    inject: Callable[[Rig], AbstractContextManager[None]]


Stops = dict[Event, list[tuple[float, float]]]


def stop_pedalling(rig: Rig) -> AbstractContextManager[None]:
    # On the bridge the rows go on claiming effort, so that only the pedal pulses can cut.
    lingering = {"false_cadence_rpm": 70.0, "foot_torque": 20.0} if rig.protocol == "bridge" else {}
    return conditions(rig, power=0.0, **lingering)


PEDALS = Event("last pedal pulse", 2 / SPEED, stop_pedalling)
BRAKE = Event("brake", 0.05, partial(conditions, brake=True))
STREAM = Event(
    "sensor stream lost", 0.5, partial(spoilt, port="sensor", direction="to_host", spoil=silence)
)
NODES = {
    node: Event(f"`{node}` lost", 0.5, partial(frozen, node=node))
    for node in (*CHAIN, "motor_driver")
}
DRIVER = NODES["motor_driver"]
EVENTS = (PEDALS, BRAKE, STREAM, *NODES.values())
COMPARED = (PEDALS, BRAKE, STREAM, NODES["motor_current_loop"], DRIVER)


def stop_once(rig: Rig, event: Event, dice: random.Random) -> tuple[float, float]:
    """Seconds until the host's command, and until the motor's input, is neutral."""
    if not until(rig.helping, 60):
        raise RuntimeError(f"help did not come back before: {event.title}")
    time.sleep(dice.uniform(0, 1 / rig.bike.plant.spec.sample_rate + 0.1))
    rig.forget()
    start = time.monotonic()
    with event.inject(rig):
        until(rig.neutral, PATIENCE)
        time.sleep(0.35)
        if (stall := rig.stall(start)) > 0.03:
            print(f"{event.title}: the machine stalled for {stall:.2f} s", file=sys.stderr)
        start = rig.bike.last_pulse if event is PEDALS else start
        return rig.host_stop(start), rig.motor_stop(start)


def on_the_graph(link: tuple[str, int], events: Sequence[Event], repeats: int) -> Stops:
    protocol, rate = link
    dice = random.Random(1)
    # The EU profile gives no help at 25 km/h, so there would be nothing to stop.
    with riding(protocol=protocol, rate=rate, profile="us_class1") as rig:
        rig.bike.now.walk_kmh = 3.6 * SPEED  # holds the speed, whatever the forces
        time.sleep(3)  # the host takes that jump in speed for a spike at first
        print(f"{protocol} at {rate} Hz…", file=sys.stderr, flush=True)
        return {event: [stop_once(rig, event, dice) for _ in range(repeats)] for event in events}


def in_the_firmware(harness: Path, image: Path, event: Event, cadence_rpm: float) -> float:
    """The worst over a command's period, with a host that never asks for neutral."""
    worst = 0
    for offset in range(20):
        with Board(harness, image) as board:
            bench = Bench(board)
            bench.ride(cadence_rpm)
            bench.run(offset)
            head_start = board.now - board.last_pulse if event is PEDALS else 0
            if event is PEDALS:
                board.cadence_rpm = 0
            elif event is BRAKE:
                board.brake = True
            else:
                bench.line = b""
            worst = max(worst, head_start + bench.time_to_neutral())
    return worst / 1000


def shown(event: Event, seconds: float) -> str:
    if isnan(seconds) or seconds == inf:
        return "–" if isnan(seconds) else f"not in {PATIENCE:g} s"
    distance = f" ({seconds * SPEED:.2f} m)" if event is PEDALS else ""
    return f"{1000 * seconds:.0f} ms{distance}"


def too_slow(bridge: Stops, firmware: dict[Event, float]) -> Iterator[str]:
    for event, stops in bridge.items():
        hosts, motors = zip(*stops, strict=True)
        for what, times in (
            ("the host's command", () if event is DRIVER else hosts),
            ("the motor's input", motors),
            ("the firmware alone", [firmware.get(event, 0.0)]),
        ):
            if late := [seconds for seconds in times if not seconds <= event.allowed]:
                limit = shown(event, event.allowed)
                yield f"{event.title}: {what} took {shown(event, max(late))}, over {limit}"


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="on the bridge; a third elsewhere")
    parser.add_argument("--bridge-only", action="store_true", help="leave out the other links")
    arguments = parser.parse_args(argv)
    repeats = max(arguments.repeats, 1)
    if missing := missing_toolchain():
        print(f"The firmware cannot be run: {missing}", file=sys.stderr)
        return 1
    with tempfile.TemporaryDirectory() as name:
        firmware = partial(in_the_firmware, build_harness(Path(name)), build_image(Path(name)))
        own = {event: firmware(event, 70) for event in (PEDALS, BRAKE, DRIVER)}
        slow = [(rpm, shown(PEDALS, firmware(PEDALS, rpm))) for rpm in (90, 45, 40, 30, 15)]
    others = () if arguments.bridge_only else LINKS[1:]
    runs = {LINKS[0]: on_the_graph(LINKS[0], EVENTS, repeats)}
    runs |= {link: on_the_graph(link, COMPARED, max(repeats // 3, 1)) for link in others}

    def row(event: Event) -> list[str]:
        worst = [max((m for _, m in run.get(event, ())), default=nan) for run in runs.values()]
        return [event.title, *(shown(event, s) for s in (*worst, own.get(event, nan)))]

    print_table(
        "Worst time until the motor's input is neutral, at 25 km/h and 70 rpm (simulated)",
        ("from", *(f"{protocol}, {rate} Hz" for protocol, rate in runs), "bridge's firmware alone"),
        map(row, EVENTS),
    )
    print_table("The firmware alone, by cadence", ("rpm", "from the last pedal pulse"), slow)
    late = list(too_slow(runs[LINKS[0]], own))
    print(*late, sep="\n", file=sys.stderr)
    return 1 if late else 0


if __name__ == "__main__":
    sys.exit(main())
