"""What a stage remembers of earlier samples, as plain values that a recording can carry.

It goes by the controller's own attributes, so that the control code need know nothing of it.
"""

from collections import deque
from typing import Any

from ebike_pitchfork.parameters import Settings

REMEMBERING = ("power_filter", "pitchfork_supervisor")
"""The nodes whose outputs a replay must match, in the order of the chain."""
_NUMBERS = (bool, int, float, type(None))


def memory_of(controller: object) -> dict[str, Any]:
    """Its numbers and queues, and those of its parts. Its settings are recorded apart."""
    memory: dict[str, Any] = {}
    for name, value in vars(controller).items():
        if isinstance(value, _NUMBERS):
            memory[name] = value
        elif isinstance(value, deque | list | tuple):
            memory[name] = list(value)
        elif hasattr(value, "__dict__") and not isinstance(value, Settings):
            memory[name] = memory_of(value)
    return memory


def fits(controller: object, memory: Any) -> bool:
    """False for the memory of a release whose controller is built otherwise."""
    return _shape(memory) == _shape(memory_of(controller))


def restore(controller: object, memory: dict[str, Any]) -> None:
    """Give a controller a memory that fits it."""
    attributes = vars(controller)
    for name, value in memory.items():
        held = attributes[name]
        if isinstance(value, dict):
            restore(held, value)
        elif isinstance(held, deque):
            attributes[name] = deque(value, held.maxlen)
        else:
            attributes[name] = type(held)(value) if isinstance(value, list) else value


def _shape(memory: Any) -> Any:
    if isinstance(memory, dict):
        return {name: _shape(value) for name, value in memory.items()}
    return float if isinstance(memory, _NUMBERS) else type(memory)
