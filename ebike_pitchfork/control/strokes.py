"""Takes the pedal strokes out of the rider's power, with no more delay than the sensor needs."""

from collections import deque
from math import pi, tau
from statistics import fmean

_LONGEST_TURN = 2.5
"""Seconds after which a slow crank's turn counts as whole."""
_SPARSE_ROWS = 8
"""Rows that are averaged where a turn has too few to show its shape."""
_RIPPLE = 0.12
"""The usual swing, as a share of the mean, at which half of a ripple is removed."""
_MEAN_OF_SIZE = 0.5
_LEARNING = 0.25
"""How fast, a second, the usual swing is followed."""
_LONG_TURNS = 5
_RESIDUE = 0.05
"""The usual swing of a whole turn's mean, at which half of it is removed."""
_ONE_LEG = 6.5
"""Slow rows that swing so many times the usual ripple come from one leg, and need all eight."""
_ALIASING = 3.5
"""Between slow rows, strokes bend the power about so many times as much as they swing it."""


class StrokeAverage:
    """The mean power of the last half or whole crank turn.

    A sensor on both legs swings twice a turn, one on the left leg once, and some averages come
    ready made. Each swing is removed only as far as it has been seen, so a smooth sensor is not
    delayed. Torque is taken with its sign: a row's watts are clipped at zero, which on the left leg
    alone would overstate the rider by a quarter.

    An `adaptive` one also averages five turns where one leaves a ripple, as with a sensor that
    holds its torque between pulses. And it averages slow rows only where they show strokes.
    """

    def __init__(self, adaptive: bool = False) -> None:
        self.adaptive = adaptive
        self._recent: deque[tuple[float, float]] = deque(maxlen=64)
        self._turn_means: deque[float] = deque(maxlen=64)
        self._residue = 0.0
        self._once, self._twice = 0.7 * _RIPPLE, _RIPPLE

    def restart(self) -> None:
        self._recent.clear()
        self._turn_means.clear()

    def step(self, power: float, torque: float, cadence: float, dt: float) -> float:
        if not (cadence > 0 and abs(power) < 1e5):
            self.restart()
            return power
        power = torque * cadence if power <= 0 and torque < 0 else power
        turned = max(cadence, tau / _LONGEST_TURN) * max(dt, 1e-3)
        sparse = turned > 0.75 * pi
        self._recent.appendleft((tau / _SPARSE_ROWS if sparse else turned, power))
        (half, _), (whole, seen) = self._mean(pi), self._mean(tau)
        if sparse and not self.adaptive:
            half = whole
        if seen >= 1 and whole > 5:
            step = _LEARNING * min(dt, 0.2)
            self._once = _median(self._once, abs(half - whole) / whole, step)
            swing = self._bend() if sparse and self.adaptive else abs(power - half)
            self._twice = _median(self._twice, swing / whole, step)
            if self.adaptive and not sparse:
                whole = self._steadied(whole, turned, step)
        # Over as many seconds as sparse rows span, the effort itself swings.
        once, twice = _removed(self._once), _removed(self._twice / (2 if sparse else 1))
        if sparse and self.adaptive:
            once = _removed(self._twice / _ONE_LEG)
        if seen < 1 and not sparse:
            # Part of one leg's turn says little of the mean, but its size, up or down, says some.
            size = fmean(abs(each) for _, each in self._recent)
            whole += once * (1 - seen) * (_MEAN_OF_SIZE * size - whole)
        return whole + (1 - once) * (half - whole) + (1 - twice) * (power - half)

    def _bend(self) -> float:
        """Effort changes smoothly from one slow row to the next, and strokes do not."""
        newest, middle, oldest = (self._recent[age][1] for age in range(3))
        return 2 * abs(newest - 2 * middle + oldest) / _ALIASING

    def _steadied(self, whole: float, turned: float, step: float) -> float:
        means, rows = self._turn_means, round(tau / turned)
        means.appendleft(whole)
        if len(means) > rows:
            bend = abs(whole - 2 * means[rows // 2] + means[rows]) / 2
            self._residue = _median(self._residue, bend / whole, step)
        longer, _ = self._mean(_LONG_TURNS * tau)
        return whole + _removed(self._residue * _RIPPLE / _RESIDUE) * (longer - whole)

    def _mean(self, angle: float) -> tuple[float, float]:
        """Over the last `angle` radians, and the share of them that there has been."""
        left, work = angle, 0.0
        for turned, power in self._recent:
            work += power * min(turned, left)
            left -= turned
            if left <= 0:
                return work / angle, 1.0
        return work / (angle - left), 1 - left / angle


def _median(usual: float, swing: float, step: float) -> float:
    """Follows the median, which a change of effort hardly moves."""
    return max(usual + (step if swing > usual else -step) * (usual + 0.2), 0.0)


def _removed(swing: float) -> float:
    return swing**4 / (swing**4 + _RIPPLE**4)
