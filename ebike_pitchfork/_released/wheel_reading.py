"""Works out what a speed reading says, and of when. It changes only on a pulse of the wheel."""

from math import inf, nan

from ebike_pitchfork._released.estimate import Estimate

_WHEEL = 2.1
"""Metres a wheel turn. It only dates the reading, so it need not be exact."""
_CREEPING = 0.9
"""Speed, in m/s, of a bike that is driven and still reads 0 when it should long have read more."""
_STALE_AFTER_BRAKING = 3.0


class WheelReading:
    """Gives the estimate each new reading once, with its age."""

    def __init__(self, pulses: int) -> None:
        self._spacing = _WHEEL / pulses
        self._reading, self._since = nan, inf
        self._unread, self._unbraked = 0.0, inf

    def inform(
        self, best: Estimate, reading: float, driven: bool, flowing: bool, braking: bool, dt: float
    ) -> None:
        """`driven`: the help has begun, so the powers tell the speed better than the cranks do."""
        changed, self._reading = reading != self._reading, reading
        self._since += dt
        self._unbraked = 0.0 if braking else self._unbraked + dt
        # A magnet reads nothing until its second pass, so the first metres are reckoned.
        self._unread = self._unread + best.speed * dt if driven and reading == 0 else 0.0
        turn = self._spacing / max(reading, 1.0)
        steady = self._since > 1.5 * turn and self._unbraked > _STALE_AFTER_BRAKING
        if reading == 0 and not driven:
            best.stand()
        elif self._unread > 2.5 * self._spacing and self._since > 0.5:
            self._read(best, _CREEPING, 0.0, False)
        elif reading and (changed or steady):
            self._read(best, reading, (turn + min(turn, dt)) / 2 if changed else turn, flowing)

    def _read(self, best: Estimate, speed: float, age: float, flowing: bool) -> None:
        best.read_speed(speed, age, flowing, min(self._since, 1.0))
        self._since = 0.0
