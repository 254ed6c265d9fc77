"""What happens in a scenario, and when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from ebike_pitchfork.parameters import Settings, parameter


@dataclass(frozen=True)
class Conditions(Settings):
    """What a step of the `timeline` may set. Each holds until a later step changes it."""

    power: float = parameter(0.0, "The rider's power at the crank", unit="W", within=(0, 2500))
    speed_kmh: float = parameter(
        0.0, "The rider holds this speed, until a step sets power", unit="km/h", within=(0, 60)
    )
    rivalry: float = parameter(
        0.0, "Watts the rider adds for each watt felt from the motor", within=(0, 5)
    )
    cadence_rpm: float = parameter(
        70.0, "While the cranks turn; negative is backwards", unit="rpm", within=(-200, 200)
    )
    spinning: bool = parameter(False, "The cranks turn even with no power")
    foot_torque: float = parameter(0.0, "Of feet on still cranks", unit="N m", within=(0, 200))
    brake: bool = parameter(False, "A lever is pulled")
    hand_throttle: float = parameter(0.0, "How far it is twisted", within=(0, 1))
    walk_kmh: float = parameter(0.0, "The bike is wheeled along", unit="km/h", within=(0, 10))
    grade_percent: float = parameter(0.0, "Uphill is positive", unit="%", within=(-30, 30))
    headwind_kmh: float = parameter(0.0, "Against the rider", unit="km/h", within=(-80, 80))
    pm25: float = parameter(0.0, "In the air; PM10 is 1.5 times it", unit="µg/m³", within=(0, 650))
    target_ratio: float = parameter(1.0, "m*, in the planner's place", within=(0.05, 1))
    torque_zero: float = parameter(0.0, "Fault: torque offset", unit="N m", within=(-50, 50))
    torque_gain: float = parameter(1.0, "Fault: torque gain", within=(0, 5))
    false_speed_kmh: float = parameter(0.0, "Fault: added to speed", unit="km/h", within=(0, 100))
    false_cadence_rpm: float = parameter(
        0.0, "Fault: added to cadence", unit="rpm", within=(0, 200)
    )
    frozen: str = parameter(
        "none",
        "Fault: a reading, or the whole sample (row), stands still",
        choices=("none", "row", "current", "torque", "speed"),
    )
    current_gain: float = parameter(1.0, "Fault: gain of the current reading", within=(0, 5))
    runaway_current: float = parameter(
        0.0, "Fault: drawn whatever the command", unit="A", within=(0, 100)
    )
    controller_fault: int = parameter(0, "Fault: the motor controller's code", within=(0, 255))
    catch_up: float = parameter(
        6.0, "In which a rider means to make up a difference in speed", unit="s", within=(2, 30)
    )
    throttle_shift: float = parameter(
        0.0, "Fault: added at the motor controller's throttle input", unit="V", within=(-1, 1)
    )
    speed_gain: float = parameter(1.0, "Fault: gain of the speed reading", within=(0, 5))
    magnet_lost: bool = parameter(False, "Fault: no wheel pulses, so no speed and no distance")
    lights_current: float = parameter(
        0.0, "Drawn by lights that are fed through the shunt", unit="A", within=(0, 5)
    )
    respawn: str = parameter(
        "none",
        "This node starts afresh, once; only `simulate` acts on it",
        choices=(
            "none",
            "power_filter",
            "pitchfork_supervisor",
            "motor_current_loop",
            "motor_driver",
        ),
    )
    motor_on: bool = parameter(True, "The switch of a TSDZ2")
    help_gain: float = parameter(
        1.0, "Fault: multiplies a TSDZ2's help; 2 is a TSDZ8", within=(0, 5)
    )
    usual_kmh: float = parameter(
        0.0,
        "The rider gives `power` at this speed, less when faster and more when slower; 0 is off",
        unit="km/h",
        within=(0, 60),
    )
    heeds: bool = parameter(False, "The rider eases off when advised; only `simulate` advises")
    say: str = parameter("", "Shown to a person in an experiment, until the next order")


@dataclass(frozen=True)
class Step:
    at: float
    over: float
    """Seconds over which numbers glide to their new values."""
    changes: Mapping[str, Any]


class Timeline:
    """Plays steps, in order of time, onto `now`: the Conditions, as plain attributes."""

    def __init__(self, steps: Sequence[Step]) -> None:
        self._steps = steps
        self.now = SimpleNamespace()
        self.rewind()

    def rewind(self) -> None:
        vars(self.now).update(Conditions().as_dict())
        self._next = 0
        self._glides: dict[str, tuple[Step, float]] = {}

    def advance_to(self, time: float) -> None:
        while self._next < len(self._steps) and self._steps[self._next].at <= time + 1e-9:
            self._glide(self._steps[self._next].at)
            self._begin(self._steps[self._next])
            self._next += 1
        if self._glides:
            self._glide(time)

    def _begin(self, step: Step) -> None:
        if "power" in step.changes:
            self.now.speed_kmh = 0.0
            self._glides.pop("speed_kmh", None)
        for name, value in step.changes.items():
            self._glides.pop(name, None)
            if step.over and isinstance(value, float):
                self._glides[name] = (step, getattr(self.now, name))
            else:
                setattr(self.now, name, value)

    def _glide(self, time: float) -> None:
        for name, (step, start) in list(self._glides.items()):
            done = min(max(time - step.at, 0.0) / step.over, 1.0)
            setattr(
                self.now, name, start + (step.changes[name] - start) * done * done * (3 - 2 * done)
            )
            if done == 1:
                del self._glides[name]
