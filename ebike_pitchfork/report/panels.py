"""The panels of a ride's pictures. Each draws one view of a ride on one pair of axes."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ebike_pitchfork.air.exposure import LITRES_A_MINUTE
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.control.pitchfork import equilibrium_power
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.reasons import CUT_REASONS, LIMIT_REASONS
from ebike_pitchfork.report import decimation, unaided
from ebike_pitchfork.report._stops import Folds, share_in_motion
from ebike_pitchfork.report.in_force import thresholds_at
from ebike_pitchfork.rides.metrics import pedalling
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Limit, Mode
from ebike_pitchfork.units import KMH

# Okabe and Ito's colours, which colour-blind readers can tell apart.
RIDER, MOTOR, RIVAL, SHADE = "#0072b2", "#009e73", "#d55e00", "#e69f00"
BREATH, INK, GREY = "#cc79a7", "#1d232a", "#7d8590"
PULSE = "#a3122a"
MOST_DOTS = 6000
_MOST_STEPS = 40
"""More marks than this would hide the lines."""
_APART = 0.9
"""Two thresholds closer than this ratio would give curves that cannot be told apart."""
_MEANS = 240
"""How many stand for a ride whose samples would run together."""


@dataclass(frozen=True)
class View:
    """A ride as the panels draw it: against its own time, with no peak lost however long it is."""

    ride: Ride
    law: SupervisorSettings
    title: str = ""
    time_unit: float = 1.0
    """Seconds in one unit of the time axis."""

    @cached_property
    def folds(self) -> Folds:
        return Folds.of(self.ride)

    @cached_property
    def _places(self) -> np.ndarray:
        return self.folds.place(self.ride["time"])

    @property
    def averaging(self) -> float:
        """The seconds that each point of a line is the mean of; 0 where it follows the samples."""
        crowded = len(self.ride) > 3 * _MEANS and self._places[-1] > 1200
        return float(self._places[-1]) / _MEANS if crowded else 0.0

    def threshold(self, ratio: float, mode: Mode | None = None) -> float:
        """The median P_T in force at this m*; the curve's, for a ride that does not say."""
        known = thresholds_at(self.ride, ratio, mode)
        return float(np.median(known)) if len(known) else self.law.threshold(ratio)

    def plot(self, axes: Axes, values: np.ndarray, label: str, colour: str, **style: Any) -> None:
        if not np.isfinite(values).any():
            return
        if self.averaging:
            time, low, kept, high = decimation.envelope(self.ride, values, self._places, _MEANS)
            axes.fill_between(time / self.time_unit, low, high, color=colour, alpha=0.16, lw=0)
        else:
            time, kept = decimation.line(self.ride, values, self._places)
        style = {"linewidth": 1.1 if self.averaging else 1.5, **style}
        axes.plot(time / self.time_unit, kept, label=label, color=colour, **style)

    def shade(self, axes: Axes, holds: np.ndarray, colour: str, alpha: float, **style: Any) -> None:
        """Bands over the panel's height, unless `style` gives a `yrange`."""
        if stretches := decimation.coverage(self.ride, holds, self._places):
            if "yrange" not in style:
                style |= {"yrange": (0, 1), "transform": axes.get_xaxis_transform(), "zorder": 0}
            spans = [(at / self.time_unit, span / self.time_unit) for at, span, _ in stretches]
            colours = [to_rgba(colour, alpha * (0.2 + 0.8 * share)) for *_, share in stretches]
            axes.broken_barh(spans, facecolors=colours, **style)


def share(axes: Axes, view: View) -> None:
    _competition(axes, view)
    view.plot(axes, share_in_motion(view.ride), "m, the rider's share", RIDER)
    view.plot(axes, view.ride["target_ratio"], "m*, its target", INK, linestyle="--", linewidth=1.1)
    axes.set(ylabel="Share", ylim=(0, 1.04))
    if (view.ride["mode"] == Mode.COMPETITIVE).any():
        axes.fill([], [], color=SHADE, alpha=0.25, linewidth=0, label="competitive")


def powers(axes: Axes, view: View) -> None:
    ride = view.ride
    _competition(axes, view)
    filtered = ride.has("filtered_human_power")
    view.plot(axes, ride["filtered_human_power" if filtered else "human_power"], "rider", RIDER)
    view.plot(
        axes, ride["threshold"], "threshold $P_T$", RIVAL, linestyle="--", linewidth=1.1, zorder=3
    )
    view.plot(axes, ride["asked_power"], "asked of the rider", INK, linestyle=":", zorder=3)
    view.plot(axes, ride["filtered_motor_power"], motor_name([ride]), MOTOR)
    if ride.has("filtered_motor_power"):
        view.plot(axes, ride["target_power"], "motor's target", GREY, linewidth=0.9, zorder=1.9)
    else:
        view.plot(axes, ride["target_power"], "motor's target", MOTOR)
    axes.set_ylabel("Power at the wheel (W)" if filtered else "Power at the crank (W)")
    if not ride.has("ratio") and (ride["mode"] == Mode.COMPETITIVE).any():
        axes.fill([], [], color=SHADE, alpha=0.25, linewidth=0, label="competitive")


def speed(axes: Axes, view: View) -> None:
    view.plot(axes, view.ride["speed"] / KMH, "", GREY)
    view.plot(axes, view.ride["asked_speed"] / KMH, "asked of the rider", INK, linestyle=":")
    axes.set_ylabel("Speed (km/h)")


def grade(axes: Axes, view: View) -> None:
    view.plot(axes, 100 * view.ride["virtual_grade"], "the virtual road", GREY)
    axes.set_ylabel("Grade (%)")


def pulse(axes: Axes, view: View) -> None:
    view.plot(axes, view.ride["heart_rate"], "pulse (no medical monitor)", PULSE)
    axes.set_ylabel("Pulse (bpm)")


def motor_name(rides: Sequence[Ride]) -> str:
    return "virtual motor" if all(ride.virtual_motor for ride in rides) else "motor"


def marked_steps(ride: Ride) -> list[tuple[int, float]]:
    """The number and the time of each step of an experiment, unless they are too many to draw."""
    rows = ride.step_starts if len(ride.step_starts) <= _MOST_STEPS else ()
    return [(int(ride["experiment_step"][row]), float(ride["time"][row])) for row in rows]


def mark_steps(column: Sequence[Axes], view: View) -> None:
    """A line through all panels at each step, with its number at the foot of the first."""
    for number, time in marked_steps(view.ride):
        for axes in column:
            axes.axvline(time / view.time_unit, color=GREY, linewidth=0.7, zorder=1)
        foot = column[0].get_xaxis_transform()
        column[0].text(time / view.time_unit, 0.03, f" {number}", transform=foot, weight="bold")


def breathing(axes: Axes, view: View) -> None:
    label = "ventilation" if view.ride.measured_ventilation else "ventilation (an estimate)"
    view.plot(axes, view.ride["ventilation"] / LITRES_A_MINUTE, label, BREATH)
    alone = view.ride[unaided.COLUMN] / LITRES_A_MINUTE
    view.plot(axes, alone, "with no motor, at the same speed", INK, linestyle="--", linewidth=1.1)
    axes.set_ylabel("L/min")


def air(axes: Axes, view: View) -> None:
    styles = ((INK, "-"), (GREY, ":"), (RIVAL, "-"))
    for (name, label), (colour, dashes) in zip(LABELS.items(), styles, strict=True):
        label += " (made up)" * view.ride.is_experiment
        view.plot(axes, view.ride[name], label, colour, linestyle=dashes)
    axes.set_ylabel("Air (µg/m³)")


def reasons_among(rides: Sequence[Ride]) -> list[tuple[str, int, str]]:
    """Column, code and words of each cut and limit that occurs. A cut's echo is left out."""
    found = []
    for column, table in (("cut", CUT_REASONS), ("limit", LIMIT_REASONS)):
        codes = {code for ride in rides for code in np.unique(ride[column][ride[column] > 0])}
        found += [
            (column, code, table.get(code, f"code {code}"))
            for code in range(1, 256)
            if code in codes and (column, code) != ("limit", Limit.MOTOR_CUT)
        ]
    return found


def held_back(axes: Axes, view: View, reasons: Sequence[tuple[str, int, str]]) -> None:
    for row, (column, code, _) in enumerate(reasons):
        colour = RIVAL if column == "cut" else INK
        view.shade(axes, view.ride[column] == code, colour, 1.0, yrange=(row - 0.3, 0.6))
    if not (view.ride.has("cut") or view.ride.has("limit")):
        absent(axes)
    axes.grid(False, axis="y")
    labels = [textwrap.fill(f"{column}: {words}", 40) for column, _, words in reasons]
    axes.set_yticks(range(len(reasons)), labels)
    axes.set_ylim(len(reasons) - 0.5, -0.5)


def plane(axes: Axes, view: View) -> None:
    """Motor against rider power, over the √f curve of each m* that was held for long.

    Each curve has the median threshold that was in force.
    """
    ride = view.ride
    human, motor = ride["filtered_human_power"], ride["filtered_motor_power"]
    if not ride.has("filtered_motor_power"):
        axes.text(0.98, 0.96, "no motor power recorded", ha="right", transform=axes.transAxes)
    stride = len(ride) // MOST_DOTS + 1
    for mode, colour in ((Mode.COOPERATIVE, RIDER), (Mode.COMPETITIVE, RIVAL)):
        chosen = np.flatnonzero(ride["mode"] == mode)[::stride]
        if np.isfinite(motor[chosen]).any():
            dots: dict[str, Any] = {
                "markersize": 3.5,
                "markeredgewidth": 0,
                "rasterized": True,
                "alpha": 0.35,
            }
            axes.plot(human[chosen], motor[chosen], "o", color=colour, **dots)
            axes.plot([], [], "o", color=colour, markersize=5, label=mode.name.lower())
    _curves(axes, view)
    dotted = _dotted(ride, stride)
    axes.set(
        xlabel=f"Rider's power at the wheel (W){dotted}", ylabel="Motor's power at the wheel (W)"
    )


def _curves(axes: Axes, view: View) -> None:
    curves = []
    for ratio, dashes in zip(usual_ratios(view.ride), ("-", "--", "-.", ":"), strict=False):
        usual, racing = view.threshold(ratio), view.threshold(ratio, Mode.COMPETITIVE)
        curves.append((ratio, usual, rf"$\sqrt{{f}}$ at m* = {ratio:.2f}", dashes, INK))
        # Speed takes the allowances away, so competition meets a lower threshold than the usual.
        if len(thresholds_at(view.ride, ratio, Mode.COMPETITIVE)) and racing < _APART * usual:
            curves.append((ratio, racing, "the same while competing", dashes, RIVAL))
    highest = _highest(view.ride["filtered_human_power"])
    # A threshold that the rider never came near would squeeze the dots into a corner.
    near = [p for ratio, p, *_ in curves if p <= max(highest, 1.1 * view.law.threshold(ratio))]
    riders = np.linspace(0, max([highest * 1.05, *(p + 90 for p in near)]), 400)
    for ratio, threshold, name, dashes, colour in curves:
        curve = [equilibrium_power(h, ratio, threshold, view.law.gamma) for h in riders]
        label = f"{name}, $P_T$ (◇) {threshold:.0f} W"
        level = 2.1 if colour == INK else 2  # where the two coincide, the usual one shows
        axes.plot(riders, curve, dashes, color=colour, linewidth=1.1, label=label, zorder=level)
        if threshold <= riders[-1]:
            knee = equilibrium_power(threshold, ratio, threshold, view.law.gamma)
            axes.plot(threshold, knee, "D", color="white", mec=colour, markersize=5, zorder=3)


def effort(axes: Axes, view: View) -> None:
    """How long the rider spent at each power, on either side of the threshold."""
    ride = view.ride
    human = ride["filtered_human_power"]
    axes.use_sticky_edges = False  # or a stacked bar's foot can clip its top
    edges = np.linspace(0, max(_highest(human), 100) * 1.05, 41)
    working = pedalling(ride)
    seconds = ride.steps[working].sum() or 1.0
    below = np.zeros(len(edges) - 1)
    for holds, colour, label in (
        (ride["mode"] == Mode.COOPERATIVE, RIDER, "cooperative"),
        (ride["mode"] == Mode.COMPETITIVE, RIVAL, "competitive"),
        (working & ~(ride["mode"] > Mode.IDLE), GREY, "motor off"),
    ):
        chosen = holds & np.isfinite(human)
        weights = 100 * ride.steps[chosen] / seconds
        if colour == GREY and weights.sum() < 0.25:
            continue  # too thin to see
        heights = np.histogram(human[chosen].clip(0, edges[-1]), edges, weights=weights)[0]
        middles = edges[:-1] + edges[1] / 2
        axes.bar(middles, heights, edges[1] * 0.9, below, color=colour, label=label)
        below = below + heights
    for ratio, dashes in zip(usual_ratios(ride), ("-", "--", "-.", ":"), strict=False):
        label = f"median $P_T$ at m* = {ratio:.2f}"
        axes.axvline(view.threshold(ratio), color=INK, linestyle=dashes, lw=1.1, label=label)
    part = f"\nThe bars count {below.sum():.0f}% of pedalling time" * bool(0 < below.sum() < 99.5)
    axes.set(xlabel=f"Rider's power at the wheel (W){part}", ylabel="Share of pedalling time (%)")


def usual_ratios(ride: Ride) -> list[float]:
    """Up to four values of m* that stand for the ride: those held longest, or else its range."""
    ratios = ride["target_ratio"][ride["mode"] > Mode.IDLE]
    ratios = ratios[(ratios >= 0.01) & (ratios <= 1)].round(2)
    if not len(ratios):
        return []
    values, counts = np.unique(ratios, return_counts=True)
    longest = [i for i in np.argsort(-counts)[:4] if counts[i] >= 0.08 * len(ratios)]
    if counts[longest].sum() >= 0.6 * len(ratios):
        return sorted(values[longest].tolist())
    return np.unique(np.percentile(ratios, (5, 50, 95)).round(2)).tolist()


def absent(axes: Axes) -> None:
    axes.text(0.5, 0.5, "not in this ride", ha="center", transform=axes.transAxes, color=GREY)


def _dotted(ride: Ride, stride: int) -> str:
    """A line that says what part of the ride the plane's dots stand for, unless it is all."""
    known = np.isfinite(ride["filtered_human_power"] + ride["filtered_motor_power"])
    seconds = ride.steps[known & (ride["mode"] > Mode.IDLE)].sum()
    share = seconds / ride.steps[pedalling(ride)].sum() if seconds else 0.0
    if not share or (share >= 0.995 and stride == 1):
        return ""
    return f"\nDots: {share:.0%} of pedalling time" + f", 1 sample in {stride}" * (stride > 1)


def _highest(values: np.ndarray) -> float:
    """All but the rarest values lie under this."""
    return float(np.nanpercentile(values, 99.8)) if np.isfinite(values).any() else 0.0


def _competition(axes: Axes, view: View) -> None:
    view.shade(axes, view.ride["mode"] == Mode.COMPETITIVE, SHADE, 0.22)


Panel = Callable[[Axes, View], None]
