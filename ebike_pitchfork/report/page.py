"""The report: one HTML page, with no script and nothing to fetch."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from ebike_pitchfork import __version__
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.report import figures
from ebike_pitchfork.report.analysis import Analysis, differences, in_words
from ebike_pitchfork.report.panels import View
from ebike_pitchfork.rides.summary_text import origin, printable, span, summary_rows

Rows = Iterable[Sequence[str]]


def render(title: str, rides: Sequence[Analysis]) -> str:
    """The page for one ride, or for two side by side."""
    template = Template(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    body = "\n".join(_sections(rides))
    return template.substitute(title=escape(title), body=body, version=__version__)


def _sections(rides: Sequence[Analysis]) -> Iterator[str]:
    views = [
        View(r.drawn, r.configuration.get(SupervisorSettings), printable(r.title)) for r in rides
    ]
    yield _summary(rides)
    yield _notes(rides)
    if len(rides) == 2:
        yield from _parameters(*rides)

    yield _heading(
        "The ride",
        "The controller holds the rider's share m of the power at the target m*. Past the "
        "threshold P<sub>T</sub> the rider counts as competing (shaded), and the help fades.",
    )
    yield _picture(figures.timelines_svg(views), "The ride's powers and other values against time")

    with_motor = any(figures.has_plane(ride.drawn) for ride in rides)
    curve = (
        "√f is the motor power at which the law comes to rest. Dots leave it while power or m* "
        "changes, under a limit, and where a climb raises the threshold. "
    )
    yield _heading(
        "Effort against the threshold",
        f"{curve * with_motor}If ordinary riding lies past P<sub>T</sub>, fit the threshold to "
        "the rider with <code>ebike-pitchfork calibrate</code>.",
    )
    shown = "Motor against rider power over the √f curve, and time" if with_motor else "Time"
    yield _picture(figures.planes_svg(views), f"{shown} spent at each rider power")
    yield _beside(rides, ["m*", "Threshold", "Pedalling time past it"], _thresholds)

    if any(ride.summary["competition"] for ride in rides):
        yield _heading("Competitive spells", "The longest, up to ten.")
        yield _beside(rides, ["From", "Length", "Peak at the crank"], _spells)
    if any(ride.summary[key] is not None for ride in rides for key in ("cuts", "limits")):
        yield _heading("Cuts and limits", "A cut turns the motor off. A limit lowers its target.")
        yield _beside(rides, ["Kind", "Reason", "Times", "In all", "First at"], _reasons)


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
    for row in summary["thresholds"]:
        yield (
            f"{row['target_ratio']:.2f}",
            f"{row['threshold_w']:.0f} W",
            f"{row['share_above']:.0%}",
        )


def _spells(summary: dict[str, Any]) -> Rows:
    for spell in summary["competition"]["longest"] if summary["competition"] else ():
        peak = f"{spell['max_human_power_w']:.0f} W"
        yield _clock(spell["start_s"]), span(spell["duration_s"]), peak


def _reasons(summary: dict[str, Any]) -> Rows:
    for kind in ("cut", "limit"):
        for row in summary[f"{kind}s"] or ():
            times = span(row["total_s"]), _clock(row["first_s"])
            yield kind, row["reason"], f"{row['count']:,}", *times


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _heading(title: str, explanation: str) -> str:
    return f"<h2>{title}</h2><p>{explanation}</p>"


def _picture(svg: bytes, description: str) -> str:
    source = f"data:image/svg+xml;base64,{b64encode(svg).decode()}"
    return f'<figure><img alt="{description}" src="{source}"></figure>'


def _beside(
    rides: Sequence[Analysis], header: Sequence[str], rows_of: Callable[[dict[str, Any]], Rows]
) -> str:
    """A table for each ride."""
    tables = []
    for ride in rides:
        caption = f"<caption>{escape(ride.title)}</caption>" * (len(rides) > 1)
        rows = list(rows_of(ride.summary))
        cells = _cells(header, rows) if rows else _cells([], [["None in this ride."]])
        tables.append(f"<div><table>{caption}{cells}</table></div>")
    return f'<div class="beside">{"".join(tables)}</div>'


def _cells(header: Sequence[str], rows: Rows) -> str:
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = "".join(
        f'<tr><th scope="row">{escape(first)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in rest)
        + "</tr>"
        for first, *rest in rows
    )
    return f"<thead><tr>{head}</tr></thead>" * bool(head) + f"<tbody>{body}</tbody>"
