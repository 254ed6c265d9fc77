"""The report: one HTML page, with nothing to fetch."""

import json
from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from hashlib import sha256
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from ebike_pitchfork import __version__
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.report import figures
from ebike_pitchfork.report._plots import plots
from ebike_pitchfork.report.analysis import Analysis, differences, in_words
from ebike_pitchfork.report.circumstances import profile_values
from ebike_pitchfork.report.panels import View
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.rides.summary_text import at_the_floor, origin, printable, span, summary_rows

Rows = Iterable[Sequence[str]]
_ASSETS = Path(__file__).with_name("assets")
_OFTEN = 0.25
"""A threshold that is passed for more of the pedalling than this may be too low for the rider."""
_SCRIPTS = ("ride.js", "clock.js", "legends.js", "timeline.js", "track.js", "start.js")


class _Moment(str):
    """A cell that names a time in a ride, and takes the plots there."""

    start: float
    end: float

    def __new__(cls, start: float, length: float = 0.0) -> "_Moment":
        minutes, rest = divmod(int(start), 60)
        moment = super().__new__(cls, f"{minutes // 60}:{minutes % 60:02}:{rest:02}")
        moment.start, moment.end = start, start + length
        return moment


def render(title: str, rides: Sequence[Analysis], track: bool = False) -> str:
    """The page for one ride, or for two side by side. It holds positions only with `track`.

    Its security policy lets the browser run its own two scripts, and load nothing.
    """
    library = files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
    scripts = [library, "\n".join(['"use strict";', *map(_asset, _SCRIPTS)])]
    hashes = [b64encode(sha256(script.encode()).digest()).decode() for script in scripts]
    views = [
        View(r.drawn, r.configuration.get(SupervisorSettings), printable(r.title)) for r in rides
    ]
    data = json.dumps(plots(views, track)).replace("<", "\\u003c")  # a name may hold </script>
    return Template(_asset("report.html")).substitute(
        title=escape(title),
        style=_asset("plots.css"),
        body="\n".join(_sections(rides, views, track)),
        version=__version__,
        positions=_held(rides, track),
        hashes=" ".join(f"'sha256-{digest}'" for digest in hashes),
        scripts=f'<script type="application/json" id="plots">{data}</script>'
        + "".join(f"\n<script>{script}</script>" for script in scripts),
    )


def _held(rides: Sequence[Analysis], track: bool) -> str:
    """What to know before passing the page on."""
    text = "The page shows where you rode." if track else "The page holds no positions."
    if track and all(ride.drawn.is_experiment for ride in rides):
        text = "The track is made up."
    with_pulse = any(ride.drawn.has("heart_rate") for ride in rides)
    return text + " It holds a pulse, which is health data." * with_pulse


def _floors(rides: Sequence[Analysis]) -> Iterator[str]:
    for ride in rides:
        if floor := at_the_floor(ride.summary):
            whose = f"{escape(ride.title)}: " * (len(rides) > 1)
            yield f'<p class="floor" role="note">{whose}At the floor for {escape(floor)}.</p>'


def _steps(summary: dict[str, Any]) -> Rows:
    steps = summary["experiment"]["steps"] if summary["experiment"] else []
    ends = [*(step["start_s"] for step in steps[1:]), summary["duration_s"]]
    for step, end in zip(steps, ends, strict=False):
        yield str(step["step"]), step["words"], _Moment(step["start_s"], end - step["start_s"])


def _sections(rides: Sequence[Analysis], views: Sequence[View], track: bool) -> Iterator[str]:
    yield from _floors(rides)
    yield _summary(rides)
    yield _notes(rides)
    if len(rides) == 2:
        yield from _parameters(*rides)

    yield _heading(
        "The ride",
        "The software holds the rider's share m of the power at the target m*. Past the "
        "threshold P<sub>T</sub> the rider counts as competing (shaded), and the help fades. "
        "Where nobody drives there is no m.",
    )
    yield _asset("timeline.html")
    # It stands in until the script has drawn, and for good where a viewer runs none.
    still = _picture(figures.timelines_svg(views), "The powers and other values against time")
    yield f'<div id="still">{still}</div>'
    if any(len(ride.drawn.step_starts) for ride in rides):
        yield _heading("The experiment's steps", "The plots mark each with its number.")
        yield _beside(rides, ["Step", "The rider was told", "From"], _steps, "experiment")
    if track:
        yield _asset("track.html")

    with_motor = any(figures.has_plane(ride.drawn) for ride in rides)
    curve = (
        "√f is the motor power at which the law comes to rest. Dots leave it while power or m* "
        "changes, under a limit, and while the threshold is away from its median. "
    )
    yield _heading("Effort against the threshold", curve * with_motor + _on_threshold(rides))
    shown = "Motor against rider power over the √f curve, and time" if with_motor else "Time"
    yield _picture(figures.planes_svg(views), f"{shown} spent at each rider power")
    yield _beside(rides, ["m*", "Threshold", "Pedalling time past it"], _thresholds)

    if any(ride.summary["competition"] for ride in rides):
        yield _heading("Competitive spells", "The longest, up to ten.")
        yield _beside(rides, ["From", "Length", "Peak at the crank"], _spells, "competition")
    if any(ride.summary[key] is not None for ride in rides for key in ("cuts", "limits")):
        yield _heading("Cuts and limits", "A cut turns the motor off. A limit lowers its target.")
        yield _beside(rides, ["Kind", "Reason", "Times", "In all", "First at"], _reasons, "cuts")

    yield from _settings(rides)


def _was_raised(summary: dict[str, Any]) -> bool:
    return bool(summary["threshold_in_force"] and summary["threshold_in_force"]["share_raised"])


def _on_threshold(rides: Sequence[Analysis]) -> str:
    text = "P<sub>T</sub> is drawn at its median for each m*."
    if any(_was_raised(ride.summary) for ride in rides):
        text += " It is the one in force, which starts, ordinary speeds and climbs raise."
    in_force = [ride.summary["threshold_in_force"] for ride in rides]
    if any(not own or own["share_above"] > _OFTEN for own in in_force):
        text += (
            " If ordinary riding lies past P<sub>T</sub>, fit the threshold to the rider with "
            "<code>ebike-pitchfork calibrate</code>."
        )
    return text


def _settings(rides: Sequence[Analysis]) -> Iterator[str]:
    if any(ride.summary["changes"] is not None for ride in rides):
        yield _heading("Changes on the way", "Each parameter that was set during the ride.")
        yield _beside(rides, ["At", "Parameter", "From", "To"], _changes, "changes")
    if any(ride.summary["parameters"] for ride in rides):
        yield _heading(
            "Parameters",
            "Those that differ from the profile's, at the start. Ports and files are left out.",
        )
        yield _beside(rides, ["Parameter", "Value", "The profile's"], _departures, "parameters")
        every = _beside(rides, ["Parameter", "Value"], _values, "parameters")
        yield f"<details><summary>All parameters</summary>{every}</details>"


def _changes(summary: dict[str, Any]) -> Rows:
    for row in summary["changes"] or ():
        yield _Moment(row["at_s"]), row["parameter"], in_words(row["from"]), in_words(row["to"])


def _values(summary: dict[str, Any]) -> Rows:
    return [(name, in_words(value)) for name, value in (summary["parameters"] or {}).items()]


def _departures(summary: dict[str, Any]) -> Rows:
    if summary["profile"] not in shipped():
        return [(*row, "–") for row in _values(summary)]
    usual = {name: in_words(value) for name, value in profile_values(summary["profile"]).items()}
    return [(name, value, usual[name]) for name, value in _values(summary) if value != usual[name]]


def _summary(rides: Sequence[Analysis]) -> str:
    columns = [{"Source": origin(r.summary), **dict(summary_rows(r.summary))} for r in rides]
    labels = max((list(column) for column in columns), key=len)
    labels += [label for column in columns for label in column if label not in labels]
    rows = [[label, *(column.get(label, "–") for column in columns)] for label in labels]
    header = ["", *(ride.title for ride in rides)] if len(rides) > 1 else []
    return f'<table class="summary"><colgroup><col></colgroup>{_cells(header, rows)}</table>'


def _notes(rides: Sequence[Analysis]) -> str:
    items = [
        f"<li>{f'<b>{escape(ride.title)}:</b> ' * (len(rides) > 1)}{escape(note)}</li>"
        for ride in rides
        for note in ride.summary["notes"]
    ]
    return f'<ul class="notes">{"".join(items)}</ul>' if items else ""


def _parameters(one: Analysis, other: Analysis) -> Iterator[str]:
    if not (one.summary["competition"] and other.summary["competition"]):
        return  # only rides under the controller have parameters of their own
    changed = differences(one.configuration, other.configuration)
    rows = [
        [name, *map(in_words, values)]
        for name, values in changed.items()
        if not name.endswith(".port")
    ]
    yield _heading("Parameters that differ", "At the start." if rows else "None, at the start.")
    if rows:
        cells = _cells(["Parameter", one.title, other.title], rows)
        yield f'<div class="wide"><table>{cells}</table></div>'


def _thresholds(summary: dict[str, Any]) -> Rows:
    if _was_raised(summary):  # the bare curve says nothing of such a ride
        own = summary["threshold_in_force"]
        yield (
            "as ridden",
            "{low_w:.0f} to {high_w:.0f} W".format(**own),
            f"{own['share_above']:.0%}",
        )
        return
    for row in summary["thresholds"]:
        yield (
            f"{row['target_ratio']:.2f}",
            f"{row['threshold_w']:.0f} W",
            f"{row['share_above']:.0%}",
        )


def _spells(summary: dict[str, Any]) -> Rows:
    for spell in summary["competition"]["longest"] if summary["competition"] else ():
        peak = f"{spell['max_human_power_w']:.0f} W"
        yield _Moment(spell["start_s"], spell["duration_s"]), span(spell["duration_s"]), peak


def _reasons(summary: dict[str, Any]) -> Rows:
    for kind in ("cut", "limit"):
        for row in summary[f"{kind}s"] or ():
            times = span(row["total_s"]), _Moment(row["first_s"])
            yield kind, row["reason"], f"{row['count']:,}", *times


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _heading(title: str, explanation: str) -> str:
    return f"<h2>{title}</h2><p>{explanation}</p>"


def _picture(svg: bytes, description: str) -> str:
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return f'<figure><img alt="{description}" src="{source}"></figure>'


def _beside(
    rides: Sequence[Analysis],
    header: Sequence[str],
    rows_of: Callable[[dict[str, Any]], Rows],
    source: str | None = None,
) -> str:
    """A table for each ride. `source` is the part of the summary that a ride may lack."""
    tables = []
    for index, ride in enumerate(rides):
        caption = f"<caption>{escape(ride.title)}</caption>" * (len(rides) > 1)
        rows = list(rows_of(ride.summary))
        known = source is None or ride.summary[source] is not None
        empty = "None in this ride." if known else "Not recorded."
        cells = _cells(header, rows, index) if rows else _cells([], [[empty]])
        tables.append(f"<div><table>{caption}{cells}</table></div>")
    return f'<div class="beside">{"".join(tables)}</div>'


def _cells(header: Sequence[str], rows: Rows, ride: int = 0) -> str:
    def html(cell: str) -> str:
        if not isinstance(cell, _Moment):
            return escape(cell)
        where = f'data-ride="{ride}" data-start="{cell.start:.3f}" data-end="{cell.end:.3f}"'
        return f'<button {where} title="Show it in the plots">{cell}</button>'

    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = "".join(
        f'<tr><th scope="row">{html(first)}</th>'
        + "".join(f"<td>{html(cell)}</td>" for cell in rest)
        + "</tr>"
        for first, *rest in rows
    )
    return f"<thead><tr>{head}</tr></thead>" * bool(head) + f"<tbody>{body}</tbody>"
