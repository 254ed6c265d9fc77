"""What `run` and `simulate` share: their options, and what they say at the end."""

import argparse
import os
from dataclasses import replace
from pathlib import Path

from ebike_pitchfork.cli import options
from ebike_pitchfork.cli.ride_options import add_ride_options, ride_options_from
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.settings import PROTOCOLS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.rides.metrics import format_summary, summarise
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.ros.graph import trainer_base, with_fixed_ratio
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import LONGEST, Scenario, load_scenario

PICTURES = (".png", ".svg", ".pdf")


def add_riding_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--target-ratio",
        metavar="M",
        type=options.number(0, 1),
        help="hold the rider's share m* at this, in any air",
    )
    parser.add_argument(
        "--duration", metavar="S", type=options.number(1, LONGEST), help="stop after S seconds"
    )
    parser.add_argument("--protocol", choices=PROTOCOLS, help="the motor link (default: bridge)")
    parser.add_argument(
        "--rate", metavar="HZ", type=options.number(0.8, 20), help="simulated samples a second"
    )
    parser.add_argument(
        "--bike", metavar="NAME", help=f"a simulated bike: {', '.join(shipped('fleet'))}"
    )
    parser.add_argument("--plot", metavar="FILE", type=Path, help="draw the ride: PNG, SVG or PDF")
    options.add_configuration_options(parser)
    options.add_json_option(parser)
    add_ride_options(parser)


def scenario_from(arguments: argparse.Namespace, source: str) -> Scenario:
    scenario = load_scenario(source, **ride_options_from(arguments))
    if name := getattr(arguments, "bike", None):
        scenario = scenario.on(fleet_bike(name))
    if arguments.rate:
        scenario = replace(scenario, bike=replace(scenario.bike, sample_rate=arguments.rate))
    return scenario if arguments.target_ratio is None else scenario.without("target_ratio")


def configuration_from(arguments: argparse.Namespace, scenario: Scenario | None) -> Configuration:
    base = scenario.configuration() if scenario else None
    if arguments.protocol == "trainer":
        base = trainer_base(scenario)
    configuration = options.configuration_from(arguments, base).with_protocol(arguments.protocol)
    if arguments.target_ratio is not None:
        configuration = with_fixed_ratio(configuration, arguments.target_ratio)
    return configuration


def check_output(path: Path | None, suffixes: tuple[str, ...]) -> None:
    """Refuse before the ride what could not be written after it."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise UserError(f"{path} must end in {' or '.join(suffixes)}")
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise UserError(f"cannot write {path}")


def conclude(
    arguments: argparse.Namespace, ride: Ride, configuration: Configuration, title: str
) -> None:
    summary = summarise(ride)
    if arguments.json:
        options.print_json(summary)
    else:
        print(format_summary(summary), flush=True)
    if arguments.plot:
        from ebike_pitchfork.report.figures import save_overview

        save_overview(ride, configuration, arguments.plot, title)
        if not arguments.json:
            print(f"Picture: {arguments.plot}")
