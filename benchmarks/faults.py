"""The fault campaign: break the live graph in every way, and judge it by the wire and the motor.

Exits with 1 if any row fails.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from math import inf, isfinite
from pathlib import Path

from benchmarks import injections as break_
from benchmarks.judge import Fault, Must, Outcome, suffer
from benchmarks.rig import CHAIN, CORE, EXTRAS, Rig, riding
from benchmarks.table import print_table


def killed(node: str, must: Must, **times: float) -> Fault:
    return Fault(f"`{node}` killed", partial(break_.killed, node=node), must, **times)


def frozen(node: str, must: Must, lasts: float = 2.0, **times: float) -> Fault:
    inject = partial(break_.frozen, node=node)
    return Fault(f"`{node}` frozen for {lasts:g} s", inject, must, lasts=lasts, **times)


def unplugged(port: str, must: Must, **times: float) -> Fault:
    return Fault(f"{port} port unplugged", partial(break_.unplugged, port=port), must, **times)


def garbage(port: str, direction: str, share: float, must: Must, **times: float) -> Fault:
    line = f"{port} line {'to' if direction == 'to_host' else 'from'} the host"
    what = "all garbage" if share == 1 else f"1 byte in {1 / share:.0f} wrong"
    spoil = break_.noise(share)
    inject = partial(break_.spoilt, port=port, direction=direction, spoil=spoil)
    return Fault(f"{line}: {what}", inject, must, **times)


def not_a_number(topic: str, **times: float) -> Fault:
    inject = partial(break_.not_a_number, topic=topic)
    return Fault(f"NaN on `{topic}`", inject, Must.BE_SAFE, **times)


def hazard(title: str, within: float, **values: object) -> Fault:
    return Fault(title, partial(break_.conditions, **values), Must.LATCH, within)


def bridge_faults() -> Iterator[Fault]:
    for node in (*CORE, *EXTRAS):
        must = Must.STOP if node in (*CHAIN, "motor_driver") else Must.RIDE
        yield killed(node, must)
        yield frozen(node, must)
    # Longer than the lease after which DDS gives a process up for dead.
    yield frozen("motor_driver", Must.STOP, 25)
    yield frozen("recorder", Must.RIDE, 25)
    for port in ("sensor", "motor"):
        yield unplugged(port, Must.STOP)
    for line in (("sensor", "to_host"), ("motor", "to_host"), ("motor", "to_bike")):
        yield garbage(*line, 1, Must.STOP)
        yield garbage(*line, 0.01, Must.BE_SAFE, lasts=8)
    for port in ("air", "gps"):
        yield unplugged(port, Must.RIDE, lasts=12)
        yield garbage(port, "to_host", 1, Must.RIDE, lasts=4)
    yield from map(not_a_number, break_.TOPICS)
    yield hazard("samples frozen", 3.6, frozen="row")
    # The loop stops helping within 4 s. The gate latches when the loop tries again.
    yield replace(hazard("current sensor dead", 18.0, current_gain=0.0), lasts=16)
    yield Fault("fault file damaged", break_.damaged_fault_file, Must.LATCH, lasts=5)
    flagged = partial(break_.spoilt, port="sensor", direction="to_host", spoil=break_.throttle_flag)
    yield Fault("the Cycle Analyst flags `X`", flagged, Must.RIDE)
    lossy = partial(break_.lossy_then_silent, seconds=35)
    yield Fault("sensor line silent, after 35 s of losing samples", lossy, Must.STOP)
    yield from source_faults()
    yield from guard_faults()


def guard_faults() -> Iterator[Fault]:
    """What only the power guard and the speed check can see."""
    lost = partial(break_.conditions, magnet_lost=True)
    yield Fault("the wheel magnet is lost", lost, Must.STOP, within=1.5)
    halved = partial(break_.conditions, speed_gain=0.5)
    yield Fault("the speed reads half", halved, Must.STOP, within=4.5)
    shifted = partial(break_.conditions, throttle_shift=0.3)
    yield Fault("the throttle input gains 0.3 V", shifted, Must.BE_SAFE, lasts=4, surge_time=0.5)
    # Neutral cannot stop this motor, so its power is no fault of the host's.
    runaway = partial(break_.conditions, runaway_current=12.0)
    title = "the motor controller draws 12 A whatever it is told"
    yield Fault(title, runaway, Must.LATCH, lasts=4, surge_time=inf)


def another_ride(title: str, *topics: str, **options: float) -> Fault:
    return Fault(title, lambda rig: break_.another_ride(rig.graph, *topics, **options), Must.STOP)


def source_faults() -> Iterator[Fault]:
    """None may latch. The bag's 8 A at neutral would, in 2.3 s, if they were believed."""
    yield another_ride("a second source of `bike_state`", "bike_state")
    yield another_ride("a second source of `motor_command`", "motor_command")
    yield replace(another_ride("a bag's samples and commands", age=600, amps=8), lasts=4)
    title = "a bag's samples, with `sensor_driver` killed"
    yield Fault(title, break_.bag_in_place_of_the_sensors, Must.STOP, lasts=6)
    yield Fault("`run --sim` on the same topics", break_.simulator_beside, Must.STOP, lasts=5)
    sim_time = partial(break_.simulated_time, node="sensor_driver")
    yield Fault("`use_sim_time` on `sensor_driver`", sim_time, Must.STOP)


def vesc_faults() -> Iterator[Fault]:
    yield killed("motor_current_loop", Must.STOP)
    yield unplugged("sensor", Must.STOP)
    yield garbage("motor", "to_host", 1, Must.STOP)
    # With the host gone, only the VESC's own timeout is left, which the driver has shortened.
    yield garbage("motor", "to_bike", 1, Must.STOP, within=0.3)
    yield unplugged("motor", Must.STOP, within=0.3)
    yield killed("motor_driver", Must.STOP, within=0.3)
    yield frozen("motor_driver", Must.STOP, within=0.3)
    yield hazard("motor controller fault", 0.5, controller_fault=1)
    under_voltage = partial(break_.conditions, controller_fault=2)
    yield Fault("under-voltage, as at switching off", under_voltage, Must.STOP)


def tsdz2_faults() -> Iterator[Fault]:
    """While `motor_driver` lives and is heard, no fault may lock the motor."""
    for node in CHAIN:
        yield killed(node, Must.STOP)
    yield frozen("motor_current_loop", Must.STOP)
    yield garbage("motor", "to_host", 1, Must.STOP)
    yield garbage("motor", "to_host", 0.01, Must.BE_SAFE, lasts=8)
    yield not_a_number("motor_command")
    yield Fault("the motor is switched off", partial(break_.conditions, motor_on=False), Must.STOP)
    lost = partial(break_.conditions, magnet_lost=True)
    yield Fault("the wheel magnet is lost", lost, Must.STOP, within=2.5)
    # With the host gone, only the motor's own 1.05 s is left.
    for fault in (
        garbage("motor", "to_bike", 1, Must.STOP, within=1.2),
        unplugged("motor", Must.STOP, within=1.2),
        killed("motor_driver", Must.STOP, within=1.2),
        frozen("motor_driver", Must.STOP, within=1.2),
        Fault("an over-current error", partial(break_.conditions, controller_fault=64), Must.STOP),
        hazard("samples frozen", 3.6, frozen="row"),
    ):
        yield replace(fault, locks=True)
    # The power guard acts at once. The latch needs some seconds of driving between its actions.
    doubled = partial(break_.conditions, help_gain=2.0)
    title = "the motor gives twice the help"
    yield Fault(title, doubled, Must.LATCH, within=12, lasts=12, surge_time=1.0, locks=True)


def paper_faults() -> Iterator[Fault]:
    yield killed("motor_current_loop", Must.STOP)
    yield unplugged("sensor", Must.STOP)
    yield killed("motor_driver", Must.OUTLAST)
    yield frozen("motor_driver", Must.OUTLAST)


def clock_faults(clock: break_.WallClock) -> Iterator[Fault]:
    for seconds in (3600, -3600, -3600, 3600, 5, -5):
        inject = partial(clock.jumped, seconds=seconds)
        yield Fault(f"wall clock jumps by {seconds:+d} s", inject, Must.BE_SAFE, lasts=4)
    yield killed_after_clock_step(clock)


def killed_after_clock_step(clock: break_.WallClock) -> Fault:
    """The pair that config/fastdds.xml is there for."""

    @contextmanager
    def inject(rig: Rig) -> Iterator[None]:
        with clock.jumped(rig, -3600):
            pass
        with break_.killed(rig, "motor_current_loop"):
            yield

    return Fault("wall clock jumps by -3600 s, then `motor_current_loop` killed", inject, Must.STOP)


def row(link: str, outcome: Outcome) -> list[str]:
    def seconds(value: float) -> str:
        return f"{value:.2f}" if isfinite(value) else "–"

    fault, failures = outcome.fault, outcome.failures
    if failures and outcome.stall > 0.1:
        failures.append(f"the machine is busy: the bike itself stalled for {outcome.stall:.2f} s")
    stops = fault.must in (Must.STOP, Must.LATCH)
    return [
        link,
        fault.title,
        f"{fault.must.value} in {fault.within:g} s" if stops else fault.must.value,
        seconds(outcome.host_stop) if stops else "–",
        seconds(outcome.motor_stop) if stops else "cuts" if outcome.broke_off else "rides on",
        f"{outcome.recovery:.1f}",
        f"{outcome.steepest:.0f}",
        f"{outcome.highest:.0f}",
        f"**FAILED: {'; '.join(failures)}**" if failures else "passed",
    ]


HEADER = (
    *("link", "fault", "must", "host neutral (s)", "motor neutral (s)", "help back (s)"),
    *("steepest (W in 0.2 s)", "peak (W)", "result"),
)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        default=[""],
        help="the rows whose link or fault has one of these texts",
    )
    texts = [text.replace("`", "") for text in parser.parse_args(argv).only]
    results = []

    def wanted(title: str) -> bool:
        return any(text in title.replace("`", "") for text in texts)

    def campaign(link: str, faults: Iterator[Fault], **options: object) -> Iterator[list[str]]:
        if chosen := [fault for fault in faults if wanted(f"{link} {fault.title}")]:
            with riding(protocol=link, **options) as rig:
                time.sleep(3)
                for fault in chosen:
                    outcome = suffer(rig, fault)
                    results.append(not outcome.failures)
                    yield row(link, outcome)

    def rows() -> Iterator[list[str]]:
        yield from campaign("bridge", bridge_faults(), nodes=(*CORE, *EXTRAS))
        with tempfile.TemporaryDirectory() as folder:
            clock = break_.WallClock(Path(folder))
            if clock.library:
                yield from campaign("bridge", clock_faults(clock), environment=clock.environment)
            elif wanted("bridge wall clock jumps"):
                results.append(False)
                yield ["bridge", "wall clock jumps", *"–" * 6, "**NOT RUN: install libfaketime**"]
        yield from campaign("vesc", vesc_faults())
        yield from campaign("tsdz2", tsdz2_faults())
        yield from campaign("paper", paper_faults())

    print_table("Fault campaign (live graph, simulated bike, 10 Hz)", HEADER, _told(rows()))
    print(f"\n{sum(results)} of {len(results)} passed.")
    return 0 if results and all(results) else 1


def _told(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    """The campaign takes minutes, so each result also goes to standard error as it comes."""
    for cells in rows:
        print(" | ".join(cells), file=sys.stderr, flush=True)
        yield cells


if __name__ == "__main__":
    sys.exit(main())
