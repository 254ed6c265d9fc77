"""`calibrate`: parameters fitted to a rider and a bike, as a file that the nodes load."""

import argparse
import sys
import textwrap
from functools import partial
from pathlib import Path

from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.calibration.breath import fit_breathing
from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.calibration.hung_weight import fit_hung_weight
from ebike_pitchfork.calibration.motor import fit_battery, fit_motor
from ebike_pitchfork.calibration.threshold import fit_threshold
from ebike_pitchfork.calibration.throttle import fit_throttle
from ebike_pitchfork.cli import options
from ebike_pitchfork.cli.ride_options import add_ride_options, ride_options_from
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride

DEFAULT_FILE = Path("calibration.yaml")
_NO_CONSTANTS = "a battery_current throttle neither shows the motor's constants nor needs them"
_NO_THROTTLE = "a TSDZ2 has no throttle, and its loop needs no constants"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rides", metavar="RIDE", type=Path, nargs="*", help="rides of one rider, on one bike"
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
    parser.add_argument(
        "--hung-weight",
        metavar="KG",
        type=options.number(2, 100),
        help="in place of rides: be guided through calibrating a TSDZ2's torque sensor",
    )
    parser.add_argument("--motor-port", metavar="PORT", default="", help="that TSDZ2's serial port")
    parser.add_argument(
        "--crank-length",
        metavar="M",
        type=options.number(0.1, 0.22),
        default=0.17,
        help="from axle to pedal, in metres (default: 0.17)",
    )
    options.add_configuration_options(parser)
    options.add_json_option(parser)
    add_ride_options(parser)


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out or (None if arguments.json else DEFAULT_FILE)
    if out and out.exists() and (out.is_dir() or out.stat().st_size):
        raise UserError(f"{out} exists, and is never overwritten; name a new file with --out")
    if bool(arguments.rides) == bool(arguments.hung_weight):
        raise UserError("give either a RIDE, or --hung-weight KG for a TSDZ2's torque sensor")
    fits, notes = _fit_rides(arguments) if arguments.rides else (_weigh(arguments), [])
    _conclude(fits, notes, out, arguments.json)
    return 0


def _weigh(arguments: argparse.Namespace) -> dict[str, Fit]:
    motor = options.configuration_from(arguments).get(MotorSettings)
    if not (port := arguments.motor_port or motor.port):
        raise UserError("--hung-weight needs the TSDZ2's --motor-port")
    weight = arguments.hung_weight, arguments.crank_length
    say = partial(print, file=sys.stderr, flush=True)
    return {"torque": fit_hung_weight(motor.updated({"port": port}), *weight, say)}


def _fit_rides(arguments: argparse.Namespace) -> tuple[dict[str, Fit], list[str]]:
    """The fits by name, and the notes on the rides."""
    rides = [_read(path, arguments) for path in arguments.rides]
    configuration = options.configuration_from(arguments, rides[0].configuration)
    if configuration.get(LoopSettings).model_throttle_kind == "multiplier":
        throttle = motor = Fit(LoopSettings.node, _NO_THROTTLE)
    else:
        throttle = fit_throttle(rides)
        by_battery = throttle.parameters.get("throttle_kind") == "battery_current"
        motor = Fit(LoopSettings.node, _NO_CONSTANTS) if by_battery else fit_motor(rides)
    fits = {
        "threshold": fit_threshold(rides, configuration),
        "throttle": throttle,
        "motor": motor,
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
    return fits, [f"{ride.name}: {note}" for ride in rides for note in ride.notes]


def _conclude(fits: dict[str, Fit], notes: list[str], out: Path | None, as_json: bool) -> None:
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(_parameter_file(fits), encoding="utf-8")
    if as_json:
        results = {
            name: {"fitted": bool(fit.parameters), "verdict": fit.verdict}
            | {"parameters": fit.parameters, **fit.figures}
            for name, fit in fits.items()
        }
        options.print_json({**results, "notes": notes, "file": out and str(out)})
        return
    for note in notes:
        print(f"Note: {note}")
    for name, fit in fits.items():
        print(textwrap.fill(_sentence(name, fit), 100, subsequent_indent="  "))
        for parameter, value in fit.parameters.items():
            print(f"    {parameter}: {value}")
    print(f"Parameters: {out} (use it with --config, or config:= on a launch file)")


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
