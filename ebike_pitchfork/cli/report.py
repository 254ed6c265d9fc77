"""`report`: a ride's figures in the terminal, and its pictures on one page."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from ebike_pitchfork.cli import options
from ebike_pitchfork.cli.ride_options import add_ride_options, ride_options_from
from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.report.analysis import Analysis, analyse, analyse_retuned, differences
from ebike_pitchfork.rides.metrics import format_summary
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.summary_text import printable
from ebike_pitchfork.ros.graph import with_fixed_ratio

OUR_MARK = b'<meta name="generator" content="ebike-pitchfork report">'
RIDE_SUFFIXES = (".gz", ".zstd", ".csv", ".fit", ".tcx", ".gpx", ".txt", ".mcap", ".db3")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "ride", metavar="RIDE", type=Path, help="a bag, FIT, TCX, GPX, CSV or Cycle Analyst log"
    )
    parser.add_argument(
        "other", metavar="RIDE2", type=Path, nargs="?", help="a ride to set beside the first"
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help="the page (default: NAME_report.html in this folder; with --json, none)",
    )
    parser.add_argument(
        "--target-ratio",
        metavar="M",
        type=options.number(0, 1),
        help="hold the ride against this m*",
    )
    parser.add_argument(
        "--track",
        action="store_true",
        help="also draw the track, coloured by air, m* or dose; the page then holds positions",
    )
    options.add_configuration_options(parser)
    options.add_json_option(parser)
    add_ride_options(parser)
    parser.epilog = "Given one recorded ride and other parameters, it shows both tunings."


def run(arguments: argparse.Namespace) -> int:
    if arguments.out:
        _check_page(arguments.out)
    track = getattr(arguments, "track", False)
    if track and arguments.json and not arguments.out:
        raise UserError("--track draws on the page, which --json writes only with --out")
    _tuned(arguments, None)  # a mistyped option should not wait for a long ride to be read
    rides = [_read(path, arguments) for path in (arguments.ride, arguments.other) if path]
    if track and not any(ride.has("latitude") and ride.has("longitude") for ride in rides):
        names = [ride.name for ride in rides]
        raise UserError(f"--track needs positions, and there are none in {' or '.join(names)}")
    analyses = [analysis for ride in rides for analysis in _analyses(ride, arguments)]
    if len(rides) == 2 and rides[0].name == rides[1].name:
        paths = (arguments.ride, arguments.other)
        names = [str(Path(*path.resolve().parts[-2:])) for path in paths]
        analyses = [replace(a, title=name) for a, name in zip(analyses, names, strict=True)]

    summaries = [analysis.summary | {"name": analysis.title} for analysis in analyses]
    try:
        page = arguments.out or (None if arguments.json else _default_page(rides))
        if page:
            _write(page, rides, analyses, track)
    finally:  # the figures do not depend on the page, nor the page on an open pipe
        if not arguments.json:
            print("\n\n".join(map(format_summary, summaries)), flush=True)
    if arguments.json:
        compared = summaries[1] if len(summaries) > 1 else None
        options.print_json(summaries[0] | {"compared_with": compared, "page": page and str(page)})
    else:
        print(f"Page: {page}" + " (it shows where you rode: share it with care)" * track)
    return 0


def _read(path: Path, arguments: argparse.Namespace) -> Ride:
    with options.Progress("reading") as progress:
        return read_ride(path, progress=progress, **ride_options_from(arguments))


def _tuned(arguments: argparse.Namespace, base: Configuration | None) -> Configuration:
    tuned, ratio = options.configuration_from(arguments, base), arguments.target_ratio
    return tuned if ratio is None else with_fixed_ratio(tuned, ratio)


def _analyses(ride: Ride, arguments: argparse.Namespace) -> list[Analysis]:
    """The ride as ridden. If it is alone, and the options retune it, that beside it."""
    recorded = ride.configuration.values if ride.configuration else {}
    ridden = Configuration().with_profile(DEFAULT_PROFILE).updated(recorded)
    tuned = _tuned(arguments, ridden)
    with options.Progress("working") as progress:
        if not (ride.has("mode") and recorded):
            return [analyse(ride, tuned, progress)]
        first = analyse(ride, ridden, progress)
        changes = differences(ridden, tuned)
        held = changes.get("pollution_planner.fixed_ratio", (None, arguments.target_ratio))[1]
        if not changes and held is None:
            return [first]
        if arguments.other:
            first.summary["notes"].append("It is shown with its own parameters, not the options'.")
            return [first]
        return [first, analyse_retuned(ride, ridden, tuned, held, progress)]


def _default_page(rides: list[Ride]) -> Path:
    """In the working folder, never beside or inside a recording that lies elsewhere."""
    stems = []
    for ride in rides:
        stem = ride.name
        while stem.lower().endswith(RIDE_SUFFIXES):
            stem = stem.rpartition(".")[0]
        stems.append(stem[:40])
    page = Path(f"{'_vs_'.join(stems)}_report.html")
    _check_page(page)
    return page


def _check_page(page: Path) -> None:
    """Only an earlier report, or an empty file, is ever replaced."""
    if page.is_dir():
        raise UserError(f"{page} is a folder; give --out a file's name, such as ride.html")
    if page.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"{page} must end in .html")
    if page.exists() and page.stat().st_size:
        with page.open("rb") as file:
            if OUR_MARK not in file.read(1000):
                raise UserError(f"{page} exists and is not a report; choose another with --out")
    folder = next(folder for folder in page.absolute().parents if folder.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise UserError(f"cannot write in {folder}; choose another place with --out")


def _write(page: Path, rides: list[Ride], analyses: list[Analysis], track: bool) -> None:
    from ebike_pitchfork.report.page import render

    names = [analysis.title for analysis in analyses[: len(rides)]]
    if len(rides) == 1 and rides[0].script and rides[0].script.title:
        names = [f"{printable(rides[0].script.title)} ({names[0]})"]
    html = render(" and ".join(names), analyses, track)
    page.parent.mkdir(parents=True, exist_ok=True)
    draft = page.with_name(f".{os.getpid()}.report")  # a full disk must not spoil the last page
    try:
        draft.write_text(html, encoding="utf-8", errors="replace")
        draft.replace(page)
    finally:
        draft.unlink(missing_ok=True)
