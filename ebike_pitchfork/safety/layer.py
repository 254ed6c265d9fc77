"""The whole safety layer: the gate, and the checks whose verdicts it acts on.

Every cut, latch and reset is decided in this folder. Start an audit at `rules.why_cut`.
"""

from ebike_pitchfork.safety.coverage import blind_rules
from ebike_pitchfork.safety.gate import Gate
from ebike_pitchfork.safety.power_guard import GuardSettings, PowerGuard
from ebike_pitchfork.safety.rules import GateSettings
from ebike_pitchfork.safety.speed_check import SpeedCheck
from ebike_pitchfork.safety.strength import StrengthCheck
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand
from ebike_pitchfork.traits import ActuatorTraits, SourceTraits


class SafetyLayer:
    """Give it every row and command, and send only the throttle that `decide` returns."""

    def __init__(
        self,
        gate: GateSettings,
        guard: GuardSettings,
        source: SourceTraits,
        actuator: ActuatorTraits,
        now: float,
    ) -> None:
        self._actuator = actuator
        self.gate = Gate(gate, actuator, now, source)
        self.guard = PowerGuard(guard, gate.stray_current, source, actuator.follows_strokes)
        self.strength = StrengthCheck()
        self._speed_check = SpeedCheck()
        self._heard = False

    def on_bike(self, bike: BikeState, stamp: float, now: float) -> None:
        self.gate.on_bike(bike, stamp, now)
        self._heard = True
        if self._actuator.virtual:
            return
        self._speed_check.on_bike(bike, now)
        self.guard.on_bike(bike, now)
        if self.guard.exhausted:
            self.gate.latch(Cut.FAULT_POWER)
        self.strength.on_bike(bike, self.gate.feedback.promised_power)
        if self.strength.too_strong:
            self.gate.latch(Cut.FAULT_TOO_STRONG)

    def on_command(self, command: MotorCommand, stamp: float, now: float) -> None:
        self.guard.on_target(command.target_power, now)
        self.gate.on_command(command.throttle, stamp, now)

    def decide(self, now: float, connected: bool) -> tuple[float, Cut]:
        """The throttle to send now, and the reason where it is cut."""
        throttle, cut = self.gate.decide(
            now, connected, self.guard.verdict, self._speed_check.doubted
        )
        self.guard.on_throttle(throttle, now)
        return throttle, cut

    def reset(self) -> Cut:
        """Clear a latched fault. Where its cause is still there, it stays, and is returned."""
        self.guard.reset()
        self.strength = StrengthCheck()  # only driving can show whether that is mended
        return self.gate.latched if self.guard.exhausted else self.gate.reset()

    def blind_rules(self) -> list[str]:
        """Each rule that cannot work on the rows that have come, and why."""
        if not self._heard:
            return []
        coarse = self.gate.coarse_readings | self._speed_check.coarse_readings
        return blind_rules(self.gate.bike, coarse, self._actuator)
