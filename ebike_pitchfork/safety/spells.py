"""Conditions that count only once they have lasted."""

from collections.abc import Hashable


class Spell:
    """How long something has held, in seconds and in samples."""

    lasted = False

    def __init__(self, seconds: float, samples: int) -> None:
        self._needed = (seconds, samples)
        self._seconds, self._samples = 0.0, 0

    def step(self, holds: bool, dt: float) -> None:
        self._seconds = self._seconds + dt if holds else 0.0
        self._samples = self._samples + 1 if holds else 0
        self.lasted = self._seconds >= self._needed[0] and self._samples >= self._needed[1]


class Stuck(Spell):
    """A reading that stays the same to the last digit. Only time spent driving counts."""

    _value: Hashable = None

    def watch(self, value: Hashable, driving: bool, dt: float) -> None:
        same = value is not None and value == self._value
        self._value = value
        if driving or not same:
            self.step(same, dt)
