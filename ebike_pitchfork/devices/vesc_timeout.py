"""Reads how long a VESC drives on without a command, and shortens that where it can."""

import struct
from enum import Enum, auto
from math import inf, isnan, nan

GET_APP_CONFIGURATION, _SET_APP_CONFIGURATION_IN_RAM = 17, 149
"""Never 16, which sets it too, but writes the flash."""
SHORT = 0.2
"""Seconds: as the bridge's, and four times the gap between two commands."""
_READABLE, SETTABLE = ((5, 2), (7, 1)), (6, 0)
"""The first and last firmware whose layout is known, and the first that can be set in RAM."""
_FIELDS, _OFFSET = struct.Struct(">If"), 6
"""The timeout in ms, where 0 is none, and the brake current that follows it."""
_RETRY, _TRIES = 0.25, 4
"""A VESC is deaf for about 0.2 s after it is set."""
REMEDY = "set Timeout to 200 ms, and Timeout brake current to 0 A, in VESC Tool"


class _Phase(Enum):
    READING = auto()
    SETTING = auto()
    READING_BACK = auto()
    DONE = auto()


def readable(firmware: tuple[int, int] | None) -> bool:
    return firmware is not None and _READABLE[0] <= firmware <= _READABLE[1]


class Timeout:
    """One power-on's dialogue. It believes only what it has read, since some boards ignore it."""

    def __init__(self) -> None:
        self._phase, self._due, self._tries = _Phase.READING, -inf, 0
        self._shortened = b""
        self.seconds = self.brake_current = nan
        """NaN until they are read. The timeout is infinite where there is none."""

    @property
    def settled(self) -> bool:
        return self._phase is _Phase.DONE

    @property
    def weakness(self) -> str:
        """Empty where the motor soon coasts."""
        if isnan(self.seconds):
            return "the VESC's timeout cannot be read, so it may drive on if the host stops"
        if self.seconds == inf:
            return "the VESC has no timeout, so it would drive on for ever if the host stopped"
        if self.seconds > SHORT:
            milliseconds = f"{1000 * self.seconds:.0f} ms"
            return f"the VESC's timeout is {milliseconds}, so it drives on that long with no host"
        if self.brake_current:
            return f"the VESC brakes with {self.brake_current:.3g} A after its timeout"
        return ""

    def next_payload(self, firmware: tuple[int, int] | None, now: float) -> bytes:
        """What to send now, if anything. Ask only while the motor is given no current."""
        if self.settled or now < self._due:
            return b""
        if self._phase is _Phase.SETTING:
            self._phase, self._tries = _Phase.READING_BACK, 0
            return self._shortened
        if self._tries == _TRIES or (firmware and not readable(firmware)):
            self._phase = _Phase.DONE
            return b""
        self._due, self._tries = now + _RETRY, self._tries + 1
        return bytes([GET_APP_CONFIGURATION]) if firmware else b""

    def on_version(self) -> None:
        self._due = -inf

    def on_configuration(self, payload: bytes, firmware: tuple[int, int] | None) -> None:
        if not (firmware and readable(firmware)) or len(payload) < _OFFSET + _FIELDS.size:
            return
        milliseconds, self.brake_current = _FIELDS.unpack_from(payload, _OFFSET)
        self.seconds = milliseconds / 1000 or inf
        if self._phase is _Phase.READING and self.seconds > SHORT and firmware >= SETTABLE:
            changed = bytearray(payload)
            changed[0] = _SET_APP_CONFIGURATION_IN_RAM
            struct.pack_into(">I", changed, _OFFSET, round(1000 * SHORT))
            self._phase, self._due, self._shortened = _Phase.SETTING, -inf, bytes(changed)
        elif self._phase is not _Phase.SETTING:
            self._phase = _Phase.DONE
