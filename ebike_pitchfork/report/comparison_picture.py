"""The picture of several routes' plans."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ebike_pitchfork.air.planning.course import WATT_HOUR
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.mapping.comparison import Comparison
from ebike_pitchfork.report.caveats import add_caveats
from ebike_pitchfork.report.figures import style, undated
from ebike_pitchfork.report.flat import flattened

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1d232a", "#7d8590")


def save_comparison(comparison: Comparison, path: Path, caveats: Sequence[str] = ()) -> None:
    """Against time, the air, the dose and the battery; and beside them the routes from above."""
    label, plans = LABELS[comparison.pollutant], comparison.plans
    corners = [plan.route.points for plan in plans if plan.route.points is not None]
    placed = len(corners) == len(plans)
    with style():
        figure = Figure((12, 6.4), layout="constrained")
        grid = figure.add_gridspec(2, 2)
        air = figure.add_subplot(grid[0, 0] if placed else grid[0, :])
        dose, battery = (figure.add_subplot(grid[1, side], sharex=air) for side in (0, 1))
        ends = []
        for plan, colour in zip(plans, _COLOURS, strict=False):
            course = plan.course
            minutes, inhaled, used = (
                np.cumsum(np.append(0.0, each))
                for each in (
                    course.durations / 60,
                    course.dose(plan.ratios),
                    course.energy(plan.ratios) / WATT_HOUR,
                )
            )
            known = plan.route.known(comparison.pollutant, course.edges)
            _measured_or_not(air, minutes, np.repeat(course.concentration, 2), known, colour)
            _measured_or_not(dose, minutes, np.repeat(inhaled, 2)[1:-1], known, colour)
            ends += dose.plot(minutes[-1:], inhaled[-1:], "-o", color=colour)
            battery.plot(minutes, used, "-o", color=colour, markevery=[-1])
        if any(line.get_linestyle() == ":" for line in air.lines):
            key = Line2D([], [], color="#1d232a", ls=":")
            air.legend([key], ["not measured: the mean of the rest"], loc="lower right")
        air.set_ylabel(f"{label} (µg/m³)")
        dose.set_ylabel(f"{label} inhaled (µg)")
        battery.set_ylabel("battery used (Wh)")
        for axes in (air, dose, battery):
            axes.set(xlabel="time (min)", xlim=(0, None), ylim=(0, 1.08 * axes.dataLim.y1 or None))
        if placed:
            _from_above(figure.add_subplot(grid[0, 1]), corners)

        names = [
            f"{n[-60:]}: {d:.2f} µg"
            for n, d in zip(comparison.names, comparison.doses, strict=True)
        ]
        for text in dose.legend(ends, names, loc="upper left").get_texts():
            text.set_parse_math(False)
        title = textwrap.fill(f"{comparison.verdict()[:-1]} (modelled)", 105, max_lines=5)
        figure.suptitle(title, x=0.008, ha="left", size=13, weight="bold", parse_math=False)
        add_caveats(figure, caveats)
        figure.savefig(path, dpi=110, metadata=undated(path.suffix[1:].lower()))


def _measured_or_not(
    axes: Axes, edges: np.ndarray, values: np.ndarray, known: np.ndarray, colour: str
) -> None:
    """A line that is dotted where the air was filled in. `values` has both ends of each stretch."""
    for shown, line in ((known, "-"), (~known, ":")):
        if shown.any():
            own = np.where(np.repeat(shown, 2), values, np.nan)
            axes.plot(np.repeat(edges, 2)[1:-1], own, line, color=colour, lw=1.5)


def _from_above(axes: Axes, corners: list[np.ndarray]) -> None:
    lines = np.split(flattened(np.vstack(corners)), np.cumsum([len(c) for c in corners[:-1]]))
    for number, (line, colour) in enumerate(zip(lines, _COLOURS, strict=False)):
        # Each is thinner than the one below it, so that a shared street shows them all.
        axes.plot(
            *line.T, "-o", color=colour, lw=4 - 2.5 * number / (len(lines) - 1), markevery=[0]
        )
    axes.set(xlabel="east (km)", ylabel="north (km)")
    axes.set_aspect("equal", adjustable="datalim")
