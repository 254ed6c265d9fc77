"""Watches the sensors for the hazardous faults that must latch."""

from collections.abc import Hashable

from ebike_pitchfork.samples import BikeState, Cut, Flag

NO_CURRENT = 0.5
HIDDEN_SAG = 0.6
"""Volts of sag which show that a current reading of zero is false."""


class Spell:
    """How long something has held, in seconds and in samples."""

    def __init__(self, seconds: float, samples: int) -> None:
        self._needed = (seconds, samples)
        self._seconds, self._samples = 0.0, 0
        self.lasted = False

    def step(self, holds: bool, dt: float) -> None:
        if holds:
            self._seconds += dt
            self._samples += 1
            self.lasted = self._seconds >= self._needed[0] and self._samples >= self._needed[1]
        else:
            self._seconds, self._samples, self.lasted = 0.0, 0, False


class Stuck(Spell):
    """A reading that stays the same to the last digit. Only time spent driving counts."""

    _value: Hashable = None

    def watch(self, value: Hashable, driving: bool, dt: float) -> None:
        same = value is not None and value == self._value
        self._value = value
        if driving or not same:
            self.step(same, dt)


class FaultMonitor:
    def __init__(self, stray_current: float, run_down_time: float, frozen_time: float) -> None:
        self._stray_current = stray_current
        self._neutral = Spell(run_down_time, 4)
        self._stray = Spell(0.3, 2)
        self._throttle_fault = Spell(0.0, 2)  # one corrupt letter is no fault
        self._hidden = Spell(1.0, 3)
        self._unloaded_voltage = 0.0
        # One reading can stand still by chance for much longer than all of them together.
        self._row = Stuck(frozen_time, 4)
        self._current = Stuck(3 * frozen_time, 15)
        self._torque = Stuck(7 * frozen_time, 20)
        self._power = Stuck(10 * frozen_time, 30)
        self._speed = Stuck(10 * frozen_time, 30)
        self._frozen = (self._row, self._current, self._torque, self._power, self._speed)

    def step(self, bike: BikeState, driving: bool, dt: float) -> None:
        """Take in one sample. `driving`: the throttle has been open since the one before."""
        volts, current = bike.battery_voltage, bike.battery_current
        self._neutral.step(not driving, dt)
        self._stray.step(self._neutral.lasted and current > self._stray_current, dt)
        self._throttle_fault.step(bool(bike.flags and bike.flags & Flag.THROTTLE_FAULT), dt)

        flowing = current > NO_CURRENT
        if flowing or self._neutral.lasted:
            self._unloaded_voltage = volts
        self._hidden.step(driving and volts < self._unloaded_voltage - HIDDEN_SAG, dt)

        self._row.watch((volts, current, bike.speed, bike.cadence, bike.human_power), driving, dt)
        self._current.watch(current if flowing else None, driving, dt)
        self._torque.watch(bike.pedal_torque or None, driving, dt)
        self._power.watch(bike.human_power or None, driving, dt)
        self._speed.watch(bike.speed, driving, dt)

    @property
    def fault(self) -> Cut:
        """The fault that holds right now, or Cut.NONE."""
        if self._stray.lasted:
            return Cut.FAULT_CURRENT
        if self._throttle_fault.lasted:
            return Cut.FAULT_CONTROLLER
        if self._hidden.lasted or any(reading.lasted for reading in self._frozen):
            return Cut.FAULT_FROZEN_SENSOR
        return Cut.NONE
