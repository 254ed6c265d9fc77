"""Rides as CSV: those of cycling software, and our own, which read back whole."""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import accumulate, chain, product, repeat
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.air.maps.long_form import INDOOR_COLUMNS, LONG_COLUMNS, UNIT_COLUMNS
from ebike_pitchfork.air.maps.meanings import settled
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.header import Header
from ebike_pitchfork.files.sports import only_cycling, sport_code
from ebike_pitchfork.files.table import BATCH, Column, Table, header_of, parse_table, write_table
from ebike_pitchfork.files.units import LENGTH, SPEED, plain
from ebike_pitchfork.rides.clock import in_order
from ebike_pitchfork.rides.formats.csv_columns import COLUMNS, CONTROLLER_CODES, heading
from ebike_pitchfork.rides.formats.csv_meaning import EVIDENCE, add_rider_power, settle_meanings
from ebike_pitchfork.rides.formats.csv_sensors import Labels
from ebike_pitchfork.rides.formats.csv_time import seconds_of
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.script import Script
from ebike_pitchfork.rides.tidy import LONGEST_SILENCE, tidy_ride, travelled, without_sentinels
from ebike_pitchfork.units import RPM

ABOUT = "ebike_pitchfork"
"""The last column of our own files. Its first cell holds, as JSON, all that is not a number."""
_MOST_WORDS = 20_000
"""Characters of an experiment's steps that go in that cell. A spreadsheet's holds 32,767."""
SPEED_UNITS = ("km/h", "mph", "m/s")
DISTANCE_UNITS = ("km", "miles", "m")
_ABOUT_THE_AIR = (*UNIT_COLUMNS, *LONG_COLUMNS, *INDOOR_COLUMNS)
_SPORT = Column("sport", "sport_type activity_type activity", optional=True, decode=sport_code)
_TELLING = (*EVIDENCE, *(replace(column, optional=True) for column in _ABOUT_THE_AIR), _SPORT)
"""Columns that are no ride's, and tell what those that are mean."""


def write_csv(ride: Ride, path: str | Path) -> None:
    """Write every column to a new file, with the ride's notes and parameters."""
    names = sorted(ride.columns, key=lambda name: name != "time")
    parameters = ride.configuration and ride.configuration.values
    about = {"format": ride.format, "notes": ride.notes, "parameters": parameters}
    if script := ride.script:
        sizes = accumulate(len(json.dumps(words)) for words in script.steps)
        steps = [w * (size <= _MOST_WORDS) for w, size in zip(script.steps, sizes, strict=True)]
        about["script"] = asdict(script) | {"steps": steps}

    def rows() -> Iterator[list[object]]:
        last_cells = chain([json.dumps(about | {"start": ride.start})], repeat(""))
        for first in range(0, len(ride), BATCH):
            block = np.column_stack([ride[name][first : first + BATCH] for name in names])
            yield from ([*row, next(last_cells)] for row in block.tolist())

    try:
        stream = Path(path).open("x", encoding="utf-8", newline="")  # noqa: SIM115
    except FileExistsError:
        raise UserError(f"{path} exists, and a ride is never overwritten") from None
    try:
        with stream:
            write_table(stream, [*map(heading, names), ABOUT], rows())
    except BaseException:
        Path(path).unlink()  # half a ride would pass for a whole one
        raise


def parse_csv(stream: TextIO, path: Path, log_rate: float | None, speed_unit: str | None) -> Ride:
    """Of several sensors that recorded at the same time, the one with the most rows."""
    return parse_csv_rides(stream, path, log_rate, speed_unit, only_one=True)[0]


def parse_csv_rides(
    stream: TextIO,
    path: Path,
    log_rate: float | None,
    speed_unit: str | None,
    only_one: bool = False,
) -> list[Ride]:
    """A ride for each sensor that the table holds, named after it where there are several."""
    time, *others = COLUMNS
    # With a rate to fall back on, times that cannot be read are no reason to stop.
    wanted = [replace(time, optional=bool(log_rate)), *others]
    header = header_of(stream, path, [*COLUMNS, *_TELLING])
    labels = Labels(header)
    further = _further_columns(header) or [*_TELLING, *labels.columns]
    table = parse_table(stream, path, [*wanted, *further])
    about = next(
        (text for name, text in table.first_row.items() if plain(name) == plain(ABOUT)), ""
    )
    if about and "time" in table.columns:
        return [_own_ride(table, path, about)]
    notes = list(table.notes)
    seconds = seconds_of(table, path, log_rate, notes)
    table = replace(table, columns={**table.columns, "time": seconds})
    columns = only_cycling(settled(table, notes), notes)
    for column in _ABOUT_THE_AIR:
        columns.pop(column.name, None)
    parts = labels.one_recording(columns, notes) if only_one else labels.recordings(columns)
    rides = [_ride(own, table, path, speed_unit, list(notes)) for _, own in parts]
    return [
        replace(ride, name=f"{ride.name} ({label})") if label else ride
        for ride, (label, _) in zip(rides, parts, strict=True)
    ]


def _ride(
    columns: dict[str, np.ndarray],
    table: Table,
    path: Path,
    speed_unit: str | None,
    notes: list[str],
) -> Ride:
    columns = in_order(path, columns, notes)
    settle_meanings(columns, table.headings, notes)
    unstated = {name for name, values in columns.items() if np.isfinite(values).any()}
    unstated &= {name for name, unit in table.units.items() if not unit}
    if "cadence" in unstated and _cadence_is_in_radians(columns):
        columns["cadence"] = columns["cadence"] / RPM
        notes.append("Cadence has no unit; power and torque show that it is rad/s.")
    if "altitude" in unstated:
        notes.append("Altitude has no unit, and was taken as metres.")
    if "speed" in unstated and speed_unit:
        columns["speed"] = columns["speed"] * SPEED[plain(speed_unit)]
        unstated.remove("speed")
    _settle_units(columns, unstated & {"speed", "distance"}, notes)
    add_rider_power(columns, notes)
    return tidy_ride(path, "csv", columns, notes)


def _further_columns(header: Header | None) -> list[Column]:
    """Whatever else one of our own files holds. In others, `mode` or `ratio` could be anything."""
    if header is None or not {plain(ABOUT), "targetratio"} & set(map(plain, header.cells)):
        return []
    plains = list(map(plain, header.cells))
    written = plains.index(plain(ABOUT)) if plain(ABOUT) in plains else 0
    known = {place for place, match in header.matches.items() if match.column in COLUMNS}
    others = [cell for place, cell in enumerate(header.cells[:written]) if place not in known]
    return [Column(name) for name in (*CONTROLLER_CODES, *others) if plain(name)]


def _own_ride(table: Table, path: Path, text: str) -> Ride:
    kind, notes, start, configuration = "csv", list(table.notes), 0.0, None
    script = None
    try:
        about = json.loads(text)
        kind, start = str(about["format"]), float(about["start"])
        notes = [*map(str, about["notes"]), *notes]
        if told := about.get("script"):
            steps = tuple(map(str, told["steps"]))
            script = Script(str(told["title"]), steps, bool(told["finished"]))
        if about["parameters"] is not None:
            configuration = Configuration().updated(about["parameters"])
    except UserError as error:
        notes.append(f"Its parameters were left out: {error}.")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        notes.append(f"The column '{ABOUT}' is damaged, so the ride's parameters are not known.")
    time = table.columns["time"]
    if time[0] == 0 and (np.diff(time) >= 0).all() and time[-1] < 1e9:
        return Ride(
            path.name, kind, table.columns, tuple(notes), configuration, start, script=script
        )
    tidied = tidy_ride(path, kind, table.columns, notes)
    return replace(tidied, configuration=configuration, script=script)


def _cadence_is_in_radians(columns: dict[str, np.ndarray]) -> bool:
    if not {"pedal_torque", "human_power"} <= columns.keys():
        return False
    torque_power = columns["pedal_torque"] * columns["cadence"] / RPM
    pushing = (torque_power > 0) & (columns["human_power"] > 0)
    shares = columns["human_power"][pushing] / torque_power[pushing]
    return bool(len(shares)) and abs(np.median(shares) - 1) < 0.1


def _settle_units(columns: dict[str, np.ndarray], unstated: set[str], notes: list[str]) -> None:
    """Give speed and distance the only units that fit the other columns, or drop them."""
    if not unstated:
        return
    raw = {name: columns.pop(name) for name in sorted(unstated, reverse=True)}
    sizes = {"speed": SPEED, "distance": LENGTH}
    choices = {"speed": SPEED_UNITS, "distance": DISTANCE_UNITS}
    fitting = []
    for units in product(*(choices[name] for name in raw)):
        trial = {n: raw[n] * sizes[n][plain(unit)] for n, unit in zip(raw, units, strict=True)}
        if _lengths_agree(columns | trial):
            fitting.append((units, trial))
    if len(fitting) == 1:
        units, trial = fitting[0]
        columns.update(trial)
        for name, unit in zip(raw, units, strict=True):
            notes.append(f"{name.title()} has no unit; the other columns show that it is {unit}.")
    elif "speed" in raw:
        left_out = " and ".join(raw).capitalize()
        notes.append(f"{left_out}: left out for want of a unit. Give it with --speed-unit.")
    else:
        notes.append("Distance: left out for want of a unit. Name it distance_m or distance_km.")


def _lengths_agree(columns: dict[str, np.ndarray]) -> bool:
    """Whether at least two measures of the ride's length are there, and all agree."""
    columns = without_sentinels(columns, [])
    lengths = []
    for names in (["distance"], ["latitude", "longitude"]):
        distance = travelled({name: columns[name] for name in names if name in columns})
        if distance is not None:
            lengths.append(np.nanmax(distance))
    if "speed" in columns and "time" in columns:
        known = np.isfinite(columns["speed"])
        speed, ride = columns["speed"][known], Ride("", "", {"time": columns["time"][known]})
        # Smart recording falls silent for a while at a steady speed.
        intervals = np.diff(ride["time"], prepend=ride["time"][:1])
        lengths.append(speed @ np.where(intervals <= LONGEST_SILENCE, intervals, ride.steps))
    return len(lengths) > 1 and 0 < max(lengths) <= 1.2 * min(lengths)
