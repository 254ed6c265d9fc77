"""Decides whether the speed reading can be believed. Without it no speed limit holds.

Four witnesses can speak against it: the work that was done, a fall that no bike can make, a
reading that stands still, and the odometer. Only the last needs the distance.
"""

from math import inf

from ebike_pitchfork.resolution import Resolution
from ebike_pitchfork.safety.odometer import Odometer
from ebike_pitchfork.safety.spells import Spell
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.units import KMH

_GAP = 3.0
"""Seconds without a row after which anything may have happened."""
_SETTLING = 3.0
"""Seconds after braking or coasting in which a reading may still fall, as it stands between
pulses. For twice as long it may rightly have been too high."""
_MOST_UNSEEN_WORK = 1500.0
"""Joules at the cranks and the wheel that must turn a wheel. They take 100 kg to 20 km/h."""
_MOTOR_SHARE = 0.6
"""Of the battery's power, the least that reaches the wheel."""
_SUDDEN_STOP = 2.5
"""A pedalled bike does not go from this speed, in m/s, to none between two readings."""
_LEAP, _HARDEST = 0.8, 1.0
"""Nor does its reading change by more than so many m/s, and so many more for each second."""
_LEAST_SCALE = 0.75
"""A reading that has leapt down to this share of itself is wrong, until it leaps back."""
_FINE_SPEED = 0.17 * KMH
"""A tenth of a mile an hour. On a road, a reading so fine never stands still for long."""
_PROMPT_WINDOW, _PROMPT_STEP = 5.0, 20.0
"""An odometer that needs more seconds, or steps by more metres, is too slow to be the only
witness of a reading that stands still."""
_NEVER_MOVED = 200.0
"""Metres by the speed readings, after which an odometer that has not moved is reported."""


class SpeedCheck:
    """`doubted` while the reading is absent, or any witness speaks against it."""

    def __init__(self) -> None:
        self._odometer, self._resolution = Odometer(), Resolution()
        self._last = BikeState()
        self._last_time = self._coasted = self._changed = self._leapt = -inf
        self._unseen_work = self._ridden = 0.0
        self._scale = 1.0
        # One missed pulse halves one reading, and that must not take the help away on a hill.
        self._fallen = Spell(1.0, 2)
        self._still = Spell(4.0, 6)
        self._contradicted = Spell(0.25, 2)
        self.doubted = False

    @property
    def coarse_readings(self) -> set[str]:
        step = self._odometer.step
        too_coarse = step > _PROMPT_STEP and (step < inf or self._ridden > _NEVER_MOVED)
        return {"distance"} if too_coarse else set()

    def on_bike(self, bike: BikeState, now: float) -> None:
        last, dt = self._last, now - self._last_time
        self._last, self._last_time = bike, now
        if dt >= _GAP:
            dt = 0.0
            self._odometer.restart()
        if bike.brake or not bike.cadence > 0:
            self._coasted = now
        pedalled_for = now - self._coasted
        self._odometer.on_row(bike.distance, bike.speed, now, dt)
        self._resolution.add(bike.speed)
        if bike.speed > 0:
            self._ridden += bike.speed * dt

        self._count_work(bike, last, pedalled_for, dt)
        self._follow_leaps(bike.speed, last.speed, pedalled_for, now)
        self._fallen.step(self._scale < _LEAST_SCALE, dt)
        # A whole row that stands still is the fault monitor's to name.
        alive = bike != last
        self._still.step(alive and self._stands_still(bike.speed, last.speed), dt)
        too_high = self._odometer.reads_high and pedalled_for > 2 * _SETTLING
        self._contradicted.step(alive and (self._odometer.reads_low or too_high), dt)
        spells = (self._fallen, self._still, self._contradicted)
        self.doubted = self._unseen_work >= _MOST_UNSEEN_WORK or any(s.lasted for s in spells)

    def _count_work(self, bike: BikeState, last: BikeState, pedalled_for: float, dt: float) -> None:
        """The work that was done while neither the reading nor the odometer showed any of it."""
        creeping = bike.distance > last.distance and self._unseen_work < _MOST_UNSEEN_WORK
        power = bike.human_power + _MOTOR_SHARE * bike.battery_voltage * bike.battery_current
        if bike.speed == 0 and last.speed > _SUDDEN_STOP and pedalled_for > _SETTLING:
            self._unseen_work = _MOST_UNSEEN_WORK
        elif bike.speed != 0 or creeping:
            self._unseen_work = 0.0
        elif bike.cadence > 0 and power > 0:  # lights that burn at a standstill turn no wheel
            self._unseen_work += power * dt

    def _follow_leaps(self, speed: float, before: float, pedalled_for: float, now: float) -> None:
        """Keeps the factor by which the reading has leapt. A spike leaps back, and leaves none."""
        if speed == 0 or self._odometer.vouched_from >= self._leapt:
            self._scale = 1.0
        if speed == before:
            return
        stood, self._changed = now - self._changed, now
        possible = _LEAP + _HARDEST * min(stood, _GAP)
        braked = speed < before and pedalled_for <= _SETTLING
        if speed > 0 and before > 0 and abs(speed - before) > possible and not braked:
            self._scale *= speed / before
            self._leapt = now

    def _stands_still(self, speed: float, before: float) -> bool:
        odometer = self._odometer
        if odometer.window <= _PROMPT_WINDOW and odometer.step <= _PROMPT_STEP:
            return False
        fine = self._resolution.step > 0 and not self._resolution.coarser_than(_FINE_SPEED)
        return fine and speed == before > _SUDDEN_STOP
