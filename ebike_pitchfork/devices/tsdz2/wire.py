"""The dialogue with a TSDZ2, which must never pause: a second of silence locks the motor."""

from enum import Enum, auto
from math import inf, nan
from typing import Any

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.devices.tsdz2 import frames, words
from ebike_pitchfork.devices.tsdz2.frames import Error, Kind, Reading, Status
from ebike_pitchfork.devices.tsdz2.settings import Tsdz2Settings
from ebike_pitchfork.devices.tsdz2.zero import SensorZero
from ebike_pitchfork.devices.wire import MotorWire, Report
from ebike_pitchfork.safety.rules import Feedback
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.traits import FULL_MULTIPLE

_KNOWN_FIRMWARE = ((0, 21, 50), (0, 21, 51))
"""In others the same bytes mean other things, or have never been run."""
_FULL = 255
_BYTE_TIME = 10 / 19200
_RETRY = 0.09
"""Seconds after a frame's last byte. A reply takes at most 66 ms, and more frames only collide."""
_DEAF_AFTER = 10
"""Times that a motor calls "alive", at 20 a second, after which it should have heard the host."""
_DOUBTFUL_ZERO = 5
"""Steps of error that are worth a word: at an easy pace they are about 25 W."""


class _Phase(Enum):
    IDENTIFYING = auto()
    CONFIGURING = auto()
    WAITING = auto()
    RUNNING = auto()


class Tsdz2(MotorWire):
    """Sends one frame for each reply, and starts again from the version at each power-on."""

    baud = 19200
    traits = ACTUATORS["tsdz2"]
    # The motor drops what comes while it holds a frame, which it does for up to 50 ms.
    farewell_pauses = (0.06, 0.06)

    def __init__(self, settings: Tsdz2Settings, max_power: float, max_current: float) -> None:
        self._settings, self._max_power = settings, max_power
        self._requests = {
            _Phase.IDENTIFYING: frames.request(Kind.VERSION),
            _Phase.CONFIGURING: frames.configuration(settings, max_current),
            _Phase.WAITING: frames.request(Kind.STATUS),
        }
        self._replies = frames.ReplyReader()
        self._rows: list[BikeState] = []
        self._now, self._due, self._reply_time, self._byte_time = 0.0, -inf, -inf, -inf
        self._calls = self._turns = 0
        self._identify()

    @classmethod
    def from_settings(cls, settings: Any) -> "Tsdz2":
        return cls(settings, settings.guard_peak_power, settings.guard_current)

    def encode(self, throttle: float) -> bytes:
        return frames.periodic(_fiftieths(throttle) or None, self._settings, self._max_power)

    def send(self, throttle: float, now: float) -> bytes:
        self._now = now
        if now < self._due:
            return b""
        # Any good frame keeps the last multiplier in force. So a motor that may hear and cannot
        # answer must get commands, which the safety layer has cut, and not questions.
        if self._silent and self.firmware in _KNOWN_FIRMWARE:
            self._phase = _Phase.RUNNING
        running = self._phase is _Phase.RUNNING
        frame = self.encode(throttle) if running else self._requests[self._phase]
        self._multiple = FULL_MULTIPLE * _fiftieths(throttle) / _FULL if running else 0.0
        self._due = now + len(frame) * _BYTE_TIME + _RETRY
        return frame

    def farewell(self) -> bytes:
        return self.encode(0.0) if self.firmware in _KNOWN_FIRMWARE else b""

    def receive(self, data: bytes, now: float) -> list[Feedback]:
        self._now = now
        if data:
            self._byte_time = now
        feedback = []
        for reply in self._replies.feed(data):
            self._due = self._reply_time = now
            self._calls = self._calls + 1 if reply[2] == Kind.ALIVE else 0
            self._follow(reply)
            feedback.append(self._feedback())
        return feedback

    def take_rows(self) -> list[BikeState]:
        rows, self._rows = self._rows, []
        return rows

    def restart(self) -> None:
        self._replies.reset()

    def report(self) -> Report:
        advice = "" if self._settings.torque_per_step else words.UNCALIBRATED
        figures = {
            "firmware": words.version_text(self.firmware),
            "torque_zero_steps": nan if self.zero.steps is None else self.zero.steps,
            "torque_steps": self.reading.torque if self.reading else nan,
            "rejected_frames": self._replies.rejected,
        }
        caution = words.LOADED if self.zero.error >= _DOUBTFUL_ZERO else advice
        return Report(self._problem(), caution, advice, figures)

    @property
    def _silent(self) -> bool:
        return self._now - self._reply_time > self.traits.feedback_timeout

    @property
    def refused(self) -> bool:
        return bool(self.firmware) and self.firmware not in _KNOWN_FIRMWARE

    def _identify(self) -> None:
        """The motor was switched on, and may be another one."""
        self._phase = _Phase.IDENTIFYING
        self._configured, self._errors, self._multiple = False, 0, 0.0
        self.firmware: tuple[int, ...] = ()
        self.reading: Reading | None = None
        self.zero = SensorZero()

    def _follow(self, reply: bytes) -> None:
        """A late answer to an earlier phase's frame changes nothing."""
        kind, phase = reply[2], self._phase
        if kind == Kind.ALIVE:
            self._identify()
        elif kind == Kind.VERSION and phase is _Phase.IDENTIFYING:
            self.firmware = tuple(reply[4:7])
            if not self.refused:
                self._phase, self._errors = _Phase.CONFIGURING, reply[3] & ~Error.UNCONFIGURED.value
        elif kind == Kind.CONFIGURATION and phase is _Phase.CONFIGURING:
            self._phase, self._configured = _Phase.WAITING, True
        elif kind == Kind.STATUS and phase is _Phase.WAITING:
            if reply[3] == Status.READY:
                self._phase = _Phase.RUNNING
            elif reply[3] != Status.CONFIGURED:
                self._identify()
        elif kind == Kind.PERIODIC and phase is _Phase.RUNNING:
            self._read(frames.parse_reading(reply))

    def _read(self, reading: Reading) -> None:
        if reading.errors & Error.UNCONFIGURED or not self._configured:
            self._identify()
            return
        if self.reading:
            self._turns += max(reading.wheel_turns - self.reading.wheel_turns, 0)
        self.reading, self._errors = reading, reading.errors
        self.zero.add(reading)
        if self.zero.steps is None:
            return
        settings = self._settings
        torque = (reading.torque - self.zero.steps) * settings.torque_step
        row = BikeState(
            battery_voltage=reading.volts,
            battery_current=reading.amperes,
            speed=reading.speed,
            cadence=reading.cadence,
            pedal_torque=torque,
            human_power=max(torque, 0.0) * reading.cadence,
            motor_temperature=float(reading.celsius) if settings.motor_thermometer else nan,
            brake=reading.brake,
            distance=self._turns * settings.wheel_circumference,
        )
        self._rows.append(row)

    def _feedback(self) -> Feedback:
        feedback = Feedback(
            starting=self.zero.steps is None,
            unknown_firmware=self.refused,
            locked=bool(self._errors & Error.FATAL),
            errors=self._errors,
            zero_error=self.zero.error,
        )
        if not (reading := self.reading):
            return feedback
        felt_power = reading.felt_torque * self._settings.torque_step * reading.cadence
        return feedback._replace(
            brake=reading.brake,
            low_voltage=reading.low_battery,
            promised_power=self._multiple * felt_power if self._multiple else nan,
        )

    def _problem(self) -> str:
        if self._silent:
            bytes_come = self._now - self._byte_time <= self.traits.feedback_timeout
            return words.GARBLED if bytes_come and not self._replies.in_step else words.SILENT
        if self._calls > _DEAF_AFTER:
            return words.DEAF
        if self.refused:
            return words.refusal(self.firmware)
        if self.reading and self.reading.shut_down:
            return words.FLAT
        locked = words.LOCKED if self._errors & Error.FATAL else ""
        return words.errors_in_words(self._errors) or locked


def _fiftieths(throttle: float) -> int:
    """Whatever is no command from 0 to 1, NaN included, asks for nothing."""
    return round(throttle * _FULL) if 0 < throttle <= 1 else 0
