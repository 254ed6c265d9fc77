"""Lays a ride's panels out as pictures."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.report import panels
from ebike_pitchfork.report.caveats import add_caveats
from ebike_pitchfork.report.panels import GREY, INK, Panel, View
from ebike_pitchfork.report.unaided import with_unaided
from ebike_pitchfork.rides.metrics import summarise
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.summary_text import VIRTUAL, at_the_floor, counted, printable, span

STYLE = {
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": "#9aa2ab",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ec",
    "xtick.color": "#57606a",
    "ytick.color": "#57606a",
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.columnspacing": 1.3,
    "legend.handletextpad": 0.5,
    "svg.hashsalt": "ebike_pitchfork",  # the same ride gives the same bytes
}
WIDTH = 12.0
Row = tuple[Panel, float]
"""A panel, and its height in inches."""


def save_overview(ride: Ride, configuration: Configuration, path: str | Path, title: str) -> None:
    """The ride against time, beside its motor and rider power over √f. PNG, SVG or PDF."""
    ride = with_unaided(ride, configuration)
    (view,), unit = _on_one_clock([View(ride, configuration.get(SupervisorSettings))])
    rows = _time_rows([ride], with_details=False)
    with style():
        heights = [height for _, height in rows]
        figure = Figure((WIDTH, max(sum(heights) + 0.9, 4.5)), layout="constrained")
        if has_plane(ride):
            left, right = cast(Any, figure.subfigures(1, 2, width_ratios=(1.75, 1)))
            _draw(axes := right.subplots(), panels.plane, view)
            _finish(axes, columns=1)
            axes.set_xlim(left=0)
        _draw_timelines(left if has_plane(ride) else figure, rows, [view], unit)
        heading = textwrap.fill(printable(title), 110)
        figure.suptitle(heading, x=0.008, ha="left", size=13, weight="bold", parse_math=False)
        add_caveats(figure, _caveats(ride, configuration))
        figure.savefig(path, dpi=130, metadata=undated(Path(path).suffix[1:].lower()))


def _caveats(ride: Ride, configuration: Configuration) -> Iterator[str]:
    if ride.virtual_motor:
        yield f"The motor was {VIRTUAL}."
        if floor := at_the_floor(summarise(ride, configuration)):
            yield f"At the floor for {floor}."


def timelines_svg(views: Sequence[View]) -> bytes:
    """One column of panels for each view, on common scales."""
    views, unit = _on_one_clock(views)
    rides = [view.ride for view in views]
    rows = _time_rows(rides, with_details=True)
    if reasons := panels.reasons_among(rides):
        lines = max(len(textwrap.wrap(f"{kind}: {words}", 40)) for kind, _, words in reasons)
        height = 0.3 + (0.07 + 0.17 * lines) * len(reasons)
        rows.append((partial(panels.held_back, reasons=reasons), height))
    with style():
        figure = Figure((WIDTH, sum(height for _, height in rows) + 0.7), layout="constrained")
        _draw_timelines(figure, rows, views, unit)
        return _svg(figure)


def planes_svg(views: Sequence[View]) -> bytes:
    """Motor against rider power, and the time spent at each power."""
    chosen = [panels.plane] * any(has_plane(view.ride) for view in views) + [panels.effort]
    with style():
        if len(views) == 1:
            figure = Figure((WIDTH, 4.6), layout="constrained")
            grid = figure.subplots(1, len(chosen), sharex=True, squeeze=False).T
        else:
            figure = Figure((WIDTH, 4.0 * len(chosen)), layout="constrained")
            grid = figure.subplots(len(chosen), 2, sharex=True, sharey="row", squeeze=False)
        for panel, row in zip(chosen, grid, strict=True):
            for axes, view in zip(row, views, strict=True):
                _draw(axes, panel, view)
                axes.tick_params(labelbottom=True)
        for axes in grid.flat:
            _finish(axes, columns=2)
            axes.set_xlim(left=0)
        _name_columns(grid[0], views, pad=62)
        return _svg(figure)


def has_plane(ride: Ride) -> bool:
    return ride.has("filtered_motor_power") and ride.has("mode")


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.style.context(["default", cast(Any, STYLE)]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        yield


def _on_one_clock(views: Sequence[View]) -> tuple[list[View], str]:
    longest = max(view.ride.duration for view in views)
    unit, seconds = ("s", 1) if longest <= 900 else ("min", 60) if longest <= 14400 else ("h", 3600)
    return [replace(view, time_unit=seconds) for view in views], unit


def _time_rows(rides: Sequence[Ride], with_details: bool) -> list[Row]:
    def any_has(*names: str) -> bool:
        return any(ride.has(name) for ride in rides for name in names)

    uneven = any(r.has("virtual_grade") and np.nanstd(r["virtual_grade"]) > 1e-6 for r in rides)
    wanted = (
        (panels.share, 1.9, any_has("ratio")),
        (panels.powers, 2.5, True),
        (panels.speed, 1.2, any_has("asked_speed") or (with_details and any_has("speed"))),
        (panels.grade, 1.0, uneven),
        (panels.pulse, 1.2, any_has("heart_rate")),
        (panels.breathing, 1.2, any_has("ventilation")),
        (panels.air, 1.2, any_has(*POLLUTANTS)),
    )
    return [(panel, height) for panel, height, shown in wanted if shown]


def _draw_timelines(figure: Any, rows: Sequence[Row], views: Sequence[View], unit: str) -> None:
    ratios = {"height_ratios": [height for _, height in rows]}
    grid = figure.subplots(
        len(rows), len(views), sharex="col", sharey="row", squeeze=False, gridspec_kw=ratios
    )
    for (panel, _), row in zip(rows, grid, strict=True):
        for axes, view in zip(row, views, strict=True):
            _draw(axes, panel, view)
        for axes in row:
            _finish(axes, columns=5, signed=panel is panels.grade)
        for axes in row[1:]:
            axes.set_ylabel("")
    for column, view in zip(grid.T, views, strict=True):
        panels.mark_steps(column, view)
        if len(view.folds.stops):
            _fold(column, view)
        end = (view.ride.duration or 1) / view.time_unit
        column[-1].set(xlabel=_time_label(view, unit), xlim=(0, end))
    figure.align_ylabels([row[0] for row in grid if row[0].get_ylabel()])
    _name_columns(grid[0], views, pad=26)


def _fold(column: Sequence[Axes], view: View) -> None:
    """Squeeze the long stops into grey bands. The ticks keep the ride's own time."""
    folds, unit = view.folds, view.time_unit
    scale = (lambda x: folds.place(x * unit), lambda place: folds.time(place) / unit)
    column[-1].set_xscale("function", functions=scale)
    for axes in column:
        spans = [(start / unit, (end - start) / unit) for start, end in folds.stops]
        over = {"transform": axes.get_xaxis_transform(), "zorder": 0.5}
        axes.broken_barh(spans, (0, 1), color=GREY, alpha=0.4, lw=0.8, **cast(Any, over))
    length = float(folds.place(view.ride.duration))
    step = np.diff(MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(0, length / unit))[0]
    ticks: list[float] = []
    for start, end in np.r_[0, folds.stops.ravel(), view.ride.duration].reshape(-1, 2) / unit:
        for tick in np.arange(np.ceil(start / step), np.floor(end / step) + 1) * step:
            if not ticks or scale[0](tick) - scale[0](ticks[-1]) > length / 16:
                ticks.append(tick)
    column[-1].set_xticks(ticks, [f"{tick:g}" for tick in ticks])


def _time_label(view: View, unit: str) -> str:
    label, stops = f"Time ({unit})", view.folds.stops
    if len(stops):
        label += f". Grey: {counted(len(stops), 'stop')}, {span(np.diff(stops).sum())}, folded"
    if view.averaging:
        label += f"\nLines: means over {span(view.averaging)}. Bands: lowest to highest"
    return label


def _draw(axes: Axes, panel: Panel, view: View) -> None:
    panel(axes, view)
    drawn = [line for line in axes.lines if len(cast(Any, line.get_xdata()))]
    if not (drawn or axes.collections or axes.patches or isinstance(panel, partial)):
        panels.absent(axes)


def _finish(axes: Axes, columns: int, signed: bool = False) -> None:
    """Start the scale at zero, and put the legend above the panel, where it hides nothing.

    A `signed` scale goes below zero where its values do.
    """
    if not (axes.yaxis_inverted() or (signed and axes.dataLim.ymin < 0)):
        axes.set_ylim(bottom=0)
    if axes.get_legend_handles_labels()[0]:
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
        axes.legend(ncol=columns, borderpad=0.1, **cast(Any, place))


def _name_columns(row: Sequence[Axes], views: Sequence[View], pad: float) -> None:
    if len(views) > 1:
        for axes, view in zip(row, views, strict=True):
            title = view.title if len(view.title) <= 48 else f"{view.title[:47]}…"
            axes.set_title(title, loc="left", pad=pad, weight="bold", size=11, parse_math=False)


def undated(kind: str) -> dict[str, Any] | None:
    """Metadata for `savefig`, so that the same ride gives the same bytes."""
    return {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)


def _svg(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", dpi=150, metadata=undated("svg"))
    return picture.getvalue()
