"""The rider's legs on the cranks: gears, and torque that comes in strokes."""

from math import cos, pi, sin, tau
from random import Random

from ebike_pitchfork.sim.spec import BikeSpec

_HARDEST_PUSH = 50.0
"""Mean torque, in N m, of a rider pulling away in a low gear. A sprinter gives more."""
_CREEP = 0.3
"""Speed, in m/s, that the chain's slack and the rider's shove are worth at a standstill."""
_SHIFT_TIME, _SHIFT_PAUSE = 0.25, 1.2
"""Seconds in which the chain changes over, and from one shift to the next."""
_ONE_LEG_SWING = 2.3
"""Swing of one leg's torque once a turn, over its mean. It goes negative on the way up."""
_STROKE_SCATTER = 0.1


class Cranks:
    """Turns a rider's intended power and cadence into what the chain and a torque sensor get."""

    def __init__(self, spec: BikeSpec) -> None:
        self._spec = spec
        self._random = Random(f"cranks {spec.seed}")
        step = (spec.highest_gear / spec.lowest_gear) ** (1 / max(spec.gears - 1, 1))
        self._gears = [spec.lowest_gear * step**index for index in range(max(spec.gears, 1))]
        self._margin = step**0.5 * 1.08
        self._chosen = self._best_gear(spec.start_speed_kmh / 3.6, 70 * pi / 30)
        self._since_shift = 0.0
        self._angle, self._stroke = self._random.uniform(0, tau), 1.0
        self.gear = self._gears[self._chosen]
        """Metres a crank turn."""
        self.torque = self.left_torque = self.power = 0.0
        """At this instant."""

    def turn(self, power: float, cadence: float, speed: float, dt: float) -> tuple[float, float]:
        """Returns the stroke's mean power and the cadence, as the gear allows them."""
        if self._spec.gears:
            self._shift(speed, cadence, dt)
            if power:
                cadence = tau * max(speed, _CREEP) / self.gear
                power = min(power, max(_HARDEST_PUSH, power / 6) * cadence)
        if speed == 0 and not cadence:  # waiting riders bring one pedal up, ready to push
            self._angle = self._angle // pi * pi + pi / 4
        mean = power / cadence if power else 0.0
        self.power, self.torque, self.left_torque = power, mean, mean / 2
        if ripple := self._spec.stroke_ripple:
            before, self._angle = self._angle, self._angle + cadence * dt
            if before // pi != self._angle // pi:
                self._stroke = self._random.gauss(1, _STROKE_SCATTER)
            mean *= self._stroke
            self.torque = mean * (1 - ripple * cos(2 * self._angle))
            self.left_torque = (self.torque + mean * _ONE_LEG_SWING * sin(self._angle)) / 2
            self.power = self.torque * cadence
        return power, cadence

    def _shift(self, speed: float, wanted: float, dt: float) -> None:
        self._since_shift += dt
        if wanted <= 0:  # riders change down as they roll to a stop
            self._chosen = self._best_gear(speed, 70 * pi / 30)
        elif self._since_shift > _SHIFT_PAUSE:
            spin = tau * speed / self._gears[self._chosen] / wanted
            change = (spin > self._margin) - (spin < 1 / self._margin)
            if change and 0 <= self._chosen + change < len(self._gears):
                self._chosen, self._since_shift = self._chosen + change, 0.0
        self.gear += (self._gears[self._chosen] - self.gear) * min(2 * dt / _SHIFT_TIME, 1.0)

    def _best_gear(self, speed: float, cadence: float) -> int:
        misses = [abs(gear - tau * speed / cadence) for gear in self._gears]
        return misses.index(min(misses))
