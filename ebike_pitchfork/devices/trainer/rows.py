"""Joins the parts in which a trainer may send a row."""

from math import inf, nan

from ebike_pitchfork.devices.bluetooth.frames import BadFrameError
from ebike_pitchfork.devices.trainer.ftms import decode_bike_data
from ebike_pitchfork.samples import BikeState

_LIFETIME = 3.0
"""Seconds for which a reading stands in later rows."""
_CLOSEST = 0.08
"""A row that comes sooner than this after the last is a repeat, or was held up on the way."""


class RowJoiner:
    """The part that has the speed makes a row, with the newest of each other reading."""

    def __init__(self) -> None:
        self.rows = self.dropped = 0
        self.last_drop = ""
        """Why the last frame was dropped that was."""
        self._readings: dict[str, tuple[float, float]] = {}
        self._row_time = -inf
        self._has_cadence = False

    def feed(self, value: bytes, now: float) -> BikeState | None:
        try:
            part = decode_bike_data(value)
        except BadFrameError as error:
            self.dropped, self.last_drop = self.dropped + 1, str(error)
            return None
        self._readings |= {name: (reading, now) for name, reading in part.items()}
        # Some send a cadence that is always zero.
        self._has_cadence |= part.get("cadence", 0.0) > 0
        power = self._fresh("power", now)
        if "speed" not in part or now - self._row_time < _CLOSEST or power is None:
            return None
        self.rows, self._row_time = self.rows + 1, now
        cadence = self._fresh("cadence", now) if self._has_cadence else None
        return BikeState(
            speed=part["speed"],
            cadence=nan if cadence is None else cadence,
            # The power may hang for seconds after the cranks have stopped.
            human_power=0.0 if cadence == 0 else max(power, 0.0),
        )

    def missing(self, now: float) -> list[str]:
        """The needed readings that do not come, though others do."""
        fresh = [name for name in self._readings if self._fresh(name, now) is not None]
        return [name for name in ("speed", "power") if fresh and name not in fresh]

    def _fresh(self, name: str, now: float) -> float | None:
        reading, time = self._readings.get(name, (nan, -inf))
        return reading if now - time <= _LIFETIME else None
