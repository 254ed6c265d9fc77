"""The last check before a trainer's brake. There, "motor off" is harder, so safe means low."""

from math import inf, isnan

from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.timing import clamp
from ebike_pitchfork.units import KMH, RPM

STEEPEST = 0.15
"""No grade beyond this, either way, is ever sent."""
_RISE, _FALL = 0.01, 0.03
"""The fastest change of the grade, a second. A sudden drop would throw a standing rider."""
_LABOURING_RPM, _LABOURING_KMH = (30.0, 45.0), (3.0, 6.0)
"""Down through such a span the brake eases off. The speed counts where there is no cadence."""
_LONGEST_STEP = 0.2
"""A stall earns no more than this many seconds of change."""


class TrainerBrake:
    """Never harder than the virtual road, never harder suddenly, and easy when in doubt.

    Easy is a level road, or the lighter one that is already set.
    """

    def __init__(self) -> None:
        self.grade = 0.0
        self._time = -inf

    def decide(self, wanted: float, road: float, bike: BikeState, cut: Cut, now: float) -> float:
        """The grade to send. `road` is the one that gives the virtual road with no help."""
        easy = min(self.grade, 0.0)
        if isnan(wanted) or cut not in (Cut.NONE, Cut.OVERSPEED):
            wanted = easy
        elif wanted > 0:
            wanted *= _vigour(bike)
        dt, self._time = clamp(now - self._time, 0.0, _LONGEST_STEP), now
        ramped = clamp(wanted, self.grade - _FALL * dt, self.grade + _RISE * dt)
        self.grade = clamp(min(ramped, road), -STEEPEST, STEEPEST)
        return self.grade


def parting_grade(road: float) -> float:
    """What a trainer is left on, as it keeps the last grade that it was sent."""
    return clamp(road, -STEEPEST, 0.0)


def _vigour(bike: BikeState) -> float:
    """From 0 for a rider who is grinding to a halt, to 1."""
    if isnan(bike.cadence):
        pace, (low, high) = bike.speed / KMH, _LABOURING_KMH
    else:
        pace, (low, high) = bike.cadence / RPM, _LABOURING_RPM
    return min((pace - low) / (high - low), 1.0) if pace > low else 0.0
