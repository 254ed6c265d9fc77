"""One pollutant's concentration at each place, and how far it can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, nan
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ebike_pitchfork.mapping.background import Background
from ebike_pitchfork.mapping.lag import USUAL_LAG, measure_lag
from ebike_pitchfork.mapping.passes import Passes
from ebike_pitchfork.mapping.places import SPACING, means

FEWEST_PASSES = 3
_CLEAR = 0.75
"""Hot spots stand out once this share of the variance between places is not noise."""
_PUFF = 3.0
"""A pass this many standard deviations above the place's median met a puff."""
_FEWEST_REPEATS = 20
"""With fewer passes of places that were passed before, the noise is not known."""
_LEAST_NOISE = 0.1
"""In µg/m³: the finest step that the sensors report."""
_POOLING = 6
"""The scatter of all places like it counts for this many of a place's own passes."""
_BLUR = 0.8
"""The share of the step to its neighbours by which a slow sensor and the GPS may move a value."""


@dataclass(frozen=True, eq=False)
class Layer:
    """Arrays have a value for each place, and NaN where this pollutant was not read."""

    concentration: np.ndarray
    """In µg/m³, on a day with the median background."""
    noise: np.ndarray
    """Its standard error against other places. NaN, too, if too little was ridden on two days."""
    blur: np.ndarray
    """Its error where the air changes within a few places, which more passes do not remove."""
    passes: np.ndarray
    backgrounds: np.ndarray
    """Of each outing, in µg/m³."""
    lag: float
    lag_source: str
    """`measured`, `given` or `assumed`."""
    one_day: bool = False
    """Whether most places were passed on one day only, however often."""

    def at(self, places: np.ndarray) -> "Layer":
        """A copy with only these places."""
        names = ("concentration", "noise", "blur", "passes")
        return replace(self, **{name: getattr(self, name)[places] for name in names})

    @property
    def uncertainty(self) -> np.ndarray:
        """One standard deviation, in µg/m³."""
        return np.hypot(self.noise, self.blur)

    @property
    def median_passes(self) -> int:
        return int(np.median(self.passes[self.passes > 0]))

    @property
    def signal_share(self) -> float:
        """How much of the variance between often passed places is not noise; NaN if unknown."""
        usual = self._usual()
        if not usual.any():
            return nan
        noise, total = np.mean(self.noise[usual] ** 2), self.concentration[usual].var()
        return float(1 - noise / max(total, noise))

    @property
    def enough_passes(self) -> bool:
        """Whether hot spots can be told from noise on most of the map."""
        often = self.median_passes >= FEWEST_PASSES and not self.one_day
        return often and self.signal_share >= _CLEAR

    @property
    def passes_needed(self) -> int | None:
        """A rough forecast of when they can. None where no difference shows yet."""
        share = self.signal_share
        if not share > 0.25:
            return None
        passes = np.median(self.passes[self._usual()])
        return max(ceil(passes * (1 / share - 1) / (1 / _CLEAR - 1)), FEWEST_PASSES)

    def _usual(self) -> np.ndarray:
        # One pass cannot show that it met a puff, which would then count as a real difference.
        often = self.passes >= max(2, min(self.median_passes, FEWEST_PASSES))
        return often & np.isfinite(self.noise)


def make_layer(passes: Passes, pollutant: str, lag: float | None = None) -> Layer | None:
    """None where no pass has a reading. Without `lag`, in s, it is measured or else assumed."""
    series, source = passes.series(pollutant), "given"
    if np.isnan(series).all():
        return None
    if lag is None:
        measured = measure_lag(passes, series)
        lag, source = (USUAL_LAG, "assumed") if measured is None else (measured, "measured")
    values = passes.values(series, lag)
    read = np.isfinite(values)
    if not read.any():
        return None
    values = values[read]
    places, place = np.unique(passes.place[read], return_inverse=True)
    outing = np.unique(passes.outing[read], return_inverse=True)[1]

    model = Background(place, outing, passes.time[read], values)
    background = model.fit(np.ones(len(values), bool))
    for _ in range(3):
        kept = _without_puffs(place, values - background)
        background = model.fit(kept)
    # Passes of one day share its traffic and wind. Only other days show what is left to chance.
    day, daily_place = _within_places(place[kept], passes.day[read][kept])
    daily = means(day, (values - background)[kept, None], len(daily_place))[:, 0]
    street, error = _mean_and_error(daily_place, daily)
    backgrounds = np.bincount(outing, background) / np.bincount(outing)

    def everywhere(own: np.ndarray, elsewhere: float) -> np.ndarray:
        whole = np.full(len(passes.centres), elsewhere)
        whole[places] = own
        return whole

    concentration = everywhere(np.maximum(street + np.median(backgrounds), 0.0), nan)
    noise, blur = (everywhere(e, nan) for e in (error, _blur(passes.centres[places], street)))
    counts = np.bincount(_within_places(place, passes.group[read])[1])
    one_day = np.median(np.bincount(_within_places(place, passes.day[read])[1])) < 2
    layer = Layer(concentration, noise, blur, everywhere(counts, 0), backgrounds, lag, source)
    return replace(layer, one_day=bool(one_day))


def _within_places(place: np.ndarray, key: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A number for each pass, which those of one place and key share; and each number's place."""
    _, first, numbers = np.unique(
        place * (int(key.max()) + 1) + key, return_index=True, return_inverse=True
    )
    return numbers, place[first]


def _without_puffs(place: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which passes to keep. Puffs only add, so of two passes that disagree the lower is right."""
    counts = np.bincount(place)
    order, starts = np.lexsort((values, place)), np.cumsum(counts) - counts
    median = values[order[starts + (counts - 1) // 2]]
    # Differences between successive passes show the noise even where a place has only two.
    by_place = np.argsort(place, kind="stable")
    again = np.diff(place[by_place]) == 0
    if again.sum() < _FEWEST_REPEATS:
        return np.ones(len(values), bool)
    differences = abs(np.diff(values[by_place]))[again]
    levels = median[place[by_place][1:][again]]
    noise = _by_level(levels, differences, median, np.median) / (0.6745 * 2**0.5)
    return values <= (median + _PUFF * np.maximum(noise, _LEAST_NOISE))[place]


def _mean_and_error(place: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    counts = np.bincount(place)
    mean = np.bincount(place, values) / counts
    again = counts[place] > 1
    if (counts - 1).sum() < _FEWEST_REPEATS:
        return mean, mean * nan
    squares = (values - mean[place]) ** 2
    unbiased = squares[again] / (1 - 1 / counts[place][again])
    pooled = _by_level(mean[place][again], unbiased, mean, np.mean)
    variance = (np.bincount(place, squares) + _POOLING * pooled) / (counts - 1 + _POOLING)
    return mean, np.sqrt(np.maximum(variance, _LEAST_NOISE**2) / counts)


def _blur(centres: np.ndarray, values: np.ndarray) -> np.ndarray:
    pairs = KDTree(centres).query_pairs(2 * SPACING, output_type="ndarray")
    steps = np.repeat(np.diff(values[pairs], axis=1) ** 2, 2, axis=0)
    return _BLUR * np.sqrt(means(pairs.ravel(), steps, len(values))[:, 0])


def _by_level(
    levels: np.ndarray,
    values: np.ndarray,
    wanted: np.ndarray,
    average: Callable[[np.ndarray], Any],
) -> np.ndarray:
    """The average of `values` near each wanted level, since dirtier air also varies more."""
    bands = np.array_split(np.argsort(levels), min(max(len(levels) // 60, 1), 8))
    centres = [np.median(levels[band]) for band in bands]
    return np.interp(wanted, centres, [average(values[band]) for band in bands])
