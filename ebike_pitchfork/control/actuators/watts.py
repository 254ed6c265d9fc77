"""The loop for a virtual motor, which takes watts as they are. There is nothing to learn."""

from ebike_pitchfork.control.actuators.interface import Actuator, Demand, Phase, Row
from ebike_pitchfork.samples import Limit
from ebike_pitchfork.timing import lag
from ebike_pitchfork.traits import FULL_WATTS

_SHORT, _MENDED = 0.04, 0.02
"""The help that is missing, as a share of all the power: from where it is told, and until where."""
_AVERAGING, _PATIENCE = 3.0, 12.0
"""Seconds. A trainer takes a few to follow, and a wrong mass some more to be trimmed."""


class WattsActuator(Actuator):
    """It is saturated while the rows show less help than was sent: a trainer is at its floor."""

    saturation = Limit.TRAINER_FLOOR
    _due = _missing = _short_for = 0.0

    def observe(self, row: Row) -> None:
        self.phase = Phase.RESTING
        self._due = lag(self._due, row.sent * FULL_WATTS, row.dt, _AVERAGING)
        due, total = min(self._due, row.sent * FULL_WATTS), row.rider_power + row.motor_power
        missing = (due - row.motor_power) / total if due and total > 0 else 0.0
        self._missing = lag(self._missing, min(missing, 1.0), row.dt, _AVERAGING)
        short = self._missing > (_MENDED if self._short_for > _PATIENCE else _SHORT)
        self._short_for = self._short_for + row.dt if short else 0.0

    def command(self, demand: Demand) -> float:
        self.phase = Phase.SATURATED if self._short_for > _PATIENCE else Phase.TRACKING
        return demand.power / FULL_WATTS
