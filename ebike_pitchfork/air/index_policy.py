"""The `index` policy: from the air's level to an m* that does not hunt."""

from collections import deque
from math import isnan, nan

from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.timing import clamp, lag

CLEAN_LEVEL, DIRTY_LEVEL = 1.0, 4.0
TICK = 0.5
"""The median samples the level this often, in s. A PMS5003 reports faster during a puff, so a
median over its readings would let the puff outvote the air around it."""


class IndexPolicy:
    """A median drops puffs. After it, help comes at once and leaves slowly."""

    def __init__(self) -> None:
        self._levels: deque[float] = deque()
        self._since_tick = 0.0
        self._ratio = nan
        self.level = nan
        """The level with puffs removed."""

    def step(self, settings: PlannerSettings, level: float, dt: float) -> float:
        if isnan(level):
            self._levels.clear()
            self.level = self._ratio = nan
            return settings.default_ratio
        self._sample(level, dt, 2 * round(settings.puff_time / TICK) + 3)
        dirtiness = clamp((self.level - CLEAN_LEVEL) / (DIRTY_LEVEL - CLEAN_LEVEL), 0.0, 1.0)
        wanted = settings.clean_ratio + dirtiness * (settings.dirty_ratio - settings.clean_ratio)
        rising = wanted > self._ratio
        self._ratio = lag(self._ratio, wanted, dt, settings.recovery_time) if rising else wanted
        return self._ratio

    def _sample(self, level: float, dt: float, window: int) -> None:
        ticks, self._since_tick = divmod(self._since_tick + dt, TICK)
        if ticks or not self._levels:
            self._levels.extend([level] * int(clamp(ticks, 1, window)))
            while len(self._levels) > window:
                self._levels.popleft()
            self.level = sorted(self._levels)[(len(self._levels) - 1) // 2]
