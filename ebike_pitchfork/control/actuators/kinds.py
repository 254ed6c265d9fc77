"""The loop that each kind of actuator gets."""

from collections.abc import Callable
from functools import partial

from ebike_pitchfork.control.actuators.current import CurrentActuator
from ebike_pitchfork.control.actuators.interface import Actuator
from ebike_pitchfork.control.actuators.multiplier import MultiplierActuator
from ebike_pitchfork.control.actuators.voltage.loop import VoltageActuator
from ebike_pitchfork.control.actuators.watts import WattsActuator
from ebike_pitchfork.control.loop_settings import LoopSettings

LOOPS: dict[str, Callable[[LoopSettings], Actuator]] = {
    "voltage": VoltageActuator,
    "torque": partial(CurrentActuator, by_torque=True),
    "battery_current": partial(CurrentActuator, by_torque=False),
    "watts": WattsActuator,
    "multiplier": MultiplierActuator,
}
