"""Decides whether the speed reading can be believed. Without it no speed limit holds."""

from collections import deque
from math import inf

from ebike_pitchfork.samples import BikeState

_WINDOW = 3.0
"""Seconds over which the odometer is compared with the speed readings."""
_WHEEL = 2.4
"""The longest wheel turn, in m: the least by which an odometer may step."""
_TOLERANCE = 0.2
_UNREAD = 1.2
"""Speed, in m/s, that may read as 0."""
_FASTEST = 60.0
_DOUBT_TIME, _DOUBT_ROWS = 0.25, 2
_MOST_UNSEEN_WORK = 1500.0
"""Joules at the cranks and the wheel that must turn a wheel. They take 100 kg to 20 km/h."""
_SUDDEN_STOP = 2.5
"""A pedalled bike does not go from this speed, in m/s, to none between two readings."""
_MOTOR_SHARE = 0.6


class SpeedCheck:
    """`doubted` while the reading is absent, or contradicts the odometer.

    An odometer that has never moved, or is not reported, is no witness either way.
    """

    def __init__(self) -> None:
        self._rows: deque[tuple[float, float, float]] = deque()
        self._last = BikeState()
        self._last_time = self._coasted = -inf
        self._step = inf
        self._unseen_work = self._doubt_time = 0.0
        self._doubt_rows = 0
        self.doubted = False

    def on_bike(self, bike: BikeState, now: float) -> None:
        last, gap = self._last, now - self._last_time >= _WINDOW
        dt = 0.0 if gap else now - self._last_time
        self._last, self._last_time = bike, now
        moved = bike.distance - last.distance
        if not 0 <= moved <= _FASTEST * dt + _WHEEL or gap:  # reset, corrupt or missing
            self._rows.clear()
        elif moved:
            self._step = min(self._step, max(moved, _WHEEL))
        if bike.brake or not bike.cadence > 0:
            self._coasted = now

        if bike.speed == 0 and last.speed > _SUDDEN_STOP and now - self._coasted > _WINDOW:
            self._unseen_work = _MOST_UNSEEN_WORK
        elif bike.speed != 0 or (moved > 0 and self._unseen_work < _MOST_UNSEEN_WORK):
            self._unseen_work = 0.0
        else:
            motor = _MOTOR_SHARE * bike.battery_voltage * bike.battery_current
            # Lights that burn at a standstill turn no wheel.
            if bike.cadence > 0 and bike.human_power + motor > 0:
                self._unseen_work += (bike.human_power + motor) * dt

        # A whole row that stands still is the fault monitor's to name.
        contradicts = self._contradicted(bike, now) and bike != last
        self._doubt_time = self._doubt_time + dt if contradicts else 0.0
        self._doubt_rows = self._doubt_rows + 1 if contradicts else 0
        lasting = self._doubt_time >= _DOUBT_TIME and self._doubt_rows >= _DOUBT_ROWS
        self.doubted = lasting or self._unseen_work >= _MOST_UNSEEN_WORK

    def _contradicted(self, bike: BikeState, now: float) -> bool:
        """Whether the odometer's mean speed lies outside every reading of the same time."""
        rows = self._rows
        rows.append((now, bike.distance, bike.speed))
        while len(rows) > 1 and now - rows[1][0] >= _WINDOW:
            rows.popleft()
        seconds = now - rows[0][0]
        if seconds < _WINDOW or self._step == inf:
            return False
        mean, slack = (bike.distance - rows[0][1]) / seconds, self._step / seconds + _TOLERANCE
        readings = [speed for _, _, speed in rows]
        if mean - slack > max(*readings, _UNREAD):
            return True
        # A reading stands between pulses, so it is rightly too high for a while after braking.
        return mean + slack < min(readings) and now - self._coasted > 2 * _WINDOW
