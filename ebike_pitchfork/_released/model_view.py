"""`CurrentLoop.model`, as release 0.2.0 showed it."""

from types import SimpleNamespace

from ebike_pitchfork.control.actuators.interface import Actuator, Phase


class ModelView:
    def __init__(self, actuator: Actuator) -> None:
        self.best = SimpleNamespace(constants=actuator.constants, **actuator.constants._asdict())
        self.delay, self.recalled = actuator.pipeline.delay, actuator.known
        self.answered = actuator.answered
        self.searching = actuator.phase is Phase.SEARCHING
        self.saturated = actuator.phase is Phase.SATURATED
