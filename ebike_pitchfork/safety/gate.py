"""The last check before the wire. It trusts nothing upstream: neutral, unless all is well.

`now` is in seconds of a steady clock. Stamps are in seconds too, and the gate only compares them
with each other, so the wall clock may jump.
"""

from math import inf, isnan, nan

from ebike_pitchfork.safety.faults import FaultMonitor
from ebike_pitchfork.safety.rules import (
    PEDAL_TIMEOUTS,
    SUPPLY_CODES,
    Feedback,
    GateSettings,
    Snapshot,
    is_valid,
    why_cut,
)
from ebike_pitchfork.safety.sources import Sources
from ebike_pitchfork.safety.watchdog import Watchdog
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.traits import UNDECLARED_SOURCE, ActuatorTraits, SourceTraits
from ebike_pitchfork.units import RPM

ECHO_TIME = 0.15
"""Seconds in which the link's output must follow an open throttle."""
LEAST_EFFORT = 5.0
"""Watts that it takes to start: cranks that turn with a bike wheeled backwards give none."""
THROTTLE_STEP, THROTTLE_RATE = 0.2, 4.0
"""The throttle may rise by this much at once, and from there this much a second."""
_LONGEST_RISE = 0.1
"""A stall earns no more than this many seconds of that rise."""
_OPEN = 0.05
"""A throttle above this must show at the link's output."""
_SWITCHED_OFF = 3.0
"""Seconds without a row after which the bike may have been switched off and worked on."""
_VIRTUAL_TIMEOUT = 3.0
"""Seconds for which a virtual motor waits for a row: a radio loses some, and nothing runs away."""


class Gate:
    """Remembers what it was told, and opens the throttle only where `why_cut` finds no reason.

    The throttle is never above the last command, falls at once and rises by a ramp. A fault stays
    in `latched` until `reset`. Rows and commands from a live graph must
    first be admitted by `sources`.
    """

    def __init__(
        self,
        settings: GateSettings,
        link: ActuatorTraits,
        now: float,
        source: SourceTraits = UNDECLARED_SOURCE,
    ) -> None:
        self._settings = settings
        self._link = link
        self._monitor = FaultMonitor(
            settings.stray_current,
            settings.run_down_time,
            settings.frozen_time,
            source,
            link.follows_strokes,
        )
        self._watchdog = Watchdog()
        self.sources = Sources(settings.bike_id, settings.max_row_age)
        self._started = self._decided = self._obeyed = now
        self._bike_time = self._feedback_time = self._command_time = self._unheard = -inf
        self.bike, self._bike_stamp = BikeState(), nan
        self.feedback = Feedback()
        self._command, self._command_valid = 0.0, True
        self._turning_rows, self._effort = 0, False
        self._throttle, self._ceiling, self._driven = 0.0, 0.0, False
        self.latched = Cut.NONE

    @property
    def coarse_readings(self) -> set[str]:
        return self._monitor.coarse_readings

    @property
    def _timeout(self) -> float:
        return _VIRTUAL_TIMEOUT if self._link.virtual else self._watchdog.timeout

    def latch(self, fault: Cut) -> None:
        """The first fault stands. A virtual motor has none, not even one that a bike left."""
        if not (self.latched or self._link.virtual):
            self.latched = fault

    def on_bike(self, bike: BikeState, stamp: float, now: float) -> None:
        interval = now - self._bike_time
        self.bike, self._bike_time, self._bike_stamp = bike, now, stamp
        self._count_pedalling(bike, interval)
        self._watchdog.add(interval)
        if interval > _SWITCHED_OFF:
            self._monitor.restart()
        self._monitor.step(bike, self._driven, min(interval, self._timeout))
        self._driven = False
        self.latch(self._monitor.fault)

    def on_feedback(self, feedback: Feedback, now: float) -> None:
        self.feedback, self._feedback_time = feedback, now
        # The bridge drops to neutral by itself when pedal pulses are late. If it stays there for
        # no such reason, commands are not reaching it.
        pedalled = feedback.pedal_age <= PEDAL_TIMEOUTS[0]
        if not (self._throttle > _OPEN and feedback.at_neutral and pedalled):
            self._obeyed = now
        elif now - self._obeyed > ECHO_TIME:
            self._unheard = now
        self.latch(self._controller_fault())

    def on_command(self, throttle: float, stamp: float, now: float) -> None:
        # A node that thaws works through old samples, and its answers to those are not fresh.
        if abs(self._bike_stamp - stamp) <= self._timeout - self._watchdog.period / 2:
            self._command, self._command_time = throttle, now
            self._command_valid = 0 <= throttle <= 1

    def reset(self) -> Cut:
        """Clear a latched fault. Where its cause is still there, it stays, and is returned."""
        self.latched = Cut.NONE
        self.latch(self._controller_fault() or self._monitor.fault)
        return self.latched

    def snapshot(
        self, now: float, connected: bool, guard: Cut = Cut.NONE, speed_doubted: bool = False
    ) -> Snapshot:
        return Snapshot(
            latched=self.latched,
            uptime=now - self._started,
            connected=connected,
            feedback=self.feedback,
            feedback_age=now - self._feedback_time,
            unheard_age=now - self._unheard,
            source_doubt=self.sources.doubt(now),
            bike=self.bike,
            row_age=now - self._bike_time,
            timeout=self._timeout,
            pedalling_rows=self._turning_rows if self._effort else 0,
            sagging=self._monitor.sagging,
            command_valid=self._command_valid,
            command_age=now - self._command_time,
            guard=guard,
            speed_doubted=speed_doubted,
        )

    def decide(
        self, now: float, connected: bool, guard: Cut = Cut.NONE, speed_doubted: bool = False
    ) -> tuple[float, Cut]:
        """The throttle to send now, and the reason where it is cut."""
        state = self.snapshot(now, connected, guard, speed_doubted)
        cut = why_cut(state, self._settings, self._link)
        if cut:
            self._command = 0.0  # what was asked before a cut does not come back after it
        elapsed, self._decided = min(now - self._decided, _LONGEST_RISE), now
        self._ceiling += THROTTLE_RATE * max(elapsed, 0.0)
        self._throttle = min(self._command, self._ceiling)
        self._ceiling = min(self._ceiling, self._throttle + THROTTLE_STEP)
        self._driven |= self._throttle > 0
        return self._throttle, cut

    def _count_pedalling(self, bike: BikeState, interval: float) -> None:
        """Effort need show in only one row: a left-leg sensor reads none for half of each turn."""
        effort = bike.human_power >= LEAST_EFFORT
        fast_enough = bike.cadence >= self._settings.min_cadence_rpm * RPM
        turning = effort if isnan(bike.cadence) else fast_enough
        turning &= is_valid(bike, self._link.virtual)
        if not turning or interval > self._timeout:
            self._turning_rows, self._effort = 0, False
        if turning:
            self._turning_rows += 1
            self._effort |= effort

    def _controller_fault(self) -> Cut:
        code = self.feedback.fault_code
        return Cut.FAULT_CONTROLLER if code and code not in SUPPLY_CODES else Cut.NONE
