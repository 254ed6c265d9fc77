"""Works out what a speed reading says, and of when. It changes only on a pulse of the wheel."""

from math import inf, nan

from ebike_pitchfork.control.actuators.interface import Row
from ebike_pitchfork.control.actuators.voltage import numbers as n
from ebike_pitchfork.control.actuators.voltage.filter import MotorFilter


class Wheel:
    """Gives the filter each new reading once, with its age."""

    def __init__(self, pulses: int) -> None:
        self._spacing = n.WHEEL / pulses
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
        turn = self._spacing / max(reading, n.SLOWEST)
        steady = self._since > n.STEADY_TURNS * turn and self._unbraked > n.STALE_AFTER_BRAKING
        if reading == 0 and not driven:
            self._stand(motor, row.cadence)
        elif self._unread > n.UNREAD_PULSES * self._spacing and self._since > turn / 4:
            self._read(motor, n.CREEPING, 0.0, False)
        elif reading and (changed or steady):
            self._read(motor, reading, (turn + min(turn, dt)) / 2 if changed else turn, row.flowing)

    def _stand(self, motor: MotorFilter, cadence: float) -> None:
        """The wheel is still, or the cranks are setting it going in a low gear."""
        self.disputed_for = 0.0
        if cadence:
            speed = n.SETTING_OFF[0] + n.SETTING_OFF[1] * cadence
            motor.place(speed, n.SETTING_OFF_DOUBT[0] + n.SETTING_OFF_DOUBT[1] * speed)
        else:
            motor.place(0.0, n.STANDING_DOUBT)

    def _read(self, motor: MotorFilter, speed: float, age: float, flowing: bool) -> None:
        since, self._since = min(self._since, 1.0), 0.0
        slack = (n.SLACK_UNDER_POWER if flowing else n.SLACK) + since
        taken = motor.read_speed(speed, age, flowing, slack)
        self.disputed_for = 0.0 if taken else self.disputed_for + since
