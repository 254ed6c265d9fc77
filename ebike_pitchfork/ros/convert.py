"""Between ROS messages and the plain dataclasses that mirror them."""

from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, cast

from builtin_interfaces.msg import Time
from rclpy.publisher import Publisher

T = TypeVar("T")


def nanoseconds(stamp: Time) -> int:
    return stamp.sec * 1_000_000_000 + stamp.nanosec


class Outlet:
    """Publishes samples, from one thread at a time.

    It fills the same message each time: making one is slow, and delays the throttle.
    """

    def __init__(self, publisher: Publisher, frame_id: str = "") -> None:
        self._publisher = publisher
        self._message = publisher.msg_type()
        self._message.header.frame_id = frame_id

    def publish(self, sample: Any, stamp: Time) -> None:
        message = self._message
        message.header.stamp = stamp
        for name, kind in _fields(sample.__class__):
            # The generated code takes exactly float, int or bool: no enums, no numpy scalars.
            setattr(message, name, kind(getattr(sample, name)))
        self._publisher.publish(message)


def from_message(message: Any, sample_type: type[T]) -> T:
    return sample_type(*[getattr(message, name) for name, _ in _fields(cast(Any, sample_type))])


@cache
def _fields(sample_type: Any) -> list[tuple[str, Any]]:
    return [(field.name, field.type) for field in fields(sample_type)]
