"""What the current loop tells an actuator's loop, and what it gets back."""

from enum import Enum
from typing import NamedTuple

from ebike_pitchfork.control.actuators.pipeline import USUAL_DELAY, Pipeline
from ebike_pitchfork.control.actuators.stopwatch import Stopwatch
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.samples import Limit

MIDDLE_GEAR = 0.76
"""Metres for each radian of the cranks, in which a mid-drive has the set back-EMF constant."""


class Phase(Enum):
    """What an actuator's loop is doing. /diagnostics shows it."""

    RESTING = "no help is asked for"
    SEARCHING = "opening until current flows"
    TIMING = "closed for a moment, to time the sensors"
    TRACKING = "current flows as asked"
    SATURATED = "more throttle brings no more current"


class Constants(NamedTuple):
    """What is known of a motor, and worth keeping. Its back-EMF is k × speed + k_c × cadence."""

    back_emf: float
    crank_emf: float
    resistance: float
    gain: float
    trim: float

    @property
    def in_middle_gear(self) -> float:
        """The back-EMF for each m/s there."""
        return self.back_emf + self.crank_emf / MIDDLE_GEAR


class Row(NamedTuple):
    """One sensor row, in SI units."""

    sent: float
    """The throttle that was in force when the row arrived."""
    current: float
    """The battery's, less what the lights draw."""
    flowing: bool
    volts: float
    speed: float
    cadence: float
    rider_power: float
    motor_power: float
    """Both at the wheel."""
    braking: bool
    """A lever was pulled as the row was measured."""
    lever_since: bool
    """A lever was pulled at any time since the last row arrived."""
    trusted: bool
    """False where it must teach nothing: it may be another bike's, or its current be false."""
    dt: float
    torque: float = 0.0
    """On the cranks, as it was read: with its strokes, and NaN where it is not measured."""
    current_step: float = 0.0
    """The step in which the current is read, where that is coarse."""
    after_gap: bool = False
    """The stream was lost before it, for longer than `dt` says."""


class Demand(NamedTuple):
    power: float
    """The target, at the wheel."""
    current: float
    """The battery current that gives it."""
    most: float
    """The battery current that doubt may cost at worst."""
    volts: float
    """The battery's, under that load."""


class Actuator:
    """Give it each row with `observe`, and ask for a command with `command` when help is due.

    It learns from the command as it was sent, so a limit or a cut leaves nothing to wind up on.
    """

    saturation = Limit.FULL_THROTTLE
    """What the rider is told while it is saturated."""

    def __init__(self, settings: LoopSettings) -> None:
        self.settings = settings
        timed = settings.sensor_delay >= 0
        self.pipeline = Pipeline(settings.sensor_delay if timed else USUAL_DELAY)
        self.stopwatch = Stopwatch(self.pipeline, timed)
        self.phase = Phase.RESTING
        self.known = settings.motor_known
        """Its constants come from an earlier ride, from `calibrate` or from a label."""
        self.answered = 0.0
        """Seconds for which the motor has drawn current."""
        self.constants = Constants(
            settings.back_emf_constant,
            0.0,
            settings.winding_resistance,
            1.0,
            settings.throttle_trim,
        )

    def recall(self, constants: Constants, delay: int) -> None:
        """Start from what an earlier ride learnt."""
        self.constants, self.known = constants, True
        self.pipeline.delay, self.stopwatch.timed = delay, True

    def observe(self, row: Row) -> None:
        raise NotImplementedError

    def command(self, demand: Demand) -> float:
        """From 0 to 1, or more where the motor cannot give what is asked."""
        raise NotImplementedError
