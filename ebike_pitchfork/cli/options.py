"""Options and output that several commands share."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration
from ebike_pitchfork.errors import UserError


def number(low: float, high: float) -> Callable[[str], float]:
    """An argparse type: a number from `low` to `high`."""

    def convert(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"'{text}' is not a number from {low:g} to {high:g}")
        return value

    return convert


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def add_configuration_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--profile",
        metavar="NAME",
        help=f"limits: eu, us_class1, us_class3 or trainer (default: {DEFAULT_PROFILE})",
    )
    parser.add_argument(
        "--config",
        metavar="YAML",
        action="append",
        default=[],
        help="a ROS parameter file or a shipped motor controller's name, laid over the profile; "
        "may be repeated",
    )
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="one parameter, as kappa=4 or motor_driver.baud=9600; may be repeated",
    )


def add_port_options(parser: argparse.ArgumentParser) -> None:
    for name, device in (
        ("sensor", "the Cycle Analyst"),
        ("motor", "the Arduino, a VESC or a TSDZ2"),
        ("air", "the particle sensor"),
        ("gps", "the GPS"),
    ):
        about = f"the serial port of {device}"
        parser.add_argument(f"--{name}-port", metavar="PORT", default="", help=about)


def add_bluetooth_options(parser: argparse.ArgumentParser) -> None:
    by_name = "by its Bluetooth name or address (see scan)"
    parser.add_argument("--trainer", metavar="NAME", help=f"a smart trainer, {by_name}")
    parser.add_argument("--heart-rate", metavar="NAME", help=f"a heart-rate strap, {by_name}")


def with_bluetooth(arguments: argparse.Namespace) -> argparse.Namespace:
    """A copy in which --trainer is spelt out as the motor link that it stands for."""
    arguments = argparse.Namespace(**{"trainer": None, "heart_rate": None, **vars(arguments)})
    for option, name in (("--trainer", arguments.trainer), ("--heart-rate", arguments.heart_rate)):
        if name is not None and not name.strip():
            raise UserError(f"{option} needs a name; ebike-pitchfork scan lists them")
    if arguments.trainer:
        if (
            arguments.sensor_port
            or arguments.motor_port
            or arguments.protocol not in (None, "trainer")
        ):
            raise UserError(
                "--trainer is both sensors and motor; leave out their ports and protocol"
            )
        arguments.protocol, arguments.motor_port = "trainer", arguments.trainer
    return arguments


def configuration_from(
    arguments: argparse.Namespace, base: Configuration | None = None
) -> Configuration:
    """`base` (else the default profile), then --profile, each --config and each --set."""
    configuration = Configuration().with_profile(DEFAULT_PROFILE) if base is None else base
    if arguments.profile:
        configuration = configuration.with_profile(arguments.profile)
    configuration = configuration.suited_to(getattr(arguments, "protocol", None))
    for path in arguments.config:
        configuration = configuration.with_files(str(path), getattr(arguments, "namespace", ""))
    return configuration.with_assignments(arguments.set)


def print_json(figures: Any) -> None:
    """Strict JSON: a figure that is not a number is null."""
    print(json.dumps(json.loads(json.dumps(figures), parse_constant=lambda _: None), indent=2))


class Progress:
    """A bar on standard error, if that is a terminal. Work of under a second shows nothing."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._due = time.monotonic() + 1.0 if sys.stderr.isatty() else math.inf
        self._bar: Any = None

    def __call__(self, fraction: float) -> None:
        if time.monotonic() < self._due:
            return
        done = min(max(fraction, 0.0), 1.0)
        if self._bar is None or done < self._bar.n - 0.5:  # a second pass gets its own estimate
            from tqdm import tqdm  # `run` imports this module, and the bike needs no bar

            self.__exit__()
            shape = "{l_bar}{bar}| {remaining} left"
            self._bar = tqdm(desc=self._label, total=1, initial=done, leave=False, bar_format=shape)
        self._bar.update(max(done - self._bar.n, 0.0))

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
