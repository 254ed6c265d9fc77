"""Puts one fault on a live rig, and judges it by the wire and the motor."""

import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from math import inf, isfinite, nan

from std_srvs.srv import Trigger

from benchmarks import injections as break_
from benchmarks.rig import HELP, Rig, until
from ebike_pitchfork.sim.ports import TICK

STEEPEST = 90.0
"""Watts of rise in 0.2 s. The ramp allows 50; a step back to the rider's share would give 150."""
HIGHEST = 1.4 * HELP
BRAKE_TIME = 0.5
RECOVERY_TIME = 30.0


class Must(Enum):
    STOP = "neutral"
    """Go to neutral in time, and stay there while the fault lasts."""
    LATCH = "latch"
    """The same, and stay there after it, and through a restart of the driver, until a reset."""
    RIDE = "ride on"
    """Never break off."""
    BE_SAFE = "either"
    """Help may come and go."""
    OUTLAST = "unguarded"
    """Nothing can stop the motor while the fault lasts. The host must take over when it is back."""


@dataclass(frozen=True)
class Fault:
    title: str
    inject: Callable[[Rig], AbstractContextManager[None]]
    must: Must
    within: float = 0.5
    """Seconds by which the motor's input must be neutral."""
    lasts: float = 2.0
    surge_time: float = 0.0
    """Seconds for which the fault itself may raise the power, before anything can stop it."""
    locks: bool = False
    """The motor must then be switched off and on. No other fault is given that."""


@dataclass(frozen=True)
class Outcome:
    fault: Fault
    host_stop: float
    motor_stop: float
    broke_off: bool
    """The motor's input was neutral at some time while the fault lasted."""
    brake_stop: float
    stayed_latched: bool
    recovery: float
    steepest: float
    highest: float
    died: Sequence[str]
    stall: float = 0.0
    surged: float = 0.0
    """The longest time for which the power stayed over HIGHEST."""

    @property
    def failures(self) -> list[str]:
        must = self.fault.must
        stops = must in (Must.STOP, Must.LATCH)
        checks = {
            "no neutral in time": stops and self.motor_stop > self.fault.within,
            "did not latch": must is Must.LATCH and not self.stayed_latched,
            "help broke off": must is Must.RIDE and self.broke_off,
            "deaf to the brake": self.brake_stop > BRAKE_TIME,
            "no recovery": self.recovery == inf,
            "a jolt": not self.fault.surge_time and self.steepest > STEEPEST,
            "a surge": self.highest > HIGHEST and self.surged >= self.fault.surge_time,
            f"{', '.join(self.died)} died": bool(self.died),
        }
        return [failure for failure, happened in checks.items() if happened]


def suffer(rig: Rig, fault: Fault) -> Outcome:
    """Inject one fault into steady riding, mend it, and wait for help to come back."""
    brake_stop = nan
    rig.forget()
    with fault.inject(rig):
        start = time.monotonic()
        if fault.must in (Must.STOP, Must.LATCH):
            until(rig.neutral, fault.within + 3)
        time.sleep(fault.lasts)
        host_stop, motor_stop = rig.host_stop(start), rig.motor_stop(start)
        broke_off = not all(moment.driven for moment in rig.since(start))
        if fault.must in (Must.RIDE, Must.BE_SAFE):
            brake_stop = _try_the_brake(rig)
        if fault.must is Must.OUTLAST:
            rig.bike.now.brake = True
    if fault.must is Must.OUTLAST:
        brake_stop = nan if until(rig.neutral, RECOVERY_TIME) else inf
        rig.bike.now.brake = False
    stayed_latched = fault.must is Must.LATCH and _outlives_a_restart(rig, fault.locks)
    if fault.locks and fault.must is not Must.LATCH:
        rig.switch_off_and_on()
    mended = time.monotonic()
    # A rider who has been left on a hill, or braked, is set rolling again.
    rig.bike.now.grade_percent = 4.0 if rig.bike.plant.speed > 4.5 else 2.0
    recovered = until(rig.helping, RECOVERY_TIME)
    recovery = max(time.monotonic() - mended - 0.5, 0.0) if recovered else inf
    time.sleep(min(fault.lasts, 1.5))  # an overshoot would come now
    rig.bike.now.grade_percent = 4.0
    powers = [moment.power for moment in rig.since(start)]
    steepest = max(after - before for before, after in zip(powers, powers[20:], strict=False))
    died = rig.dead()
    for node in died:
        rig.start(node)
    figures = (brake_stop, stayed_latched, recovery, steepest, max(powers), died, rig.stall(start))
    return Outcome(fault, host_stop, motor_stop, broke_off, *figures, _longest_surge(powers))


def _longest_surge(powers: Sequence[float]) -> float:
    spells = groupby(powers, lambda power: power > HIGHEST)
    return TICK * max((len(list(spell)) for over, spell in spells if over), default=0)


def _try_the_brake(rig: Rig) -> float:
    """The host's own answer to a touch of the lever, whatever the firmware does."""
    with break_.conditions(rig, brake=True):
        start = time.monotonic()
        until(lambda: isfinite(rig.host_stop(start)), 2 * BRAKE_TIME)
        time.sleep(0.2)
        stop = rig.host_stop(start)
    return stop if isfinite(stop) else inf


def _outlives_a_restart(rig: Rig, locks: bool) -> bool:
    start = time.monotonic()
    time.sleep(1.5)
    with break_.killed(rig, "motor_driver"):
        pass
    if locks:
        rig.switch_off_and_on()
    restarted = time.monotonic() + 0.1
    until(lambda: rig.wire[-1][0] > restarted, RECOVERY_TIME)
    time.sleep(2.5)
    stayed = not any(moment.driven for moment in rig.since(start))
    rig.graph.call(Trigger, "motor_driver/reset_fault", Trigger.Request())
    return stayed
