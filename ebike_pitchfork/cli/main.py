"""The `ebike-pitchfork` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ebike_pitchfork import __version__
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.libraries import install_line

COMMANDS = {
    "run": "ride live, on a smart trainer, a bike or the simulator",
    "simulate": "simulate a scenario or a recorded rider quickly, without ROS",
    "replay": "run a recorded ride through the control chain again",
    "report": "summarise a ride and write a page of pictures",
    "calibrate": "fit parameters to rides, or a TSDZ2's torque sensor to a hung weight",
    "map": "make a pollution map from your own rides",
    "plan": "plan where on a route the battery saves you the most pollution",
    "scan": "list the Bluetooth trainers and heart-rate straps nearby",
    "doctor": "check the installation, the configuration and the wiring",
    "reset": "clear a latched fault, once its cause is repaired",
}
"""Each is a module of this folder with `add_arguments(parser)` and `run(arguments) -> int`."""

ROS_MODULES = ("rclpy", "builtin_interfaces", "ebike_pitchfork.msg")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    about = "Control an e-bike's motor so that the rider gives a chosen share of the power."
    parser = Parser(prog="ebike-pitchfork", description=about)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in argv[:1]:  # a command loads only its own libraries
            module = import_module(f"ebike_pitchfork.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(command=module.run)
    return parser.parse_args(argv)


def missing_library(error: ModuleNotFoundError) -> str:
    name = error.name or ""
    if name.startswith(ROS_MODULES) or "_msgs" in name:
        return f"this command needs ROS 2 ({name} is missing); build the package with colcon"
    library = name.split(".")[0]
    return f"this command needs the Python library {library}: {install_line(library)}"


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # an ASCII terminal has no µ
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        return arguments.command(arguments)
    except UserError as error:
        problem = str(error)
    except ModuleNotFoundError as error:
        problem = missing_library(error)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except KeyboardInterrupt:
        return 130
    print(f"ebike-pitchfork: {' '.join(problem.splitlines())}", file=sys.stderr)
    return 2
