"""Options and output that several commands share."""

import argparse
import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration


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
        help="a ROS parameter file or a shipped controller's name, laid over the profile; "
        "may be repeated",
    )
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="one parameter, as kappa=4 or motor_driver.baud=9600; may be repeated",
    )


def configuration_from(
    arguments: argparse.Namespace, base: Configuration | None = None
) -> Configuration:
    """`base` (else the default profile), then --profile, each --config and each --set."""
    configuration = Configuration().with_profile(DEFAULT_PROFILE) if base is None else base
    if arguments.profile:
        configuration = configuration.with_profile(arguments.profile)
    for path in arguments.config:
        configuration = configuration.with_files(str(path), getattr(arguments, "namespace", ""))
    return configuration.with_assignments(arguments.set)


def print_json(figures: Any) -> None:
    """Strict JSON: a figure that is not a number is null."""
    print(json.dumps(json.loads(json.dumps(figures), parse_constant=lambda _: None), indent=2))


class Progress:
    """Shows on standard error how far long work has come. Quick work shows nothing."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (1.0 if self._terminal else 10.0)
        self._shown = False

    def __call__(self, fraction: float) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + (0.2 if self._terminal else 10.0)
            self._shown = True
            end = "\r" if self._terminal else "\n"
            print(f"{self._label}: {fraction:.0%}", end=end, file=sys.stderr, flush=True)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._shown and self._terminal:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
