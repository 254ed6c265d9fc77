"""What one ride file gives a map: the outings of each ride in it, or why there are none."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.table import NoHeaderError
from ebike_pitchfork.files.text import readable
from ebike_pitchfork.mapping.outings import COARSEST, Outing, outings_of
from ebike_pitchfork.mapping.tracks import half_of
from ebike_pitchfork.rides.formats.bag import is_bag, read_bag_ride
from ebike_pitchfork.rides.reader import read_rides
from ebike_pitchfork.rides.ride import Ride

_BESIDE_THE_POINT = re.compile(r"speed|distance|altitude|cadence|power|heart|torque", re.I)
"""Readers' notes on these have no bearing on a map."""


@dataclass(frozen=True)
class Source:
    path: Path
    outings: Sequence[Outing] = ()
    start: float = 0.0
    simulated: bool = False
    notes: tuple[str, ...] = ()
    problem: str = ""
    """Why it is left out, with its name."""
    part: str = ""
    """Which of the file's rides it is, where that holds several."""
    half: Ride | None = None
    """Its air or its track, where it has only one and another file may have the other."""

    @property
    def name(self) -> str:
        return f"{self.path}{self.part}"


def sources_in(path: Path, warm_up: float, **ride_options: Any) -> list[Source]:
    try:
        rides = [_bag(path)] if is_bag(path) else read_rides(path, **ride_options)
    except NoHeaderError:
        problem = "found no header row that names columns such as time, lat, lon and pm25"
        return [Source(path, problem=f"{path}: {problem}")]
    except UserError as error:
        return [Source(path, problem=str(error))]
    except OSError as error:
        return [Source(path, problem=f"{path}: {error.strerror}")]
    return [_source(path, ride, len(rides) > 1, warm_up) for ride in rides]


def _source(path: Path, ride: Ride, one_of_several: bool, warm_up: float) -> Source:
    if ride.is_experiment:
        problem = "is an experiment on a trainer, whose air and positions are made up"
        return Source(path, problem=f"{path} {problem}")
    planner = ride.configuration.get(PlannerSettings) if ride.configuration else PlannerSettings()
    if (planner.map_file or planner.route_file) and not is_bag(path):
        problem = "was ridden with a map or a route, whose air it holds as if measured"
        return Source(path, problem=f"{path} {problem}; give its bag instead")
    notes = tuple(note for note in ride.notes if not _BESIDE_THE_POINT.search(note))
    part = ride.name.removeprefix(readable(path.name)) * one_of_several
    return with_outings(Source(path, notes=notes, part=part, half=half_of(ride)), ride, warm_up)


def with_outings(source: Source, ride: Ride, warm_up: float) -> Source:
    try:
        outings = outings_of(ride, warm_up, COARSEST)
    except UserError as error:
        why = "".join(f". {note.rstrip('.')}" for note in source.notes)
        return replace(source, problem=f"{source.name} {error}{why}")
    return replace(source, outings=outings, start=ride.start, simulated=ride.simulated)


def _bag(path: Path) -> Ride:
    """With the sensor's own readings. The planner's may come from the very map being remade."""
    bag = read_bag_ride(path)
    ride = bag.ride()
    sensed = {name: bag.field("air_quality", name) for name in POLLUTANTS}
    notes = ride.notes
    if any(map(ride.has, POLLUTANTS)) and not bag.present("air_quality").any():
        notes += ("The air in it came from a map or a route, and not from a sensor.",)
    return replace(ride, columns={**ride.columns, **sensed}, notes=notes)
