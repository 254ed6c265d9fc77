"""Fits the loop's caution to how often it has really given too much."""

from math import exp

from ebike_pitchfork.control.actuators.interface import Demand
from ebike_pitchfork.control.actuators.voltage import numbers as n
from ebike_pitchfork.timing import clamp


class Margin:
    """`scale` multiplies the caution. It rises at each excess, and falls while help is withheld.

    The filter's doubt suits a rough street. Where that doubt is as large as the help itself, as
    with light help on a slow stream, it would withhold half the help on a calm road too. And a
    motor that the model fits badly, such as a mid-drive, needs more caution than the doubt says.
    """

    def __init__(self) -> None:
        self.scale, self._room, self._held_back = 1.0, 0.0, False

    def on_command(self, demand: Demand, held_back: bool) -> None:
        """`held_back`: the ceiling was under the best guess."""
        self._room, self._held_back = demand.most - demand.current, held_back

    def on_rest(self) -> None:
        """Trust that was earned in cruising says nothing of the next start."""
        self.scale = max(self.scale, 1.0)

    def on_current(self, current: float, wanted: float, dt: float) -> None:
        if current > wanted + self._room:
            change = n.WARIER
        else:
            change = exp(-dt / n.TRUST_TIME) if self._held_back else 1.0
        self.scale = clamp(self.scale * change, *n.MARGINS)
