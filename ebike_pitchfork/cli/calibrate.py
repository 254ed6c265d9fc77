"""`calibrate`: parameters fitted to a rider and a bike, as a file that the nodes load."""

import argparse
import textwrap
from pathlib import Path

from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.calibration.breath import fit_breathing
from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.calibration.motor import fit_battery, fit_motor
from ebike_pitchfork.calibration.threshold import fit_threshold
from ebike_pitchfork.calibration.throttle import fit_throttle
from ebike_pitchfork.cli import options
from ebike_pitchfork.cli.ride_options import add_ride_options, ride_options_from
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride

DEFAULT_FILE = Path("calibration.yaml")
_NO_CONSTANTS = "a battery_current throttle neither shows the motor's constants nor needs them"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rides", metavar="RIDE", type=Path, nargs="+", help="rides of one rider, on one bike"
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        help=f"a new parameter file (default: {DEFAULT_FILE}; with --json, none)",
    )
    parser.add_argument(
        "--breath",
        metavar="FILE",
        type=Path,
        help="ventilation measured during the first RIDE, on its clock: a CSV with ve in L/min",
    )
    options.add_configuration_options(parser)
    options.add_json_option(parser)
    add_ride_options(parser)


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out or (None if arguments.json else DEFAULT_FILE)
    if out and out.exists() and (out.is_dir() or out.stat().st_size):
        raise UserError(f"{out} exists, and is never overwritten; name a new file with --out")
    rides = [_read(path, arguments) for path in arguments.rides]
    configuration = options.configuration_from(arguments, rides[0].configuration)
    throttle = fit_throttle(rides)
    by_battery = throttle.parameters.get("throttle_kind") == "battery_current"
    fits = {
        "threshold": fit_threshold(rides, configuration),
        "throttle": throttle,
        "motor": Fit(LoopSettings.node, _NO_CONSTANTS) if by_battery else fit_motor(rides),
        "battery": fit_battery(rides),
    }
    if arguments.breath:
        breath, before = _read(arguments.breath, arguments), configuration.get(ExposureSettings)
        fits["breathing"] = fit_breathing(rides[0], breath, before)
    if not any(fit.parameters for fit in fits.values()):
        reasons = " ".join(_sentence(name, fit) for name, fit in fits.items())
        why = [
            note for ride in rides for note in ride.notes if "left out" in note or "power" in note
        ]
        raise UserError(" ".join([f"nothing could be fitted. {reasons}", *why]))

    notes = [f"{ride.name}: {note}" for ride in rides for note in ride.notes]
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(_parameter_file(fits), encoding="utf-8")
    if arguments.json:
        results = {
            name: {"fitted": bool(fit.parameters), "verdict": fit.verdict}
            | {"parameters": fit.parameters, **fit.figures}
            for name, fit in fits.items()
        }
        options.print_json({**results, "notes": notes, "file": out and str(out)})
        return 0
    for note in notes:
        print(f"Note: {note}")
    for name, fit in fits.items():
        print(textwrap.fill(_sentence(name, fit), 100, subsequent_indent="  "))
        for parameter, value in fit.parameters.items():
            print(f"    {parameter}: {value}")
    print(f"Parameters: {out} (use it with --config, or config:= on a launch file)")
    return 0


def _read(path: Path, arguments: argparse.Namespace) -> Ride:
    """A log with no rider power may still tell of the motor, so each fit says what it lacks."""
    with options.Progress("reading") as progress:
        return read_ride(path, need_power=False, progress=progress, **ride_options_from(arguments))


def _sentence(name: str, fit: Fit) -> str:
    return f"{name.title()}: {fit.verdict}" if fit.parameters else f"No {name} fit: {fit.verdict}."


def _parameter_file(fits: dict[str, Fit]) -> str:
    configuration, comments = Configuration(), ["Fitted by ebike-pitchfork calibrate."]
    for name, fit in fits.items():
        if fit.parameters:
            configuration = configuration.updated({fit.node: fit.parameters})
            comments += textwrap.wrap(_sentence(name, fit), 98)
    return "".join(f"# {line}\n" for line in comments) + configuration.to_yaml()
