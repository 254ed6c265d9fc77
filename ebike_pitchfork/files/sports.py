"""Keeps the cycling of a recording that holds other sports too. A runner's watts are no rider's."""

import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

_OTHERS = {
    "a run": "run|jog",
    "a walk": "walk|hik",
    "a swim": "swim",
    "a transition": "transition",
    "rowing": r"\brow|_row|paddl|kayak",
    "skiing": "ski|skat",
    "a drive": "driv|motorcycl",
}
_CYCLING = re.compile(r"(?<!motor)cycl|bik|ride")
_RIDERS = ("human_power", "cadence", "pedal_torque")


@lru_cache(maxsize=64)
def sport_code(name: str) -> float:
    """0 for cycling, and for whatever is not known to be another sport."""
    name = name.casefold()
    others = (n for n, words in enumerate(_OTHERS.values(), start=1) if re.search(words, name))
    return 0.0 if _CYCLING.search(name) else float(next(others, 0))


def only_cycling(columns: Mapping[str, np.ndarray], notes: list[str]) -> dict[str, np.ndarray]:
    """By the column `sport`, of `sport_code`, which is dropped.

    With no cycling at all, the track and the air are kept, since they can still be mapped.
    """
    kept = dict(columns)
    sport = kept.pop("sport", np.empty(0))
    other = sport > 0
    if not other.any():
        return kept
    what = " and ".join(list(_OTHERS)[int(code) - 1] for code in np.unique(sport[other]))
    if not other.all():
        notes.append(f"Only the cycling was read; left out: {what}, of {other.sum():,} samples.")
        return {name: values[~other] for name, values in kept.items()}
    notes.append(f"It records {what} and no cycling, so its power and cadence were left out.")
    return kept | {name: np.full(len(sport), np.nan) for name in _RIDERS if name in kept}
