"""Watches the sensors for the hazardous faults that must latch."""

from collections import deque
from math import inf, isfinite

from ebike_pitchfork.resolution import Resolution
from ebike_pitchfork.safety.spells import Spell, Stuck
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.traits import UNDECLARED_SOURCE, SourceTraits
from ebike_pitchfork.units import KMH

CURRENT_FLOOR = 0.5
"""Amperes, either way, up to which a reading shows no current: offset, noise and electronics."""
HIDDEN_SAG = 0.6
"""Volts of sag that cast doubt on a reading of no current."""
_DEEPEST_SAG = 1 / 3
"""No load takes more than this part of a battery's voltage. A switch does."""
_TRIAL_ROWS = 8
"""Rows in which a voltage must come back, at least: a slow stream's are several rows late."""
_FINE_STEPS = {
    "battery_voltage": 0.25,
    "battery_current": 0.2,
    "pedal_torque": 0.1,
    "human_power": 1.0,
}
"""A sound reading that moves in coarser steps can stay on one, or flicker by a whole sag."""
_FINE_SPEED, _STEPS_KEPT = 0.05 * KMH, 30
"""A speed is timed between pulses, so its steps grow with it, and only the last ones count."""


class _ShuntCheck:
    """Finds a dead current sensor by the battery's sag.

    The voltage also falls after regeneration, and when the battery is switched off. So a sag only
    closes the throttle, and the sensor is `dead` if the voltage then comes back.
    """

    dead = False
    trial: "_Trial | None" = None
    _restless = False
    _current = 0.0
    _unloaded = -inf

    def __init__(self) -> None:
        self._sag = Spell(1.0, 3)

    def step(self, bike: BikeState, driving: bool, at_rest: bool, dt: float, sag: float) -> None:
        volts, current, before = bike.battery_voltage, bike.battery_current, self._current
        self._current, moved = current, current != before
        regenerating = moved and min(current, before) < -CURRENT_FLOOR
        alive = regenerating or current > CURRENT_FLOOR
        # A reading that was flat is mended when it moves. One that was noise about zero looks
        # just like a sound one at rest, and proves itself only by showing a current.
        if alive or (moved and not self._restless):
            self.dead = False

        if self.trial:
            self._restless |= moved
            self.dead = not alive and self.trial.shows_a_load(volts)
            if self.dead or alive or (at_rest and self.trial.rows >= _TRIAL_ROWS):
                self._unloaded, self.trial = volts, None
        elif alive or at_rest:
            self._unloaded = volts
        elif not driving:
            self._unloaded = max(self._unloaded, volts)

        self._sag.step(driving and volts < self._unloaded - sag, dt)
        if self._sag.lasted and not self.trial:
            self.trial, self._restless = _Trial(self._unloaded, volts), False


class _Trial:
    """What a sagging voltage does once the throttle is closed."""

    def __init__(self, unloaded: float, volts: float) -> None:
        self._unloaded, self._lowest = unloaded, volts
        self.rows = self._rows_back = 0

    def shows_a_load(self, volts: float) -> bool:
        """Take in one row. True once two running have come half the way back."""
        self._lowest = min(self._lowest, volts)
        depth = self._unloaded - self._lowest
        self.rows += 1
        self._rows_back = self._rows_back + 1 if volts >= self._lowest + depth / 2 else 0
        return self._rows_back >= 2 and depth <= _DEEPEST_SAG * self._unloaded


class FaultMonitor:
    """Says which hazardous fault holds, and goes on saying so until the readings clear it."""

    fault = Cut.NONE
    """The fault that holds at the last sample, or Cut.NONE."""
    sagging = False
    """The throttle must stay closed, to see whether the battery's voltage comes back."""

    def __init__(
        self,
        stray_current: float,
        run_down_time: float,
        frozen_time: float,
        source: SourceTraits = UNDECLARED_SOURCE,
        follows_strokes: bool = False,
    ) -> None:
        self._stray_current = stray_current
        self._follows_strokes, self._last_torque = follows_strokes, inf
        self._resolutions = {name: Resolution(source.steps.get(name, 0.0)) for name in _FINE_STEPS}
        self._neutral = Spell(run_down_time, 4)
        self._stray = Spell(0.3, 2)
        self._shunt = _ShuntCheck()
        # One reading can stand still by chance for much longer than all of them together.
        self._row = Stuck(frozen_time, 4)
        # With each, the level up to which a sound reading rests: no current, the other leg.
        self._single = {
            "battery_current": (Stuck(3 * frozen_time, 15), CURRENT_FLOOR),
            "pedal_torque": (Stuck(7 * frozen_time, 20), 0.0),
            "human_power": (Stuck(10 * frozen_time, 30), 0.0),
        }
        self._speed = Stuck(10 * frozen_time, 30)
        self._frozen = (self._row, self._speed, *(stuck for stuck, _ in self._single.values()))
        self._last_speed = inf
        self._speed_steps = deque([inf], maxlen=_STEPS_KEPT)

    @property
    def coarse_readings(self) -> set[str]:
        """Those that are never called frozen."""
        return {n for n, fine in _FINE_STEPS.items() if self._resolutions[n].coarser_than(fine)}

    def step(self, bike: BikeState, driving: bool, dt: float) -> None:
        """Take in one sample. `driving`: the throttle has been open since the one before."""
        for name, resolution in self._resolutions.items():
            resolution.add(getattr(bike, name))
        current, coarse = bike.battery_current, self.coarse_readings
        self._neutral.step(not driving, dt)
        self._stray.step(self._neutral.lasted and current > self._stray_current, dt)
        flicker = self._resolutions["battery_voltage"].step if "battery_voltage" in coarse else 0.0
        self._shunt.step(bike, driving, self._neutral.lasted, dt, HIDDEN_SAG + flicker)

        self._row.watch(_readings(bike), driving, dt)
        self._speed.watch(self._finely_read(bike.speed) or None, driving, dt)
        # Such a motor holds its current to the last step for as long as the torque stays.
        held = self._follows_strokes and bike.pedal_torque == self._last_torque
        self._last_torque = bike.pedal_torque
        for name, (stuck, at_rest) in self._single.items():
            reading = getattr(bike, name)
            resting = name in coarse or (reading <= at_rest if at_rest else reading == 0)
            stuck.watch(None if resting else reading, driving and not held, dt)
        self.fault, self.sagging = self._fault(), bool(self._shunt.trial)

    def restart(self) -> None:
        """The bike was switched off: it may have another battery, and a mended current sensor."""
        self._shunt = _ShuntCheck()

    def _fault(self) -> Cut:
        if self._stray.lasted:
            return Cut.FAULT_CURRENT
        if self._shunt.dead or any(reading.lasted for reading in self._frozen):
            return Cut.FAULT_FROZEN_SENSOR
        return Cut.NONE

    def _finely_read(self, speed: float) -> float | None:
        """The speed, unless it moves in steps so coarse that a steady rider can stay on one."""
        step, self._last_speed = abs(speed - self._last_speed), speed
        if step > 0:
            self._speed_steps.append(step)
        return speed if min(self._speed_steps) < _FINE_SPEED else None


def _readings(bike: BikeState) -> tuple[float, ...]:
    """The measured ones. Distance is among them, as it moves however steady the riding is."""
    electrical = bike.battery_voltage, bike.battery_current
    moving = bike.speed, bike.distance, bike.cadence, bike.human_power
    return tuple(filter(isfinite, electrical + moving))
