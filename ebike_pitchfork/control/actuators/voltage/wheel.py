"""Works out what a speed reading says, and of when. It changes only on a pulse of the wheel."""

from math import inf, nan

from ebike_pitchfork.control.actuators.interface import Row
from ebike_pitchfork.control.actuators.voltage.filter import MotorFilter

_WHEEL = 2.1
"""Metres a wheel turn. It only dates the reading, so it need not be exact."""
_FIRST_GEAR, _SINCE_THE_PULSE = 0.4, 0.2
_CREEPING = 0.9
"""Speed, in m/s, of a bike that is driven and still reads 0 when it should long have read more."""
_STALE_AFTER_BRAKING = 3.0
_SLACK, _SLACK_UNDER_POWER = 1.0, 0.5


class Wheel:
    """Gives the filter each new reading once, with its age."""

    def __init__(self, pulses: int) -> None:
        self._spacing = _WHEEL / pulses
        self._reading, self._since = nan, inf
        self._unread, self._unbraked = 0.0, inf
        self.disputed_for = 0.0
        """Seconds for which the readings have been too far from the filter's speed to be true."""

    def inform(self, motor: MotorFilter, row: Row, driven: bool, braking: bool) -> None:
        """`driven`: the help has begun, so the powers tell the speed better than the cranks do."""
        reading, dt = row.speed, row.dt
        changed, self._reading = reading != self._reading, reading
        self._since += dt
        self._unbraked = 0.0 if braking else self._unbraked + dt
        # A magnet reads nothing until its second pass, so the first metres are reckoned.
        self._unread = self._unread + motor.speed * dt if driven and reading == 0 else 0.0
        turn = self._spacing / max(reading, 1.0)
        steady = self._since > 1.5 * turn and self._unbraked > _STALE_AFTER_BRAKING
        if reading == 0 and not driven:
            speed = _FIRST_GEAR * row.cadence + _SINCE_THE_PULSE if row.cadence else 0.0
            motor.place(speed, 0.12 + 0.15 * speed if speed else 0.3)
            self.disputed_for = 0.0
        elif self._unread > 2.5 * self._spacing and self._since > 0.5:
            self._read(motor, _CREEPING, 0.0, False)
        elif reading and (changed or steady):
            self._read(motor, reading, (turn + min(turn, dt)) / 2 if changed else turn, row.flowing)

    def _read(self, motor: MotorFilter, speed: float, age: float, flowing: bool) -> None:
        since, self._since = min(self._since, 1.0), 0.0
        slack = (_SLACK_UNDER_POWER if flowing else _SLACK) + since
        taken = motor.read_speed(speed, age, flowing, slack)
        self.disputed_for = 0.0 if taken else self.disputed_for + since
