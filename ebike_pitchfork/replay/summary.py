"""Whether a replay gave the recorded numbers, and what a change would have done."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from ebike_pitchfork.replay.rerun import FILTER, SUPERVISOR
from ebike_pitchfork.replay.resuming import blind_samples
from ebike_pitchfork.rides.bag_ride import BagRide, elapsed
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Mode

TOLERANCE = 1e-9
"""On one machine the numbers agree to the last bit. Another maths library rounds differently."""
CHECKED = (FILTER, SUPERVISOR)
LABELS = {
    "mean_filtered_human_power_w": ("Rider power, filtered (W)", ".1f"),
    "mean_target_ratio": ("m* while helping", ".3f"),
    "mean_target_power_w": ("Motor target (W)", ".1f"),
    "max_target_power_w": ("Highest motor target (W)", ".1f"),
    "mean_limited_power_w": ("Target after the limits (W)", ".1f"),
    "target_energy_wh": ("Target energy at the wheel (Wh)", ".2f"),
    "competitive_fraction": ("Competitive, of the time helped", ".1%"),
}


@dataclass(frozen=True)
class Check:
    """The replayed filter and supervisor against the recorded ones."""

    matches: bool | None
    """None where there was nothing to compare with."""
    compared_samples: int = 0
    differing_samples: int = 0
    first_difference_s: float = nan
    last_difference_s: float = nan
    max_difference_w: float = nan
    unchecked_samples: int = 0
    """Those between a gap in the recording, or its start in mid-ride, and the next memory."""

    def __str__(self) -> str:
        if self.matches is None:
            return "Not checked: the ride lacks the control chain's outputs or its parameters."
        if self.matches:
            unchecked = (
                f"\nAnother {self.unchecked_samples} cannot be checked: they depend on samples "
                "that were not recorded."
            )
            return (
                "Match: with the recorded parameters, the filter and the supervisor give "
                f"the recorded outputs at all {self.compared_samples} samples."
                f"{unchecked if self.unchecked_samples else ''}"
            )
        return (
            f"No match: with the recorded parameters, {self.differing_samples} of "
            f"{self.compared_samples} samples differ, from {self.first_difference_s:.1f} s to "
            f"{self.last_difference_s:.1f} s, by up to {self.max_difference_w:.3g} W.\n"
            "A recording that starts mid-ride, or lost messages, and has no memory topic, lacks "
            "what the control chain remembered; that difference fades. Changed control code gives "
            "one that stays."
        )


def check(recorded: BagRide, replayed: BagRide) -> Check:
    announced = {announcement.node for announcement in recorded.announcements}
    if not all(s.node in announced and recorded.present(s.topic).any() for s in CHECKED):
        return Check(None)
    compared, differing = np.zeros(len(recorded), bool), np.zeros(len(recorded), bool)
    largest, blind = 0.0, blind_samples(recorded)
    for stage in CHECKED:
        present = recorded.present(stage.topic)
        compared |= present
        present &= ~blind
        for name in recorded.topics[stage.topic].keys() & replayed.topics[stage.topic].keys():
            then, now = recorded.field(stage.topic, name), replayed.field(stage.topic, name)
            differing |= present & ~np.isclose(then, now, TOLERANCE, TOLERANCE, equal_nan=True)
            if name.endswith("_power"):
                largest = max(largest, _largest(np.abs(then - now)[~blind], 0.0))
    times = elapsed(recorded.stamps)[differing] / 1e9
    first, last = (float(times[0]), float(times[-1])) if len(times) else (nan, nan)
    checked, unchecked = int((compared & ~blind).sum()), int((compared & blind).sum())
    matches = not len(times) if checked else None
    return Check(matches, checked, len(times), first, last, largest, unchecked)


def figures(ride: Ride) -> dict[str, float]:
    """What the controller asked for. Means are over time, with pauses left out."""
    helping = ride["mode"] > Mode.IDLE
    competing = np.where(helping, ride["mode"] == Mode.COMPETITIVE, nan)
    return {
        "mean_filtered_human_power_w": _mean(ride, ride["filtered_human_power"]),
        "mean_target_ratio": _mean(ride, np.where(helping, ride["target_ratio"], nan)),
        "mean_target_power_w": _mean(ride, ride["target_power"]),
        "max_target_power_w": _largest(ride["target_power"]),
        "mean_limited_power_w": _mean(ride, ride["command_power"]),
        "target_energy_wh": float(np.nansum(ride["target_power"] * ride.steps)) / 3600,
        "competitive_fraction": _mean(ride, competing),
    }


def difference(before: Ride, after: Ride) -> dict[str, float]:
    """How far a change moved the motor's target, sample by sample."""
    moved = np.abs(after["target_power"] - before["target_power"])
    return {"rms_w": _mean(before, moved**2) ** 0.5, "max_w": _largest(moved)}


def table(columns: Mapping[str, Mapping[str, Any]]) -> str:
    lines = [" " * 32 + "".join(f"{title:>10}" for title in columns)]
    for key, (label, form) in LABELS.items():
        values = [column[key] for column in columns.values()]
        if np.isfinite(values).any():
            cells = [f"{value:{form}}" if np.isfinite(value) else "-" for value in values]
            lines.append(f"{label:32}" + "".join(f"{cell:>10}" for cell in cells))
    return "\n".join(lines)


def _mean(ride: Ride, values: np.ndarray) -> float:
    known = np.isfinite(values)
    seconds = ride.steps[known]
    return float(values[known] @ seconds / seconds.sum()) if seconds.sum() else nan


def _largest(values: np.ndarray, otherwise: float = nan) -> float:
    known = values[np.isfinite(values)]
    return float(known.max()) if len(known) else otherwise
