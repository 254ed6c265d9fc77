"""Between ROS messages and the plain dataclasses that mirror them."""

from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

from builtin_interfaces.msg import Time

T = TypeVar("T")


def nanoseconds(stamp: Time) -> int:
    return stamp.sec * 1_000_000_000 + stamp.nanosec


def to_message(sample: Any, message_type: type[T], stamp: Time) -> T:
    message: Any = message_type()
    message.header.stamp = stamp
    for name, kind in _fields(sample.__class__):
        # The generated code takes exactly float, int or bool: no enums, no numpy scalars.
        setattr(message, name, kind(getattr(sample, name)))
    return message


def from_message(message: Any, sample_type: type[T]) -> T:
    return sample_type(*[getattr(message, name) for name, _ in _fields(cast(Any, sample_type))])


@cache
def _fields(sample_type: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.type) for field in fields(sample_type)]
