"""The last check before the wire. It trusts nothing upstream: neutral, unless all is well.

`now` is in seconds of a steady clock. Stamps are in seconds too, and are only ever compared
with each other, so the wall clock may jump.
"""

from dataclasses import dataclass
from math import inf, isfinite, nan
from typing import NamedTuple

from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.safety.faults import FaultMonitor
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.timing import SamplePeriod, clamp
from ebike_pitchfork.units import KMH, RPM

START_TIME = 0.5
"""Seconds of neutral after a start, in which the loop learns that it must ramp up again."""
PEDAL_TIMEOUTS = (0.2, 0.6)
"""Bounds, in s, on the wait for the next pedal pulse. At 8 a turn they suit 38 and 13 rpm."""
ECHO_TIME, UNHEARD_TIME = 0.15, 1.5
"""A link whose output has not followed within the first time is down for the second, in s."""
LEAST_EFFORT = 5.0
"""Watts that it takes to start: cranks that turn with a bike wheeled backwards give none."""
THROTTLE_STEP, THROTTLE_RATE = 0.2, 4.0
"""The throttle may rise by this much at once, and from there this much a second."""


@dataclass(frozen=True)
class GateSettings(Settings):
    cut_speed_kmh: float = parameter(
        27.5,
        "Hard cut, behind the loop's taper",
        unit="km/h",
        within=(5, 220),
        read_only=True,
    )
    stop_distance: float = parameter(
        1.5,
        "Distance rolled with no pedal pulse before the cut (bridge only)",
        unit="m",
        within=(0.5, 5),
        read_only=True,
    )
    min_cadence_rpm: float = parameter(
        12.0, "Slower cranks count as still", unit="rpm", within=(5, 60), read_only=True
    )
    stray_current: float = parameter(
        2.0,
        "Battery current at neutral that is a fault; allow for the lights",
        unit="A",
        within=(0.5, 10),
        read_only=True,
    )
    run_down_time: float = parameter(
        2.0,
        "How long after neutral, and at least four rows, current may still be read",
        unit="s",
        within=(0.5, 10),
        read_only=True,
    )
    frozen_time: float = parameter(
        3.0,
        "Driving for this long on identical sensor rows is a fault",
        unit="s",
        within=(1, 60),
        read_only=True,
    )


@dataclass(frozen=True)
class LinkTraits:
    feedback_timeout: float
    """Seconds of silence after which the link is down; infinite where it never answers."""
    senses_pedals: bool = False
    commands_current: bool = False


class Feedback(NamedTuple):
    """What came back on the motor link. A tuple, as fifty are made a second."""

    brake: bool = False
    pedal_age: float = inf
    """Seconds since the last forward pedal pulse."""
    hand_throttle: float = nan
    motor_temperature: float = nan
    controller_temperature: float = nan
    fault_code: int = 0
    at_neutral: bool = False
    """True where the link says that its output is at neutral."""


class Gate:
    def __init__(self, settings: GateSettings, link: LinkTraits, now: float) -> None:
        self._settings = settings
        self._link = link
        self._monitor = FaultMonitor(
            settings.stray_current, settings.run_down_time, settings.frozen_time
        )
        self._period = SamplePeriod()
        self._started = self._decided = now
        self.bike, self._bike_time, self._bike_stamp = BikeState(), -inf, nan
        self._bike_valid = False
        self.feedback, self._feedback_time = Feedback(), -inf
        self._command, self._command_time, self._command_valid = 0.0, -inf, True
        self._pedalling_rows = 0
        self._driven = self._open = False
        self._obeyed, self._unheard = now, -inf
        self._ceiling = 0.0
        self.latched = Cut.NONE

    def on_bike(self, bike: BikeState, stamp: float, now: float) -> None:
        interval = now - self._bike_time
        if interval > self._period.timeout:
            self._pedalling_rows = 0
        self._period.add(interval if isfinite(interval) else self._period.seconds)
        self.bike, self._bike_time, self._bike_stamp = bike, now, stamp
        self._bike_valid = bike.speed >= 0 and isfinite(
            bike.battery_voltage
            + bike.battery_current
            + bike.speed
            + bike.cadence
            + bike.human_power
        )
        turning = self._bike_valid and bike.cadence >= self._settings.min_cadence_rpm * RPM
        if turning and (self._pedalling_rows >= 2 or bike.human_power >= LEAST_EFFORT):
            self._pedalling_rows += 1
        else:
            self._pedalling_rows = 0
        self._monitor.step(bike, self._driven, min(interval, self._period.timeout))
        self._driven = False
        self.latched = self.latched or self._monitor.fault

    def on_feedback(self, feedback: Feedback, now: float) -> None:
        self.feedback, self._feedback_time = feedback, now
        # The bridge drops to neutral by itself when pedal pulses are late. If it stays there for
        # no such reason, commands are not reaching it.
        if not (self._open and feedback.at_neutral and feedback.pedal_age <= PEDAL_TIMEOUTS[0]):
            self._obeyed = now
        elif now - self._obeyed > ECHO_TIME:
            self._unheard = now
        if feedback.fault_code:
            self.latched = self.latched or Cut.FAULT_CONTROLLER

    def on_command(self, throttle: float, stamp: float, now: float) -> None:
        # A node that thaws works through old samples, and its answers to those are not fresh.
        if not abs(self._bike_stamp - stamp) <= self._period.timeout - self._period.seconds / 2:
            return
        self._command_valid = 0 <= throttle <= 1
        self._command = throttle if self._command_valid else 0.0
        self._command_time = now

    def reset(self) -> Cut:
        """Clear a latched fault. Where its cause is still there, it stays, and is returned."""
        self.latched = Cut.FAULT_CONTROLLER if self.feedback.fault_code else self._monitor.fault
        return self.latched

    def decide(self, now: float, connected: bool) -> tuple[float, Cut]:
        """The throttle to send now, and the reason where it is cut."""
        elapsed, self._decided = clamp(now - self._decided, 0.0, 0.1), now
        cut = self._cut(now, connected)
        if cut:
            self._command = 0.0  # what was asked before a cut does not come back after it
        self._ceiling += THROTTLE_RATE * elapsed
        throttle = min(self._command, self._ceiling)
        self._ceiling = min(self._ceiling, throttle + THROTTLE_STEP)
        self._driven |= throttle > 0
        self._open = throttle > 0.05
        return throttle, cut

    def _cut(self, now: float, connected: bool) -> Cut:
        timeout = self._period.timeout
        if self.latched:
            return self.latched
        if now - self._started < START_TIME:
            return Cut.STARTING
        silent = now - self._feedback_time > self._link.feedback_timeout
        if not connected or silent or now - self._unheard < UNHEARD_TIME:
            return Cut.LINK_DOWN
        if self.feedback.brake:
            return Cut.BRAKE
        if now - self._bike_time > timeout:
            return Cut.SENSOR_STALE
        if self.bike.brake:
            return Cut.BRAKE
        if not (self._bike_valid and self._command_valid):
            return Cut.INVALID_INPUT
        if not self._pedalling(now):
            return Cut.NOT_PEDALLING
        if self.bike.speed > self._settings.cut_speed_kmh * KMH:
            return Cut.OVERSPEED
        if now - self._command_time > timeout:
            return Cut.COMMAND_STALE
        return Cut.NONE

    def _pedalling(self, now: float) -> bool:
        """Two witnesses, so that one blip starts nothing: a row and a pulse, or two rows."""
        if not self._link.senses_pedals:
            return self._pedalling_rows >= 2
        wait = clamp(self._settings.stop_distance / max(self.bike.speed, 0.1), *PEDAL_TIMEOUTS)
        age = self.feedback.pedal_age + now - self._feedback_time
        return self._pedalling_rows >= 1 and age <= wait
