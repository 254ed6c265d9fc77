"""The filter, the supervisor and the loop, wired as the live graph wires them."""

from typing import NamedTuple

from ebike_pitchfork.control.current_loop import CurrentLoop, LoopSettings
from ebike_pitchfork.control.power_filter import FilterSettings, PowerFilter
from ebike_pitchfork.control.supervisor import Supervisor, SupervisorSettings
from ebike_pitchfork.parameters import Settings
from ebike_pitchfork.samples import (
    BikeState,
    FilteredPower,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)


class Outputs(NamedTuple):
    """What the graph publishes on `power`, `supervisor_state` and `motor_command`."""

    power: FilteredPower
    state: SupervisorState
    command: MotorCommand


class Controller:
    """From a sensor row to a throttle. The same rows and time steps give the same outputs.

    It holds no safety layer: on a bike, its command goes through the gate and the power guard.
    """

    def __init__(
        self,
        filter_settings: FilterSettings | None = None,
        supervisor_settings: SupervisorSettings | None = None,
        loop_settings: LoopSettings | None = None,
    ) -> None:
        self.filter = PowerFilter(filter_settings or FilterSettings())
        self.supervisor = Supervisor(supervisor_settings or SupervisorSettings())
        self.loop = CurrentLoop(loop_settings or LoopSettings())
        self._motor = MotorStatus()
        self._missed = {"filter": 0.0, "supervisor": 0.0, "loop": 0.0}
        self._fresh: set[str] = set()

    def configure(self, settings: Settings, restart: bool = False) -> None:
        """Retune one stage, or start it afresh as a respawned node does."""
        name = _STAGES[type(settings)]
        if restart:
            setattr(self, name, type(getattr(self, name))(settings))
            self._fresh.add(name)
        getattr(self, name).settings = settings

    def on_status(self, motor: MotorStatus) -> None:
        """Each word of the motor driver's, also between rows. Without any, nothing is learnt."""
        self._motor = motor
        self.loop.on_status(motor)

    def step(
        self, bike: BikeState, target_ratio: float, dt: float, motor_cut: bool | None = None
    ) -> Outputs:
        """One row, `dt` seconds after the last.

        `motor_cut` is for a replay, in which the supervisor may have heard of a cut a row late.
        """
        power = self.filter.step(bike, self._elapsed("filter", dt))
        cut = bool(self._motor.cut) if motor_cut is None else motor_cut
        state = self.supervisor.step(power, target_ratio, cut, self._elapsed("supervisor", dt))
        command = self.loop.step(state, power, bike, self._motor, self._elapsed("loop", dt))
        return Outputs(power, state, command)

    def miss(self, bike: BikeState | None, dt: float) -> FilteredPower | None:
        """A row that reached only the filter; with None, one that reached no stage."""
        for name in self._missed:
            self._missed[name] += dt
        return self.filter.step(bike, self._elapsed("filter", 0.0)) if bike else None

    def _elapsed(self, name: str, dt: float) -> float:
        missed, self._missed[name] = self._missed[name], 0.0
        if name in self._fresh:  # a node's first row has none before it
            self._fresh.remove(name)
            return 0.0
        return missed + dt


_STAGES: dict[type, str] = {
    FilterSettings: "filter",
    SupervisorSettings: "supervisor",
    LoopSettings: "loop",
}
