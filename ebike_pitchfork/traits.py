"""What the two ends of the chain say of themselves. Everything between them is in watts."""

from collections.abc import Mapping
from dataclasses import dataclass

THROTTLE_KINDS = ("voltage", "torque", "battery_current")
"""What a motor controller's throttle input may set."""
ACTUATOR_KINDS = (*THROTTLE_KINDS, "watts", "multiplier")
"""What a command may set. Each has a loop of its own in `control.actuators`."""
FULL_WATTS = 3000.0
"""What a command of 1 asks of an actuator that takes watts. No profile allows more."""
VIRTUAL_VOLTS, VIRTUAL_EFFICIENCY = 36.0, 0.8
"""A virtual motor's rows show its help as a battery would, so the chain needs no other path."""
FULL_MULTIPLE = 0.93 * 255 / 50
"""Battery watts for each of the rider's, which a command of 1 asks of a multiplier."""
DEAD_BAND_STEPS, USUAL_TORQUE_STEP = 6, 0.67
"""A multiplier leaves out so many steps of its torque sensor, each of about so many N m."""
SPEED_FADE_KMH = 4
"""A multiplier fades its help by itself, over this span below the speed limit."""


@dataclass(frozen=True)
class SourceTraits:
    """What gives `bike_state`."""

    steps: Mapping[str, float]
    """Each field that it measures, with the coarsest step in which it may give it, in SI units."""
    rates: tuple[float, float]
    """The fewest and the most samples a second."""


@dataclass(frozen=True)
class ActuatorTraits:
    """What turns a command into help."""

    feedback_timeout: float
    """Seconds of silence after which the link is down; infinite where it never answers."""
    senses_pedals: bool = False
    """It reports the pedals' pulses, and cuts by itself when they stop."""
    commands_current: bool = False
    commands: str = ""
    """One of ACTUATOR_KINDS. Empty for a throttle voltage, whose meaning is `throttle_kind`."""
    safe_state: str = "a neutral throttle"
    own_cuts: tuple[str, ...] = ()
    """What brings it to the safe state without the host's help."""
    weakness: str = ""
    """What it cannot promise, for `doctor` to warn of."""
    virtual: bool = False
    """There is no motor, so nothing can run away, and no rule for a real motor applies."""

    @property
    def follows_strokes(self) -> bool:
        """Its power rises and falls with each push on the pedals."""
        return self.commands == "multiplier"


UNDECLARED_SOURCE = SourceTraits({}, (1, 10))
"""Stands for a source that has said nothing of itself. Its readings count as fine."""
