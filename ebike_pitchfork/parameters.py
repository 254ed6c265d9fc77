"""Parameters, each declared once.

A `Settings` class lists a node's parameters with their defaults, units, ranges and descriptions.
ROS descriptors, validation, the offline tools and the reference page are all derived from it.
"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, TypeVar, cast

from ebike_pitchfork.errors import UserError, did_you_mean

T = TypeVar("T")
S = TypeVar("S", bound="Settings")


@dataclass(frozen=True)
class Spec:
    """One parameter. Its default fixes its type: bool, int, float, str or a tuple of floats."""

    default: Any
    description: str
    unit: str
    low: float
    high: float
    choices: tuple[str, ...]
    read_only: bool

    @property
    def allowed(self) -> str:
        """The values it takes, in words; empty where any value of the type will do."""
        if self.choices:
            return ", ".join(self.choices)
        return f"{self.low:.10g} to {self.high:.10g}" if math.isfinite(self.low) else ""

    def accept(self, name: str, value: Any) -> Any:
        """`value` in this parameter's type, or a UserError that says what is wrong with it."""
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise UserError(f"{name} must be true or false, not {value!r}")
            return value
        if isinstance(self.default, str):
            return self._text(name, value)
        if isinstance(self.default, tuple):
            if isinstance(value, str | bytes | Mapping) or not hasattr(value, "__iter__"):
                raise UserError(f"{name} must be a list of numbers, not {value!r}")
            return tuple(self._number(f"each of {name}", item) for item in value)
        number = self._number(name, value)
        if isinstance(self.default, int):
            if not number.is_integer():
                raise UserError(f"{name} must be a whole number, not {value!r}")
            return int(number)
        return number

    def _text(self, name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise UserError(f"{name} must be text, not {value!r}")
        if not self.choices:
            return value
        if value.strip().lower() not in self.choices:
            raise UserError(f"{name} must be one of {self.allowed}, not {value!r}")
        return value.strip().lower()

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real):
            hint = " (write decimals with a point)" if "," in str(value) else ""
            raise UserError(f"{name} must be a number, not {value!r}{hint}")
        number = cast(float, value)
        if not self.low <= number <= self.high:  # NaN fails too
            span = f"{self.allowed} {self.unit}".strip()
            raise UserError(f"{name} must be within {span}, not {value}")
        return float(number)


def parameter(
    default: T,
    description: str,
    *,
    unit: str = "",
    within: tuple[float, float] = (-math.inf, math.inf),
    choices: tuple[str, ...] = (),
    read_only: bool = False,
) -> T:
    """Declare a field of a `Settings` class. A read-only one is fixed while the node runs."""
    spec = Spec(default, description, unit, *within, choices, read_only)
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclass(frozen=True)
class Settings:
    """A set of parameter values. No invalid one can be constructed."""

    node: ClassVar[str]

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.accept(name, getattr(self, name)))
        self.check()

    def check(self) -> None:
        """Raise UserError where values that are each in range do not fit together."""

    @classmethod
    def specs(cls) -> Mapping[str, Spec]:
        return {field.name: field.metadata["spec"] for field in dataclasses.fields(cls)}

    def updated(self: S, changes: Mapping[str, Any]) -> S:
        """A copy with `changes` made, all of them or none."""
        known = self.specs()
        for name in changes:
            if name not in known:
                raise UserError(f"unknown parameter '{name}'; {did_you_mean(str(name), known)}")
        return dataclasses.replace(self, **changes)

    def as_dict(self) -> dict[str, Any]:
        """Every value, in the plain types that ROS, YAML and JSON take."""
        values = {name: getattr(self, name) for name in self.specs()}
        return {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()}
