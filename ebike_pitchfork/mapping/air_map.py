"""A map made from outings, with what must be said about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ebike_pitchfork.air.maps.plausible import is_likely
from ebike_pitchfork.air.samples import LABELS, POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.mapping.layer import FEWEST_PASSES, Layer, make_layer
from ebike_pitchfork.mapping.outings import Outing
from ebike_pitchfork.mapping.passes import Passes
from ebike_pitchfork.mapping.places import SPACING

PRIVACY = (
    "This map and its picture show where you ride, and so most likely where you live and work. "
    "Think before you share them."
)
_PIECE = 1.25 * SPACING
"""The usual distance between places, in m, so that their lines just meet."""


@dataclass(frozen=True, eq=False)
class AirMap:
    """Places are in order of position, so that nothing tells when or which way they were ridden."""

    ends: np.ndarray
    """Of each place's piece of street: by place, end and axis in space (see `geometry`)."""
    layers: Mapping[str, Layer]
    """By pollutant. Each place has a value in at least one."""
    simulated: bool = False
    cautions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By pollutant, what is doubtful about the rides themselves, each as a clause."""

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def passes(self) -> np.ndarray:
        return np.max([layer.passes for layer in self.layers.values()], axis=0)

    def figures(self) -> dict[str, Any]:
        pollutants = {name: _figures(layer) for name, layer in self.layers.items()}
        return {"places": len(self), "simulated": self.simulated, "pollutants": pollutants}

    def doubts(self) -> dict[str, str]:
        """A text for each pollutant whose level may be wrong, or whose hot spots may be noise."""
        doubts = {}
        for name, layer in self.layers.items():
            found = [*self.cautions.get(name, ()), _unlikely(name, layer), _doubt(layer)]
            if clauses := list(filter(None, found)):
                doubts[name] = f"{LABELS[name]}: {'. Also, '.join(clauses)}."
        return doubts


def make_map(
    outings: Sequence[Outing],
    lag: float | None = None,
    simulated: bool = False,
    cautions: Mapping[str, Sequence[str]] | None = None,
) -> AirMap:
    """`lag` is the seconds by which the sensors are late, where that is known.

    `cautions` are as in `AirMap`.
    """
    passes = Passes(outings)
    layers = {name: layer for name in POLLUTANTS if (layer := make_layer(passes, name, lag))}
    if not layers:
        raise UserError("the rides are too short to map: no reading outlasts the sensor's lag")
    read = np.flatnonzero(np.any([layer.passes for layer in layers.values()], axis=0))
    order = read[np.lexsort(passes.centres[read].T)]
    half = passes.axes * np.where(passes.axes[:, 2:] < 0, -0.5, 0.5) * _PIECE
    ends = np.stack([passes.centres - half, passes.centres + half], axis=1)[order]
    said = {name: [*(cautions or {}).get(name, ()), *_coarseness(outings, name)] for name in layers}
    return AirMap(ends, {name: layer.at(order) for name, layer in layers.items()}, simulated, said)


def _coarseness(outings: Sequence[Outing], pollutant: str) -> list[str]:
    own = [outing for outing in outings if pollutant in outing.air]
    if not (intervals := [outing.interval for outing in own if outing.coarse]):
        return []
    who = "the rides have" if len(intervals) == len(own) else "some rides have"
    return [
        f"the map is coarse: {who} a reading or a fix only every {np.median(intervals):.0f} s, so "
        "hot spots are smeared over hundreds of metres, which the uncertainty does not cover"
    ]


def _unlikely(pollutant: str, layer: Layer) -> str:
    median = float(np.nanmedian(layer.concentration))
    if is_likely(pollutant, median):
        return ""
    return f"a median of {median:,.4g} µg/m³ is unlikely; check the sensors' units"


def _figures(layer: Layer) -> dict[str, Any]:
    errors = layer.uncertainty[np.isfinite(layer.uncertainty)]
    values = np.nanpercentile(layer.concentration, [0, 50, 100]).round(2).tolist()
    backgrounds = np.percentile(layer.backgrounds.clip(0), [0, 50, 100]).round(2).tolist()
    names = ("lowest", "median", "highest")
    return {
        "concentration_ugm3": dict(zip(names, values, strict=True)),
        "background_ugm3": dict(zip(names, backgrounds, strict=True)),
        "median_uncertainty_ugm3": round(float(np.median(errors)), 2) if len(errors) else None,
        "median_passes": layer.median_passes,
        "signal_share": round(layer.signal_share, 3),
        "enough_passes": layer.enough_passes,
        "passes_needed": None if layer.enough_passes else layer.passes_needed,
        "lag_s": layer.lag,
        "lag_source": layer.lag_source,
    }


def _doubt(layer: Layer) -> str:
    passes = layer.passes[layer.passes > 0]
    too_few = "too few passes to tell hot spots from noise"
    if layer.enough_passes:
        thin = np.mean(passes < FEWEST_PASSES)
        return f"{thin:.0%} of the places have {too_few}" if thin >= 0.1 else ""
    have = f"{too_few} ({layer.median_passes} at a typical place)"
    advice = f"; about {layer.passes_needed} may do" if layer.passes_needed else ""
    if layer.median_passes < FEWEST_PASSES:
        return have + (advice or "; ride the same streets again")
    if layer.one_day:
        return "a typical place was passed on only one day, too few to tell hot spots from noise"
    return f"{have}, or the air is the same everywhere{advice}"
