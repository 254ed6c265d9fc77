"""The torque sensor's zero, and whether a foot has spoilt it.

The firmware takes its zero in its first 3 s and does not send it. A load on a pedal then costs the
rider that much help until the next power-on, and gives no error.
"""

from collections import deque
from statistics import median

from ebike_pitchfork.devices.tsdz2.frames import Reading
from ebike_pitchfork.traits import DEAD_BAND_STEPS

_ZERO_READINGS = 20
"""One second, which holds whole strokes if the host joins a ride."""
_WITNESSES = 3
"""Readings in a row that must show an error, so that one bump in the road is none."""


class SensorZero:
    """Lasts from one power-on to the next. All values are in the sensor's steps."""

    def __init__(self) -> None:
        self._guesses: list[int] = []
        self._misfits = deque([0.0] * _WITNESSES, maxlen=_WITNESSES)
        self.steps: float | None = None
        self.error = 0.0
        """The least load that must have been on the pedals while the zero was taken."""

    def add(self, reading: Reading) -> None:
        torque, felt = reading.torque, reading.felt_torque
        if self.steps is None:
            self._guesses.append(torque - felt - DEAD_BAND_STEPS if felt else torque)
            if len(self._guesses) == _ZERO_READINGS:
                self.steps = median(self._guesses)
            return
        # A coaster brake pulls the reading under the zero, and rightly.
        under_zero = 0.0 if reading.brake else self.steps - torque
        unfelt = 0.0 if felt else torque - self.steps - DEAD_BAND_STEPS
        self._misfits.append(max(under_zero, unfelt))
        self.error = max(self.error, min(self._misfits))
