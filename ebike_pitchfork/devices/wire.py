"""What a wire format offers to the drivers. It takes bytes and times, and opens no port itself."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf, isinf
from typing import Any, ClassVar, Protocol

from ebike_pitchfork.safety.rules import Feedback
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.traits import ActuatorTraits

_TICK = 0.022
"""A little over the bridge's period, so that its status lines alone wake the link's thread."""


@dataclass(frozen=True)
class Report:
    """What a device has to say on /diagnostics. Each text gives the cause, then the remedy."""

    problem: str = ""
    """Why it cannot be ridden."""
    caution: str = ""
    """Why it rides badly now."""
    advice: str = ""
    """What its owner should hear once, in the log."""
    figures: Mapping[str, object] = field(default_factory=dict)


class Link(Protocol):
    """What carries the bytes. It reads in a thread of its own, and reconnects by itself."""

    problem: str
    connections: int

    @property
    def connected(self) -> bool: ...
    @property
    def searching(self) -> bool:
        """Its first try is not over, so `problem` is no error yet."""

    def start(self) -> None: ...
    def write(self, data: bytes) -> bool: ...
    def close(self) -> None: ...


class SensorWire:
    """The wire format of a source that has a serial port of its own."""

    @classmethod
    def from_settings(cls, settings: Any) -> "SensorWire":
        return cls()

    def feed(self, data: bytes, now: float) -> list[BikeState]:
        """The good rows that `data` completes. `now` is in seconds of a steady clock."""
        raise NotImplementedError

    def restart(self) -> None:
        """The stream was broken, so a half-read row must be forgotten."""

    def report(self) -> Report:
        """Asked for once a second."""
        return Report()


class MotorWire:
    """The wire format of an actuator. It decides nothing: it carries what the safety layer allows.

    A simple one gives `encode` and `feed`. One that holds a dialogue overrides `send` and
    `receive`, which know the time. One that is a source too gives its rows by `take_rows`.
    """

    traits: ClassVar[ActuatorTraits]
    baud = 115200
    keep_alive = 0.05
    """Seconds after which an unchanged command is sent again."""
    question = b""
    """What `doctor` sends to make it speak. It changes nothing in the device."""
    farewell_pauses: tuple[float, ...] = ()
    """Seconds after each of which the farewell is said again, for a device that may miss it."""
    cut = Cut.STARTING
    """Why the safety layer allows no help, for a device whose safe state is more than that."""
    _sent, _sent_time = 0.0, -inf

    @classmethod
    def from_settings(cls, settings: Any) -> "MotorWire":
        return cls()

    def encode(self, throttle: float) -> bytes:
        """A command from 0 to 1. 0 is the safe state."""
        raise NotImplementedError

    def feed(self, data: bytes) -> list[Feedback]:
        return []

    def restart(self) -> None:
        """The link was broken, so a half-read frame must be forgotten."""

    def retune(self, settings: Any) -> None:
        """A live parameter has changed."""

    def on_road(self, grade: float, now: float) -> None:
        """The grade that an experiment sets, or NaN. Only a virtual road can follow it."""

    def send(self, throttle: float, now: float) -> bytes:
        """The bytes to write now: at once on any change, and else often enough to keep alive."""
        if throttle == self._sent and now - self._sent_time < self.keep_alive:
            return b""
        self._sent, self._sent_time = throttle, now
        return self.encode(self.on_the_wire(throttle))

    def on_the_wire(self, throttle: float) -> float:
        """The loop's throttle on the scale of `encode`."""
        return throttle

    def receive(self, data: bytes, now: float) -> list[Feedback]:
        return self.feed(data)

    def take_rows(self) -> list[BikeState]:
        """Those that have come since the last call."""
        return []

    def farewell(self) -> bytes:
        """The last bytes before the link closes. Twice, as the first may only end a torn frame."""
        return self.encode(0.0) * 2

    def report(self) -> Report:
        """Asked for once a second."""
        return Report()

    def link(self, port: str, baud: int, on_data: Callable[[bytes], None]) -> Link:
        """The link that it travels on, not yet started."""
        from ebike_pitchfork.devices.link import SerialLink

        mute = isinf(self.traits.feedback_timeout)
        return SerialLink(
            port, baud or self.baud, on_data, self.restart, tick=_TICK, write_only=mute
        )
