"""Where a bike stood still, and a time axis on which that takes little room."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebike_pitchfork.rides.metrics import pedalling, spells
from ebike_pitchfork.rides.ride import Ride

_LONG = 120.0
"""Seconds from which a stop is folded. A wait at a light is shorter."""
FOLDED = 20.0
"""The room on the axis, in seconds, that a long stop keeps."""
_ROLLING = 1.0
"""In m/s. A parked GPS wanders more slowly, but for short bursts."""
_BURST = 10.0
"""Seconds of speed, with no power, that do not end a stop."""
_STANDBY = 10.0
"""In W. The electronics of a resting bike draw less, and that counts as motor power."""
_DRIVING = 50.0
"""In W. More than lights draw: the motor is pushing, which no fold may hide."""


@dataclass(frozen=True, eq=False)
class Folds:
    """Maps a ride's time to a place on the axis, and back. No sample is dropped or reordered.

    Outside the stops, a second of the ride is a second of the axis.
    """

    stops: np.ndarray
    """A row of start and end, in s, for each long stop."""

    @classmethod
    def of(cls, ride: Ride) -> "Folds":
        stops = _long_stops(ride)
        only_stood = np.diff(stops).sum() > ride.duration - FOLDED
        return cls(stops[:0] if only_stood else stops)

    def shared_with(self, other: "Folds") -> "Folds":
        """The time in which both stood, so that two rides on one clock stay in step."""
        starts = np.maximum.outer(self.stops[:, 0], other.stops[:, 0]).ravel()
        ends = np.minimum.outer(self.stops[:, 1], other.stops[:, 1]).ravel()
        return Folds(np.column_stack([starts, ends])[ends - starts >= _LONG])

    @cached_property
    def _saved(self) -> np.ndarray:
        """Seconds folded away before each start and each end of a stop."""
        after = np.cumsum(self.stops[:, 1] - self.stops[:, 0] - FOLDED)
        return np.repeat(np.append(0.0, after), 2)[1:-1]

    def place(self, time: np.ndarray | float) -> np.ndarray:
        if not len(self.stops):
            return np.asarray(time)
        return np.asarray(time - np.interp(time, self.stops.ravel(), self._saved))

    def time(self, place: np.ndarray | float) -> np.ndarray:
        if not len(self.stops):
            return np.asarray(place)
        return np.asarray(place + np.interp(place, self.stops.ravel() - self._saved, self._saved))


def share_in_motion(ride: Ride) -> np.ndarray:
    """m, with NaN where nobody drives: against standby power alone it would read 0."""
    motor = ride["filtered_motor_power"]
    driven = (motor > _DRIVING) | ((motor > _STANDBY) & ~(ride["speed"] < _ROLLING))
    return np.where(pedalling(ride) | driven, ride["ratio"], np.nan)


def _long_stops(ride: Ride) -> np.ndarray:
    time, speed = ride["time"], ride["speed"]
    rolling = speed >= _ROLLING
    firsts, lasts = spells(ride, rolling)
    brief = time[lasts] - time[firsts] < _BURST
    rolling[rolling] = np.repeat(~brief, lasts - firsts + 1)
    powered = pedalling(ride) | (ride["filtered_motor_power"] > _DRIVING)
    measured = np.isfinite(speed) | np.isfinite(ride["human_power"])
    # Each sample speaks for the interval before it.
    quiet = ((measured & ~rolling & ~powered) | ride.after_gap)[1:]
    stops = time[np.flatnonzero(np.diff(quiet, prepend=False, append=False))].reshape(-1, 2)
    return stops[stops[:, 1] - stops[:, 0] >= _LONG]
