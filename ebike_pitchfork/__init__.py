"""E-bike motor control that holds the rider's share of the power.

docs/api.md shows the names below at work. They load on first use, so a node never pays for them.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

from ebike_pitchfork import _moved

__version__ = "0.3.0"
__all__ = [
    "BikeState",
    "MotorStatus",
    "UserError",
    "evaluate_law",
    "make_controller",
    "plan_route",
    "read_ride",
    "simulate",
    "summarise",
    "sweep",
]

# In the checkout's root these sources shadow the installed package, which has the generated `msg`.
__path__ = extend_path(__path__, __name__)
_moved.install()

if TYPE_CHECKING:
    from ebike_pitchfork.api import (
        BikeState,
        MotorStatus,
        UserError,
        evaluate_law,
        make_controller,
        plan_route,
        read_ride,
        simulate,
        summarise,
        sweep,
    )
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.api"), name)


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
