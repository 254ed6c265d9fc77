"""What some ride files do not say, for every command that reads rides."""

import argparse
from typing import Any

from ebike_pitchfork.cli.options import number
from ebike_pitchfork.files.units import SPEED, plain
from ebike_pitchfork.rides.formats.csv import SPEED_UNITS


def add_ride_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for ride files that do not say")
    group.add_argument(
        "--log-rate",
        metavar="HZ",
        type=number(0.1, 100),
        help="samples a second, where there are no times (a Cycle Analyst log's is worked out)",
    )
    group.add_argument(
        "--speed-unit",
        type=_speed_unit,
        choices=SPEED_UNITS,
        help="the unit of speed; mph also means miles in a Cycle Analyst log",
    )


def ride_options_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `read_ride`."""
    return {"log_rate": arguments.log_rate, "speed_unit": arguments.speed_unit}


def _speed_unit(text: str) -> str:
    """Any spelling will do: kph, KM/H, mps."""
    return next((u for u in SPEED_UNITS if SPEED[plain(u)] == SPEED.get(plain(text))), text)
