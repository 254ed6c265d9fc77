"""`replay`: a recorded ride through the control chain again, without ROS."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ebike_pitchfork.cli import options
from ebike_pitchfork.cli.ride_options import add_ride_options, ride_options_from
from ebike_pitchfork.configuration import Configuration, settings_type
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.replay import summary as replay_summary
from ebike_pitchfork.replay.rerun import STAGES, recorded_ratios, replay, starting_configuration
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.rides.formats.bag import is_bag, read_bag_ride
from ebike_pitchfork.rides.formats.csv import write_csv
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.ros.graph import with_fixed_ratio

HELD_RATIO = "pollution_planner.fixed_ratio"
OPEN_LOOP = (
    "Open loop: the rider, the speed, the motor's real power and its cuts are as recorded.\n"
    "To let a simulated bike react, run: ebike-pitchfork simulate RIDE"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("ride", metavar="RIDE", type=Path, help="a bag, or any other ride file")
    parser.add_argument(
        "--target-ratio", metavar="M", type=options.number(0, 1), help="hold this m* throughout"
    )
    parser.add_argument(
        "--out", metavar="PATH", type=Path, help="write the replay: a new .csv file or bag folder"
    )
    parser.add_argument(
        "--copy",
        metavar="DIR",
        type=Path,
        help="copy all that is readable of a bag, as recorded, to a new, closed and indexed one",
    )
    parser.add_argument(
        "--check", action="store_true", help="exit with 1 unless the recorded outputs are matched"
    )
    options.add_configuration_options(parser)
    options.add_json_option(parser)
    add_ride_options(parser)


def run(arguments: argparse.Namespace) -> int:
    _check_outputs(arguments)
    ride = _read(arguments)
    arguments.namespace = ride.namespace

    def tuning(configuration: Configuration) -> Configuration:
        tuned = options.configuration_from(arguments, configuration)
        held = arguments.target_ratio
        return tuned if held is None else with_fixed_ratio(tuned, held)

    start = starting_configuration(ride)
    changes = _changes(start, tuning(start))
    held = changes[HELD_RATIO][1] if HELD_RATIO in changes else arguments.target_ratio
    tuned = any([arguments.profile, arguments.config, arguments.set, held is not None])
    with options.Progress("replaying") as progress:
        result = again = replay(ride, progress=progress)
        if tuned:
            result = replay(ride, tuning, held, progress)

    check = replay_summary.check(ride, again)
    rides = {"recorded": ride.ride(), "replayed": again.ride()}
    if not rides["recorded"].has("target_power"):
        del rides["recorded"]
    if tuned:
        rides["changed"] = result.ride()
    replayed = [stage.node for stage in STAGES if stage.topic in result.topics]
    effective = {n: v for n, v in changes.items() if n.partition(".")[0] in replayed}
    holding = (HELD_RATIO, "pollution_planner.policy") if held is not None else ()
    idle = [name for name in changes if name not in effective and name not in holding]
    summary: dict[str, Any] = {
        "name": ride.name,
        "samples": len(ride),
        "duration_s": rides["replayed"].duration,
        **asdict(check),
        "changes": {name: {"from": old, "to": new} for name, (old, new) in effective.items()},
        "held_target_ratio": held,
        **{title: replay_summary.figures(each) for title, each in rides.items()},
        "notes": [*ride.notes, *_assumptions(ride, idle)],
    }
    if tuned:
        summary["target_change"] = replay_summary.difference(rides["replayed"], rides["changed"])

    written = _write(arguments, result)
    if arguments.json:
        options.print_json(summary)
    else:
        print("\n".join([*_lines(summary, check), *written]))
    return int(arguments.check and not check.matches)


def _read(arguments: argparse.Namespace) -> BagRide:
    if arguments.ride.exists() and is_bag(arguments.ride):
        ride = read_bag_ride(arguments.ride)
        if np.isnan(ride.field("bike_state", "human_power")).all() and not arguments.copy:
            raise UserError(f"{arguments.ride} has no rider power")
        return ride
    if arguments.copy and arguments.ride.exists():
        raise UserError(f"--copy takes a bag, and {arguments.ride} is none; use --out")
    return BagRide.of(read_ride(arguments.ride, **ride_options_from(arguments)))


def _changes(before: Configuration, after: Configuration) -> dict[str, tuple[Any, Any]]:
    changes = {}
    for node in after.values:
        old, new = (each.get(settings_type(node)).as_dict() for each in (before, after))
        changes.update({f"{node}.{n}": (old[n], new[n]) for n in new if old[n] != new[n]})
    return changes


def _assumptions(ride: BagRide, idle: list[str]) -> list[str]:
    announced = {announcement.node for announcement in ride.announcements}
    notes = []
    if unknown := [stage.node for stage in STAGES if stage.node not in announced]:
        notes.append(f"The ride has no parameters of {', '.join(unknown)}: defaults were used.")
    if recorded_ratios(ride) is None:
        notes.append("The ride has no m*: fixed_ratio was used, which --target-ratio sets.")
    if not np.isfinite(ride.field("bike_state", "battery_current")).any():
        notes.append("The ride has no motor data, so limits and climbs were not replayed.")
    if idle:
        notes.append(f"Not replayed, so without effect here: {', '.join(idle)}.")
    return notes


def _lines(summary: dict[str, Any], check: replay_summary.Check) -> list[str]:
    lines = [f"{summary['name']}: {summary['samples']} samples, {summary['duration_s']:.1f} s"]
    lines += [f"Note: {note}" for note in summary["notes"]]
    lines += [str(check), ""]
    lines += [f"{name}: {c['from']} → {c['to']}" for name, c in summary["changes"].items()]
    if summary["held_target_ratio"] is not None:
        lines.append(f"m* held at {summary['held_target_ratio']:g}")
    titles = [title for title in ("recorded", "replayed", "changed") if title in summary]
    lines.append(replay_summary.table({title: summary[title] for title in titles}))
    if moved := summary.get("target_change"):
        lines.append(
            f"The change moves the motor's target by {moved['rms_w']:.1f} W RMS, "
            f"and {moved['max_w']:.1f} W at most."
        )
    return [*lines, "", OPEN_LOOP]


def _is_csv(path: Path) -> bool:
    return path.suffix.lower() == ".csv"


def _check_outputs(arguments: argparse.Namespace) -> None:
    out, copy = arguments.out, arguments.copy
    if out and copy and out.resolve() == copy.resolve():
        raise UserError("--out and --copy name the same place")
    if out and out.suffix.lower() in (".mcap", ".db3", ".fit", ".tcx", ".gpx", ".json", ".html"):
        raise UserError(f"--out takes a .csv file, or a folder for a bag, not {out.name}")
    for path in filter(None, (out, copy)):
        if path.exists() and (not path.is_dir() or _is_csv(path) or any(path.iterdir())):
            raise UserError(f"{path} exists, and a ride is never overwritten")


def _write(arguments: argparse.Namespace, result: BagRide) -> list[str]:
    written = []
    if arguments.copy:
        from ebike_pitchfork.rides.bag_export import copy_bag

        count = copy_bag(arguments.ride, arguments.copy)
        written.append(f"Copy of the recording, {count} messages: {arguments.copy}")
    if out := arguments.out:
        if _is_csv(out):
            out.parent.mkdir(parents=True, exist_ok=True)
            write_csv(result.ride(), out)
        else:
            from ebike_pitchfork.rides.bag_export import write_bag

            with options.Progress("writing") as progress:
                write_bag(result, out, progress)
        written.append(f"Replay: {out}")
    return written
