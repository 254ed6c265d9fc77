"""`simulate`: the closed loop without ROS, as fast as it goes."""

import argparse
from dataclasses import replace
from pathlib import Path

from ebike_pitchfork.cli import riding
from ebike_pitchfork.cli.options import Progress
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.rides.formats.csv import write_csv
from ebike_pitchfork.sim.closed_loop import ClosedLoop, simulate


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(shipped("scenarios"))
    parser.add_argument(
        "scenario", metavar="SCENARIO", help=f"a scenario file, a ride file, or one of: {names}"
    )
    parser.add_argument("--out", metavar="CSV", type=Path, help="write every sample to a new file")
    riding.add_riding_options(parser)


def run(arguments: argparse.Namespace) -> int:
    scenario = riding.scenario_from(arguments, arguments.scenario)
    scenario = replace(scenario, duration=arguments.duration or scenario.duration)
    configuration = riding.configuration_from(arguments, scenario)
    riding.check_output(arguments.plot, riding.PICTURES)
    riding.check_output(arguments.out, (".csv",))
    if arguments.out and arguments.out.exists():
        raise UserError(f"{arguments.out} exists, and a ride is never overwritten")

    with Progress("simulating") as progress:

        def show(closed: ClosedLoop) -> None:
            bike, route = closed.bike, scenario.route
            progress(bike.plant.distance / route.length if route else bike.time / scenario.duration)

        ride = simulate(scenario, configuration, show)
    if not len(ride):
        raise UserError("the ride is too short to give one sample")
    if arguments.out:
        write_csv(ride, arguments.out)
    riding.conclude(arguments, ride, configuration, f"{scenario.title} (simulated)")
    return 0
