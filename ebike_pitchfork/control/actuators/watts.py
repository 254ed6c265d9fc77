"""The loop for a virtual motor, which takes watts as they are. There is nothing to learn."""

from ebike_pitchfork.control.actuators.interface import Actuator, Demand, Phase, Row
from ebike_pitchfork.traits import FULL_WATTS


class WattsActuator(Actuator):
    def observe(self, row: Row) -> None:
        self.phase = Phase.RESTING

    def command(self, demand: Demand) -> float:
        self.phase = Phase.TRACKING
        return demand.power / FULL_WATTS
