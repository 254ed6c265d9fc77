"""Stands beside the loop, and says when the motor is not what the parameters say."""

from ebike_pitchfork.control.actuators.interface import Actuator, Row
from ebike_pitchfork.control.actuators.laws import LAWS
from ebike_pitchfork.control.actuators.throttle import FULL
from ebike_pitchfork.control.throttle_kind import KindWitness
from ebike_pitchfork.samples import Limit

_PAUSE = 30.0
"""Seconds without help, before a motor that belied its kind is tried again from below."""
_STEADY = (0.1, 0.004)
"""A throttle is steady while it moves by less than this share of its drive, and this much more."""


class Diagnosis:
    """Torque and battery current pass for each other well enough to ride. Voltage does not."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._witness = self._new_witness()
        self._paused, self._stopped = 0.0, True
        self.behaves_as = ""
        """The kind of throttle that the motor has shown, where that is not the one that was set."""

    @property
    def limit(self) -> Limit:
        """Why there must be no help for now."""
        if self._paused <= 0:
            return Limit.NONE
        return Limit.NOT_A_VOLTAGE_THROTTLE if self._kind == "voltage" else Limit.VOLTAGE_THROTTLE

    def watch(self, actuator: Actuator, row: Row, saturated: bool) -> bool:
        """Take in a row after the actuator has. True where what that has learnt must be dropped."""
        self._paused -= row.dt
        # Current that has not stopped since a cut is the last throttle's, however late.
        self._stopped = not row.flowing or (self._stopped and row.sent > 0)
        if not (self._witness and row.trusted and row.dt):
            return False
        witness, pipeline = self._witness, actuator.pipeline
        cause, others = pipeline.cause, pipeline.neighbours()
        highest = max(moment.sent for moment in (*others, *pipeline.pending))
        if self._stopped:
            lowest = min(min(moment.surely, moment.throttle) for moment in others)
            witness.refute(lowest, highest, row.current, row.volts, row.speed, row.dt, row.cadence)
        moved = max(abs(moment.drive - cause.drive) for moment in others) / 2
        steady = moved < _STEADY[0] * cause.drive + _STEADY[1] and not cause.starting
        if steady and cause.wanted and cause.throttle < FULL and not saturated:
            witness.add(cause.throttle, row.current, row.volts, row.speed, row.cadence, row.dt)
        if witness.other or actuator.answered > _PAUSE:
            self.behaves_as = witness.other
        if not (witness.other and "voltage" in (witness.other, self._kind)):
            return False
        self._witness, self._paused = self._new_witness(), _PAUSE
        return True

    def _new_witness(self) -> KindWitness | None:
        return KindWitness(LAWS[self._kind]) if self._kind in LAWS else None
