"""Holds the power that really flows to the target and to the profile's limits.

It reads the battery's voltage and current and nothing of the controller: no model, no filter, and
no parameter that can change while riding. Power is the battery's, times a fixed efficiency.
All it can do is hold the throttle at neutral.
"""

from collections import deque
from dataclasses import dataclass
from math import exp, inf

from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.resolution import Resolution
from ebike_pitchfork.safety.stroke_mean import StrokeMean
from ebike_pitchfork.safety.watchdog import Watchdog
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.timing import clamp, lag
from ebike_pitchfork.traits import UNDECLARED_SOURCE, SourceTraits

_OVER, _FAR_OVER = (1.25, 28.0), (1.6, 45.0)
"""So many times the target, and so many watts more. The first is forgiven for one fast row."""
_PATIENCE = 0.15
_LIMIT_MARGIN = 1.15
"""Of the peak power and the battery current, which the loop aims at exactly."""
RATING_TIME = 300.0
"""Time constant, in s, of the average that the continuous rating applies to."""
_RATING_MARGIN = 1.03
_FINE_CURRENT = 0.2
"""Amperes. The margins allow for rounding to this step; of a coarser one, half is forgiven."""
_MEMORY, _MEMORY_ROWS = 1.0, 3.3
"""A target counts for so many seconds or rows, whichever is longer, since rows are late."""
_LEAST_HOLD = 0.25
_MOST_STRAIN = 6.0
"""Each action adds 1 to the strain, and so does each second at neutral with the power still up."""


def _follows(default: float, leader: str, unit: str, low: float, high: float) -> float:
    return parameter(
        default,
        f"The power guard's; follows {leader}",
        unit=unit,
        within=(low, high),
        read_only=True,
    )


@dataclass(frozen=True, kw_only=True)
class GuardSettings(Settings):
    guard_peak_power: float = _follows(500.0, "the loop's peak_power", "W", 10, 3000)
    guard_continuous_power: float = _follows(250.0, "the loop's continuous_power", "W", 10, 3000)
    guard_current: float = _follows(17.0, "the loop's max_current", "A", 1, 100)
    guard_efficiency: float = _follows(0.8, "the loop's rated_efficiency", "", 0.3, 1)


class PowerGuard:
    """Says `holding` from the row that shows too much power until one shows that it has gone.

    `exhausted` means that it has had to act too often, or in vain, and that the motor must latch.
    """

    def __init__(
        self,
        settings: GuardSettings,
        most_idle_current: float,
        source: SourceTraits = UNDECLARED_SOURCE,
        follows_strokes: bool = False,
    ) -> None:
        self._stroke = StrokeMean() if follows_strokes else None
        self._settings, self._most_idle_current = settings, most_idle_current
        self._rows = Watchdog()
        self._amperes = Resolution(source.steps.get("battery_current", 0.0))
        self._targets: deque[tuple[float, float]] = deque()
        self._row_time = self._open_time = self._acted = -inf
        self._over_for = self._idle_current = self._strain = 0.0
        self.average_power = 0.0
        """Over the last five minutes, in W. `safety.rating_file` keeps it over a respawn."""
        self._reason = Cut.POWER_GUARD
        self.holding = False
        self.actions = 0
        self.last_action = ""

    @property
    def verdict(self) -> Cut:
        return self._reason if self.holding else Cut.NONE

    @property
    def exhausted(self) -> bool:
        return self._strain >= _MOST_STRAIN

    def reset(self) -> None:
        """Forget the strain, unless the power is still too high."""
        if not self.holding:
            self._strain = 0.0

    def on_target(self, power: float, now: float) -> None:
        power = power if power > 0 else 0.0  # NaN asks for nothing
        while self._targets and self._targets[-1][1] <= power:
            self._targets.pop()
        self._targets.append((now, power))

    def on_throttle(self, throttle: float, now: float) -> None:
        """As sent."""
        if throttle > 0:
            self._open_time = now

    def on_bike(self, bike: BikeState, now: float) -> None:
        settings, rows = self._settings, self._rows
        interval, self._row_time = now - self._row_time, now
        rows.add(interval)
        dt = min(interval, rows.timeout)
        memory = max(_MEMORY, _MEMORY_ROWS * rows.period)
        if self._stroke:  # its mean trails the power by that much more
            memory += self._stroke.seconds
        while self._targets and now - self._targets[0][0] > memory:
            self._targets.popleft()
        driven = self.holding or now - self._open_time <= memory
        if not abs(bike.battery_voltage * bike.battery_current) < inf:
            return  # the gate cuts on such a row
        if not driven:  # lights and electronics are no motor power
            idle = clamp(bike.battery_current, 0.0, self._most_idle_current)
            self._idle_current = lag(self._idle_current, idle, dt, 1.0)
        current = bike.battery_current - self._idle_current
        if self._stroke:
            current = self._stroke.step(current, bike.cadence, now)
        power = settings.guard_efficiency * bike.battery_voltage * current
        self.average_power = lag(self.average_power, max(power, 0.0), dt, RATING_TIME)
        self._amperes.add(bike.battery_current)
        if self._amperes.coarser_than(_FINE_CURRENT):
            power -= settings.guard_efficiency * bike.battery_voltage * self._amperes.step / 2

        target = self._targets[0][1] if self._targets else 0.0
        over, far_over = (driven and power > self._allowed(target, *m) for m in (_OVER, _FAR_OVER))
        over |= driven and current > _LIMIT_MARGIN * settings.guard_current + 1
        self._over_for = self._over_for + max(dt, rows.period) if over else 0.0
        # A slow stream can act only seldom, so its actions are remembered for longer.
        self._strain *= exp(-dt / (20 + 40 * rows.period))
        if self.holding:
            self._strain += dt * over * (now - self._acted > memory)
            self.holding = over or now - self._acted < _LEAST_HOLD
        elif far_over or self._over_for >= _PATIENCE:
            self.holding, self._acted = True, now
            self._strain += 1
            self.actions += 1
            over_rating = self._spent and target > settings.guard_continuous_power
            self._reason = Cut.RATING_SPENT if over_rating else Cut.POWER_GUARD
            self.last_action = f"{power:.0f} W for a target of {target:.0f} W"

    @property
    def _spent(self) -> bool:
        return self.average_power > _RATING_MARGIN * self._settings.guard_continuous_power

    def _allowed(self, target: float, times: float, watts: float) -> float:
        settings = self._settings
        limit = settings.guard_continuous_power if self._spent else settings.guard_peak_power
        return min(times * target + watts, times / _OVER[0] * _LIMIT_MARGIN * limit)
