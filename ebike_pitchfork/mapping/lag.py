"""Measures how late a sensor reads, from streets that were ridden both ways.

A late sensor puts a hot spot too far on in each direction. The lag is the shift that brings the
two pictures together.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ebike_pitchfork.mapping.passes import LONGEST_LAG, Passes

USUAL_LAG = 5.0
"""In s. An assumption, for when the rides cannot tell."""
_TREND = 121
"""Seconds over which the mean is taken off, so that only the features of streets are compared."""
_PLACES_A_FEATURE = 5
"""Neighbouring places read much the same, so about this many count as one piece of evidence."""
_EVIDENCE = 3.5
"""Standard deviations by which the two directions must agree better than chance."""


def measure_lag(passes: Passes, series: np.ndarray) -> float | None:
    """In whole seconds. None where too little was ridden both ways, or the air is too even."""
    read = np.isfinite(series)
    share = np.maximum(uniform_filter1d(read.astype(float), _TREND), 1e-9)
    features = series - uniform_filter1d(np.where(read, series, 0.0), _TREND) / share
    features = np.clip(features, *np.percentile(features[read], [3, 97]))  # puffs
    evidence = [_agreement(passes, passes.values(features, s)) for s in range(LONGEST_LAG + 1)]
    best = int(np.argmax(evidence))
    return float(best) if evidence[best] > _EVIDENCE and best < LONGEST_LAG else None


def _agreement(passes: Passes, values: np.ndarray) -> float:
    """Fisher's z of the correlation between the two directions, in standard deviations."""
    read = np.isfinite(values)
    sides, size = (2 * passes.place + passes.forwards)[read], 2 * len(passes.centres)
    counts = np.bincount(sides, minlength=size).reshape(-1, 2)
    both = counts.all(axis=1)
    freedom = both.sum() / _PLACES_A_FEATURE - 3
    if freedom <= 0:
        return 0.0
    pictures = np.bincount(sides, values[read], size).reshape(-1, 2)[both] / counts[both]
    if pictures.std(axis=0).min() < 1e-6:
        return 0.0
    # Streets that were ridden often say more than those ridden once each way.
    (one, shared), (_, other) = np.cov(pictures.T, aweights=1 / (1 / counts[both]).sum(axis=1))
    return float(np.arctanh(np.clip(shared / np.sqrt(one * other), -1, 1) * 0.9999) * freedom**0.5)
