"""Which readings each rule needs, so that no rule is ever off in silence."""

from collections.abc import Collection
from math import isfinite
from typing import NamedTuple

from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.traits import ActuatorTraits, SourceTraits


class _Rule(NamedTuple):
    name: str
    needs: tuple[str, ...]
    """Fields of `bike_state`."""
    finely: tuple[str, ...] = ()
    """Those of them that must also come in fine steps."""


_RULES = (
    _Rule("the pedal cut", ("cadence", "human_power")),
    _Rule("the speed limit", ("speed",)),
    _Rule("the check of the speed against the odometer", ("speed", "distance"), ("distance",)),
    _Rule("the power guard", ("battery_voltage", "battery_current")),
    _Rule("the check for current with no command", ("battery_current",)),
    _Rule("the check for a dead current sensor", ("battery_voltage",), ("battery_voltage",)),
    _Rule("the check for a frozen current", ("battery_current",), ("battery_current",)),
    _Rule("the check for a frozen torque", ("pedal_torque",), ("pedal_torque",)),
    _Rule("the check for a frozen rider's power", ("human_power",), ("human_power",)),
)
"""Those for a real motor. A virtual one needs none of them."""


def impossible_rules(source: SourceTraits, actuator: ActuatorTraits) -> list[str]:
    """Each rule that can never work on this source, and why."""
    row = BikeState(**dict.fromkeys(source.steps, 0))  # type: ignore[arg-type]
    return blind_rules(row, (), actuator)


def blind_rules(row: BikeState, coarse: Collection[str], actuator: ActuatorTraits) -> list[str]:
    """Each rule that cannot work on such rows, and why. `coarse` names fields of the row."""
    found = []
    for rule in () if actuator.virtual else _RULES:
        if absent := [name for name in rule.needs if not isfinite(getattr(row, name))]:
            found.append(f"{rule.name} is off, as {absent[0]} is not measured")
        elif rough := [name for name in rule.finely if name in coarse]:
            found.append(f"{rule.name} is weak or off, as {rough[0]} moves in steps too coarse")
    return found
