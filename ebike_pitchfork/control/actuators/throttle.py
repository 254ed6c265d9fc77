"""What the loops of all throttles share: they learn a motor from rows that come late."""

from ebike_pitchfork.control.actuators.headroom import Headroom
from ebike_pitchfork.control.actuators.interface import Actuator, Constants, Demand, Phase, Row
from ebike_pitchfork.control.loop_settings import LoopSettings

FULL = 0.99
"""From this throttle on, missing current says nothing of the motor."""
_NO_ROW = Row(0.0, 0.0, False, 0.0, 0.0, 0.0, 0.0, 0.0, False, False, False, 0.0)


class ThrottleActuator(Actuator):
    """Pairs each row with its cause, says what a row may teach, and names the phase."""

    def __init__(self, settings: LoopSettings, dead_band: float) -> None:
        super().__init__(settings)
        self.headroom = Headroom(self._throttle_now, dead_band)
        self.row = _NO_ROW
        self._wanted = 0.0

    @property
    def searching(self) -> bool:
        """The last row shows no current for its throttle, and more throttle may bring some."""
        dry = self.pipeline.cause.wanted > 0 and not self.row.flowing
        return dry and self.headroom.may_open

    def _throttle_now(self, constants: Constants, current: float) -> float:
        """The one that a motor with these constants needed for this current, at the last row."""
        raise NotImplementedError

    def _take_back(self, constants: Constants) -> None:
        self.constants = constants

    def _pair(self, row: Row, start: float) -> None:
        """`start` is the throttle at which current is thought to start."""
        self.pipeline.add(row.sent, start, self._wanted, row.lever_since, row.dt)
        self.stopwatch.on_row(row.current)
        self.row, self._wanted, self.phase = row, 0.0, Phase.RESTING

    def _teaches(self, row: Row) -> bool:
        """Whether the row answers a throttle. What was opened in vain is taken back first."""
        headroom, wanted = self.headroom, self.pipeline.cause.wanted
        if not (wanted and row.trusted and row.dt):
            if wanted and not row.trusted and headroom.sound:
                self._take_back(headroom.sound)
            headroom.reset()
            return False
        if row.flowing:
            self.answered += row.dt
        current = row.current if row.flowing else 0.0
        if headroom.check(self.constants, current, wanted, row.dt) and headroom.sound:
            self._take_back(headroom.sound)
        return True

    def _may_open(self, row: Row, last: Row) -> bool:
        """A soft start, or a reading that stands still, must not talk the throttle open."""
        cause = self.pipeline.cause
        # A coarse reading rightly stands still, until it is short by over half a step.
        short = 0 < row.current_step / 2 < cause.wanted - row.current
        if row.flowing and (cause.starting or (row.current == last.current and not short)):
            return False
        return self.headroom.may_open and cause.throttle < FULL

    def _begin(self, demand: Demand, suspect: bool = False) -> bool:
        """Start a command. False where it must be 0, for the stopwatch."""
        if self.stopwatch.holds_closed(suspect):
            self.phase = Phase.TIMING
            return False
        self._wanted = demand.current
        if self.headroom.saturated:
            self.phase = Phase.SATURATED
        elif self.searching:
            self.phase = Phase.SEARCHING
        else:
            self.phase = Phase.TRACKING
        return True
