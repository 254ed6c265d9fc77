"""`plan`: spends a battery along a route where it saves the most dose."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from ebike_pitchfork.air.maps.pollution_map import PollutionMap, read_map
from ebike_pitchfork.air.maps.route import Route, read_route
from ebike_pitchfork.air.planning.plan import Plan, make_plan
from ebike_pitchfork.air.samples import LABELS, POLLUTANTS
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.cli import options
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.table import write_table
from ebike_pitchfork.mapping.comparison import (
    MOST_ROUTES,
    Comparison,
    other_pollutants,
    shared_pollutant,
)
from ebike_pitchfork.mapping.stored import stored_doubts

PICTURES = (".png", ".svg", ".pdf")
PLAN_HEADER = b"distance_m,target_ratio"
PARAMETERS = ("battery_wh", "route_speed_kmh", "pollutant", "map_file")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    specs = PlannerSettings.specs()
    budget, speed = specs["battery_wh"], specs["route_speed_kmh"]
    parser.add_argument(
        "route", metavar="ROUTE", type=Path, help="a CSV with the air along it, or a GPX with --map"
    )
    parser.add_argument(
        "others",
        metavar="ROUTE",
        type=Path,
        nargs="*",
        default=[],
        help="more routes, to compare on the same battery",
    )
    parser.add_argument(
        "--battery-wh",
        metavar="N",
        type=options.number(budget.low, budget.high),
        help="battery energy to spend; needed unless --config gives battery_wh",
    )
    parser.add_argument(
        "--speed-kmh",
        metavar="V",
        dest="route_speed_kmh",
        type=options.number(speed.low, speed.high),
        help=f"riding speed (default: {speed.default:g})",
    )
    parser.add_argument(
        "--map", metavar="FILE", dest="map_file", help="a pollution map, as CSV or GeoJSON"
    )
    parser.add_argument(
        "--pollutant",
        type=lambda text: text.lower().replace(".", ""),
        choices=POLLUTANTS,
        help="the dose to lower (default: the first that the route has of no2, pm25 and pm10)",
    )
    parser.add_argument(
        "--out",
        metavar="CSV",
        type=Path,
        help="write the plan (of several, that with the least dose), and beside it a .png",
    )
    parser.add_argument(
        "--plot", metavar="PICTURE", type=Path, help="another place for the picture"
    )
    options.add_configuration_options(parser)
    options.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    configuration = _configuration(arguments)
    settings = configuration.get(PlannerSettings)
    out = arguments.out
    picture = arguments.plot or (out.parent / f"{out.stem}.png" if out else None)
    paths = [arguments.route, *getattr(arguments, "others", ())]
    if len(paths) > MOST_ROUTES:
        raise UserError(f"{len(paths)} routes are more than the {MOST_ROUTES} that can be compared")
    _check_outputs(out, picture, [*paths, Path(settings.map_file)])

    pollution = read_map(settings.map_file, settings.map_radius) if settings.map_file else None
    routes = [_read(path, pollution, settings.pollutant) for path in paths]
    pollutant = shared_pollutant(routes, settings.pollutant)
    others = other_pollutants(routes, pollutant) if len(routes) > 1 else []
    plans, *for_others = (_plans(routes, configuration, name) for name in (pollutant, *others))
    comparison = Comparison(paths, plans, for_others) if len(plans) > 1 else None
    figures = (comparison or plans[0]).figures()
    if pollution:
        stored = Path(settings.map_file).expanduser()
        doubts = (doubt for name in (pollutant, *others) for doubt in stored_doubts(stored, name))
        figures["notes"] += [f"Map: {note}" for note in (*pollution.notes, *dict.fromkeys(doubts))]

    if out:
        _write(plans[comparison.best if comparison else 0], out)
    if picture and comparison:
        from ebike_pitchfork.report.comparison_picture import save_comparison

        save_comparison(comparison, picture, _all_notes(figures))
    elif picture:
        from ebike_pitchfork.report.plan_picture import save_plan

        title = f"{figures['energy_wh']:.1f} Wh at {settings.route_speed_kmh:g} km/h (modelled)"
        save_plan(plans[0], picture, f"Plan for {routes[0].name[:60]}: {title}", figures["notes"])
    if arguments.json:
        options.print_json(figures)
    else:
        print(_side_by_side(figures) if comparison else _describe(figures))
        whose = f", the plan for {figures['least_dose']}," if comparison and out else ""
        if written := [
            text for text in (out and f"{out}{whose}", picture and str(picture)) if text
        ]:
            print(f"Wrote {' and '.join(written)}")
    return 0


def _plans(routes: list[Route], configuration: Configuration, pollutant: str) -> list[Plan]:
    chosen = configuration.updated({PlannerSettings.node: {"pollutant": pollutant}})
    return [make_plan(route, chosen) for route in routes]


def _read(path: Path, pollution: PollutionMap | None, pollutant: str) -> Route:
    route = read_route(path, pollution)
    try:
        route.check_pollutant(pollutant)
    except UserError as error:
        hint = "" if pollution or route.pollutants else " (--map)"
        raise UserError(" ".join([f"{path}: {error}{hint}.", *route.notes])) from None
    return route


def _configuration(arguments: argparse.Namespace) -> Configuration:
    given = {name: value for name in PARAMETERS if (value := getattr(arguments, name)) is not None}
    configuration = options.configuration_from(arguments).updated({PlannerSettings.node: given})
    if "battery_wh" not in configuration.values[PlannerSettings.node]:
        raise UserError("give the energy to spend, as --battery-wh N")
    return configuration


def _check_outputs(out: Path | None, picture: Path | None, inputs: list[Path]) -> None:
    for path in filter(None, (out, picture)):
        if path.is_dir():
            raise UserError(f"{path} is a folder; name a file in it")
        if not path.parent.is_dir():
            raise UserError(f"there is no folder {path.parent} to write {path.name} in")
        if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
            raise UserError(f"{path} is an input, which is never overwritten")
    if picture and picture.suffix.lower() not in PICTURES:
        raise UserError(f"{picture}: a picture's name ends in {', '.join(PICTURES)}")
    if out and out.suffix.lower() in PICTURES:
        raise UserError(f"{out}: --out takes the plan's CSV, and --plot its picture")
    if out and out.is_file():
        with out.open("rb") as existing:
            if existing.read(len(PLAN_HEADER)) not in (b"", PLAN_HEADER):
                raise UserError(f"{out} exists and is no earlier plan, so it is not overwritten")


def _write(plan: Plan, path: Path) -> None:
    columns = plan.columns()
    # Read back as a route, filled-in air would pass for measured.
    for name in plan.route.pollutants:
        if (known := plan.route.known(name, plan.course.edges)).any():
            columns[f"{name}_ugm3"] = np.where(known, columns[f"{name}_ugm3"], np.nan)
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    with path.open("w", encoding="utf-8", newline="") as stream:
        write_table(stream, list(columns), rows)


def _describe(figures: dict[str, Any]) -> str:
    doses, savings = figures["estimated_dose_ug"], figures["expected_saving"]

    def against(name: str) -> str:
        saved = 1 - doses["plan"] / doses[name] if doses[name] else 0.0
        way = "higher" if saved < -5e-4 else "lower"
        return f"{doses[name]:.2f} µg; the plan is {abs(saved):.1%} {way}"

    route = f"{figures['length_m'] / 1000:.2f} km at {figures['speed_kmh']:g} km/h"
    lines = [
        f"Route     {route}, {figures['duration_s'] / 60:.0f} min",
        f"Battery   {figures['energy_wh']:.1f} of {figures['budget_wh']:g} Wh",
        f"Saving    {_range(figures)} of the dose with no motor, expected in town with stops:",
        f"          {savings['holds_speed']:.0%} if you hold your speed, "
        f"{savings['holds_effort']:.0%} if you hold your effort, and less if you race the motor",
        f"Inhaled {LABELS[figures['pollutant']]}, estimated at a steady speed with no stops:",
        f"  this plan          {doses['plan']:.2f} µg",
        f"  constant m* {figures['constant_ratio']:.2f}   {against('constant')}",
        f"  no motor           {doses['no_motor']:.2f} µg",
    ]
    return "\n".join([*lines, *figures["notes"]])


def _range(figures: dict[str, Any]) -> str:
    ends = (f"{saving:.0%}" for saving in sorted(figures["expected_saving"].values()))
    return " to ".join(dict.fromkeys(ends))


def _side_by_side(figures: dict[str, Any]) -> str:
    label = LABELS[figures["pollutant"]]
    heads = ["", "Length", "Time", "Battery", f"{label} known along", f"Mean {label}"]
    heads += [f"Inhaled {label}, estimated:", "  planned", "  constant m*", "  no motor"]
    others = {n: own for n, own in figures["pollutants"].items() if n != figures["pollutant"]}
    heads += [f"Inhaled {LABELS[name]}, if planned for it" for name in others]
    columns = [[*heads, "Expected saving in town, with stops"]]
    for number, route in enumerate(figures["routes"]):
        doses = route["estimated_dose_ug"]
        cells = (
            route["name"],
            f"{route['length_m'] / 1000:.2f} km",
            f"{route['duration_s'] / 60:.1f} min",
            f"{route['energy_wh']:.1f} Wh",
            f"{route['coverage']:.0%}",
            f"{route['mean_concentration_ugm3']:.1f} µg/m³",
            "",
            *(f"{doses[name]:.2f} µg" for name in ("plan", "constant", "no_motor")),
            *(f"{own['dose_ug'][number]:.2f} µg" for own in others.values()),
            _range(route),
        )
        columns.append(list(cells))
    first, *widths = (max(map(len, column)) for column in columns)
    table = [
        "   ".join([head.ljust(first), *map(str.rjust, cells, widths)]).rstrip()
        for head, *cells in zip(*columns, strict=True)
    ]
    title = f"Each route on at most {figures['budget_wh']:g} Wh, at {figures['speed_kmh']:g} km/h"
    return "\n".join([title, *table, figures["verdict"], *_all_notes(figures)])


def _all_notes(figures: dict[str, Any]) -> list[str]:
    """Of a comparison, and then of each of its routes."""
    own = [f"{route['name']}: {note}" for route in figures["routes"] for note in route["notes"]]
    return [*figures["notes"], *own]
