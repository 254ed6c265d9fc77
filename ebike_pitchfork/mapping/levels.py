"""Finds the rides whose sensor counts in another unit, or is broken, by the level of its air."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.mapping.outings import Outing

_ORDINARY = 15.0
"""In µg/m³. Where rides disagree, those nearest to this are believed, even if they are fewer."""
_DOUBTFUL, _WRONG = 8.0, 30.0
"""Days of clean air and of smog can differ from the usual day by the first factor. A decimal point
that has slipped by two places passes the second, whatever the weather."""
_MANY = 0.2
"""Among many rides some are on very clean days. A share above this is no longer the weather."""


@dataclass(frozen=True, eq=False)
class Levels:
    """Of one pollutant. Arrays have a value for each outing."""

    pollutant: str
    medians: np.ndarray
    """In µg/m³; NaN where it was not read."""
    usual: float

    @property
    def factors(self) -> np.ndarray:
        """How many times each is above or below the usual level."""
        return np.maximum(self.medians / self.usual, self.usual / self.medians)

    @property
    def wrong(self) -> np.ndarray:
        """Those that must not be mapped with the rest."""
        return self.factors >= _WRONG

    @property
    def doubtful(self) -> np.ndarray:
        """Those that are mapped, though it may not be the weather that sets them apart."""
        odd = (self.factors >= _DOUBTFUL) & ~self.wrong
        return odd & (odd.sum() >= _MANY * np.isfinite(self.medians).sum())

    def against_the_rest(self, outings: np.ndarray) -> str:
        """What to say of these outings, in words that follow their ride's name."""
        own, label = np.median(self.medians[outings]), LABELS[self.pollutant]
        rest = f"against {_rounded(self.usual)} on other rides"
        return f"its {label}, with a median of {_rounded(own)} µg/m³ {rest}"

    def doubts(self) -> list[str]:
        """For the map, which names no ride."""
        fates = {"left out": self.wrong, "mapped with the rest": self.doubtful}
        return [
            f"the rides differ {_rounded(np.median(self.factors[odd]))}-fold in level, and the odd "
            f"ones ({odd.sum():,}) were {fate}; check their sensors' units"
            for fate, odd in fates.items()
            if odd.any()
        ]


def levels_of(outings: Sequence[Outing], pollutant: str) -> Levels | None:
    """None where no outing has the pollutant."""
    medians = np.array([_median(outing, pollutant) for outing in outings])
    known = medians[np.isfinite(medians)]
    if not len(known):
        return None
    anchor = known[np.argmin(abs(np.log(known / _ORDINARY)))]
    alike = known[abs(np.log(known / anchor)) < np.log(_DOUBTFUL)]
    return Levels(pollutant, medians, float(np.median(alike)))


def _median(outing: Outing, pollutant: str) -> float:
    values = outing.air[pollutant][outing.moving] if pollutant in outing.air else np.empty(0)
    return float(np.median(values[values > 0])) if (values > 0).any() else np.nan


def _rounded(number: float) -> str:
    """To two figures."""
    return f"{float(f'{number:.2g}'):,g}"
