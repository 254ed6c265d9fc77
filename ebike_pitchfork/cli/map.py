"""`map`: a pollution map from one's own rides."""

import argparse
import os
from pathlib import Path
from typing import Any

from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.cli import options
from ebike_pitchfork.cli.ride_options import add_ride_options, ride_options_from
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.mapping.air_map import PRIVACY, make_map
from ebike_pitchfork.mapping.geojson import as_geojson
from ebike_pitchfork.mapping.lag import USUAL_LAG
from ebike_pitchfork.mapping.outings import WARM_UP
from ebike_pitchfork.mapping.passes import LONGEST_LAG
from ebike_pitchfork.mapping.sources import Sources, read_sources, ride_paths
from ebike_pitchfork.mapping.stored import GENERATOR, is_earlier_map
from ebike_pitchfork.report.map_picture import map_picture

_PICTURES = (".png", ".svg", ".pdf")
_MOST_LINES = 10
"""Of notes, and of rides left out. --json has them all."""
_READING = 0.8
"""The share of the time that goes to reading the files."""
_LAGS = {
    "measured": "measured on streets ridden both ways",
    "given": "as given",
    "assumed": "assumed; ride a street both ways a few times, or give --lag",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rides",
        metavar="RIDE",
        type=Path,
        nargs="+",
        help="rides with positions and air, or folders of them",
    )
    parser.add_argument(
        "--out",
        metavar="MAP.geojson",
        type=Path,
        required=True,
        help="write the map, and beside it a .png of it; replaces only an earlier map",
    )
    parser.add_argument(
        "--plot", metavar="PICTURE", type=Path, help="another place for the picture"
    )
    parser.add_argument(
        "--lag",
        metavar="S",
        type=options.number(0, LONGEST_LAG),
        help=f"how late the sensor reads (default: measured from the rides, else {USUAL_LAG:g})",
    )
    parser.add_argument(
        "--warm-up",
        metavar="S",
        type=options.number(0, 3600),
        default=WARM_UP,
        help=f"how long the sensor takes to read true (default: {WARM_UP:g})",
    )
    parser.add_argument(
        "--utc-offset",
        metavar="H",
        type=options.number(-14, 14),
        help="hours by which an air log's clock is ahead of that of its separate track",
    )
    options.add_json_option(parser)
    add_ride_options(parser)


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    picture = arguments.plot or out.parent / f"{out.stem}.png"
    _check_outputs(out, picture)
    # A map that is kept among its rides is not one of them.
    outputs = {out.resolve(), picture.resolve()}
    paths = [path for path in ride_paths(arguments.rides) if path.resolve() not in outputs]
    if not paths:
        raise UserError("give the rides to map; the only files given are those to be written")
    with options.Progress("mapping") as progress:
        sources = read_sources(
            paths,
            arguments.warm_up,
            lambda fraction: progress(_READING * fraction),
            getattr(arguments, "utc_offset", None),
            **ride_options_from(arguments),
        )
        air_map = make_map(sources.outings, arguments.lag, sources.simulated, sources.cautions)
        progress((1 + _READING) / 2)
        figures = {**_about(sources), **air_map.figures()}
        title = f"The air on {_count(figures['rides'], 'ride')}{' (simulated)' * air_map.simulated}"
        contents = {
            out: as_geojson(air_map).encode(),
            picture: map_picture(air_map, title, picture.suffix[1:].lower()),
        }
    for path, content in contents.items():
        _replace(path, content)
    figures |= {"warnings": [*air_map.doubts().values(), PRIVACY]}
    if arguments.json:
        options.print_json({**figures, "map": str(out), "picture": str(picture)})
    else:
        print(_describe(figures))
        print(f"Wrote {out} and {picture}")
    return 0


def _check_outputs(out: Path, picture: Path) -> None:
    for path in (out, picture):
        if path.is_dir():
            raise UserError(f"{path} is a folder; name a file in it")
        if not path.parent.is_dir():
            raise UserError(f"there is no folder {path.parent} to write {path.name} in")
        if path.exists() and not path.is_file():
            raise UserError(f"{path} is a device or a pipe; name a file")
    if out.suffix.lower() not in (".geojson", ".json"):
        raise UserError(f"{out}: a map's name ends in .geojson; --plot names its picture")
    if picture.suffix.lower() not in _PICTURES:
        raise UserError(f"{picture}: a picture's name ends in {', '.join(_PICTURES)}")
    if out.exists() and out.stat().st_size and not is_earlier_map(out):
        raise UserError(f"{out} exists and is no earlier map of yours, so it is not overwritten")
    if picture.exists() and picture.stat().st_size and not _is_earlier_picture(picture):
        problem = "exists and is no picture of an earlier map, so it is not overwritten"
        raise UserError(f"{picture} {problem}; name another with --plot")


def _is_earlier_picture(path: Path) -> bool:
    """PNG and SVG name their creator near the start, and PDF before the index at its end."""
    with path.open("rb") as file:
        head = file.read(4096)
        file.seek(max(path.stat().st_size - 65536, 0))
        return GENERATOR.encode() in head + file.read()


def _replace(path: Path, content: bytes) -> None:
    """All at once, so that a full disk leaves the earlier map whole."""
    target = path.resolve()
    draft = target.with_name(f".{os.getpid()}.map-draft")
    try:
        draft.write_bytes(content)
        if target.exists():  # its owner may have made it private
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _about(sources: Sources) -> dict[str, Any]:
    seconds = sum(int(outing.moving.sum()) for outing in sources.outings)
    notes = (f"{source.path}: {note}" for source in sources.used for note in source.notes)
    return {
        "rides": len(sources.used),
        "moving_hours": round(seconds / 3600, 3),
        "left_out": sources.left_out,
        "notes": [*sources.notes, *dict.fromkeys(notes)],
    }


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _describe(figures: dict[str, Any]) -> str:
    hours = figures["moving_hours"]
    moving = f"{hours:,.1f} h" if hours >= 1 else f"{60 * hours:.0f} min"
    simulated = ", simulated" * figures["simulated"]
    lines = [
        f"Rides     {figures['rides']:,}, {moving} on the move{simulated}",
        f"Places    {figures['places']:,}",
    ]
    span = "{lowest:.1f} to {highest:.1f} µg/m³, median {median:.1f}".format
    for name, own in figures["pollutants"].items():
        error = own["median_uncertainty_ugm3"]
        sure = "uncertainty not known yet" if error is None else f"uncertainty {error:.1f} µg/m³"
        lines += [
            f"{LABELS[name]:<9} {span(**own['concentration_ugm3'])}",
            f"  passes       {own['median_passes']:,} at a typical place; {sure}",
            f"  background   {span(**own['background_ugm3'])}",
            f"  sensor lag   {own['lag_s']:g} s, {_LAGS[own['lag_source']]}",
        ]
    for label, key in (("Note", "notes"), ("Left out", "left_out")):
        lines += [f"{label}: {text}" for text in figures[key][:_MOST_LINES]]
        if more := len(figures[key][_MOST_LINES:]):
            lines.append(f"{label}: {more:,} more, which --json lists")
    return "\n".join([*lines, *(f"Warning: {text}" for text in figures["warnings"])])
