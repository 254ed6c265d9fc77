"""The threshold curve P_T(m*): a monotone cubic (PCHIP), since the bike carries no SciPy."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from ebike_pitchfork.timing import clamp


class ThresholdCurve:
    """Continuously differentiable and increasing, through strictly increasing knots."""

    def __init__(self, ratios: Sequence[float], powers: Sequence[float]) -> None:
        self._ratios = ratios
        self._powers = powers
        widths = [b - a for a, b in pairwise(ratios)]
        secants = [(b - a) / w for (a, b), w in zip(pairwise(powers), widths, strict=True)]
        inner = [
            3 * (w0 + w1) / ((2 * w1 + w0) / s0 + (w1 + 2 * w0) / s1)
            for (w0, w1), (s0, s1) in zip(pairwise(widths), pairwise(secants), strict=True)
        ]
        first, last = _end_slope(widths, secants), _end_slope(widths[::-1], secants[::-1])
        self._slopes = [first, *inner, last]

    def __call__(self, target_ratio: float) -> float:
        """P_T in W. Outside the knots it is that of the nearest one."""
        ratios, powers, slopes = self._ratios, self._powers, self._slopes
        ratio = clamp(target_ratio, ratios[0], ratios[-1])
        i = min(bisect_right(ratios, ratio), len(ratios) - 1) - 1
        width = ratios[i + 1] - ratios[i]
        t = (ratio - ratios[i]) / width
        bend = width * t * (1 - t) * ((1 - t) * slopes[i] - t * slopes[i + 1])
        return powers[i] + (powers[i + 1] - powers[i]) * t * t * (3 - 2 * t) + bend


def _end_slope(widths: Sequence[float], secants: Sequence[float]) -> float:
    if len(widths) == 1:
        return secants[0]
    (w0, w1), (s0, s1) = widths[:2], secants[:2]
    return max(((2 * w0 + w1) * s0 - w0 * s1) / (w0 + w1), 0.0)
