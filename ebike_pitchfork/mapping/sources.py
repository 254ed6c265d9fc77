"""Reads many ride files for a map. One that cannot serve is left out, with the reason."""

import os
import re
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import MB
from ebike_pitchfork.mapping.outings import MOST_HOURS, WARM_UP, Outing, outings_of
from ebike_pitchfork.rides.formats.bag import SUFFIXES, is_bag, read_bag_ride
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride

_WORTH_SHARING = 4 * MB
"""Files that hold more than this together are read by several processes."""
_MOST_WORKERS = 4
_DATED = 1e8
"""A clock that reads more seconds than this tells the date."""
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


@dataclass
class Sources:
    used: list[Source] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    @property
    def outings(self) -> list[Outing]:
        return [outing for source in self.used for outing in source.outings]

    @property
    def simulated(self) -> bool:
        return any(source.simulated for source in self.used)


def ride_paths(given: Sequence[Path]) -> list[Path]:
    """A folder that is no bag stands for the files and folders in it."""
    paths = []
    for path in given:
        if not path.exists():
            raise UserError(f"{path}: No such file or directory")
        inside = sorted(path.glob("[!.]*")) if path.is_dir() else []
        # A bag that was cut off has no metadata.yaml. Its files are named after their folder.
        part = re.compile(rf"{re.escape(path.resolve().name)}_\d{{1,3}}\.")
        ours = [p for p in inside if p.name.endswith(SUFFIXES) and part.match(p.name)]
        paths += [path] if not inside or ours or (path / "metadata.yaml").exists() else inside
    return paths


def read_sources(
    paths: Sequence[Path],
    warm_up: float = WARM_UP,
    progress: Callable[[float], None] = lambda _: None,
    **ride_options: Any,
) -> Sources:
    """At least one is used. `progress` is told the fraction of the paths read so far."""
    sources, seconds = Sources(), 0
    read = partial(_read, warm_up=warm_up, **ride_options)
    for done, source in enumerate(_each(read, paths), start=1):
        progress(done / len(paths))
        if source.problem:
            sources.left_out.append(source.problem)
        elif twin := next((other for other in sources.used if _same(source, other)), None):
            sources.left_out.append(f"{source.path} is the same ride as {twin.path}")
        else:
            sources.used.append(source)
            seconds += sum(map(len, source.outings))
        if seconds > MOST_HOURS * 3600:
            raise UserError(f"the rides last longer than the limit of {MOST_HOURS:,} hours")
    if not sources.used:
        many = f"none of the {len(paths):,} rides can be mapped. The first: " * (len(paths) > 1)
        raise UserError(many + sources.left_out[0])
    return sources


def _each(read: Callable[[Path], Source], paths: Sequence[Path]) -> Iterator[Source]:
    files = [file for path in paths for file in (path.glob("*") if path.is_dir() else [path])]
    workers = min(os.cpu_count() or 1, _MOST_WORKERS, len(paths))
    plain = all(file.is_file() or file.is_dir() for file in files)  # a pipe is this process's own
    if workers < 2 or not plain or sum(file.stat().st_size for file in files) < _WORTH_SHARING:
        yield from map(read, paths)
        return
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _leave_interrupts_to_the_parent)
    try:
        yield from pool.map(read, paths)
    except BrokenProcessPool:
        raise UserError("a process that read rides was ended, perhaps for want of memory") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _read(path: Path, warm_up: float, **ride_options: Any) -> Source:
    try:
        ride = _bag(path) if is_bag(path) else read_ride(path, need_power=False, **ride_options)
    except UserError as error:
        return Source(path, problem=str(error))
    except OSError as error:
        return Source(path, problem=f"{path}: {error.strerror}")
    planner = ride.configuration.get(PlannerSettings) if ride.configuration else PlannerSettings()
    if (planner.map_file or planner.route_file) and not is_bag(path):
        problem = "was ridden with a map or a route, whose air it holds as if measured"
        return Source(path, problem=f"{path} {problem}; give its bag instead")
    notes = tuple(note for note in ride.notes if not _BESIDE_THE_POINT.search(note))
    try:
        return Source(path, outings_of(ride, warm_up), ride.start, ride.simulated, notes)
    except UserError as error:
        why = "".join(f". {note.rstrip('.')}" for note in notes)
        return Source(path, problem=f"{path} {error}{why}")


def _bag(path: Path) -> Ride:
    """With the sensor's own readings. The planner's may come from the very map being remade."""
    bag = read_bag_ride(path)
    ride = bag.ride()
    sensed = {name: bag.field("air_quality", name) for name in POLLUTANTS}
    start = bag.stamps[0] / 1e9 if len(bag) else 0.0
    notes = ride.notes
    if any(map(ride.has, POLLUTANTS)) and not bag.present("air_quality").any():
        notes += ("The air in it came from a map or a route, and not from a sensor.",)
    return replace(ride, columns={**ride.columns, **sensed}, notes=notes, start=start)


def _same(one: Source, other: Source) -> bool:
    """A copy, in any format. Counted twice, it would confirm its own noise."""
    a, b = one.outings[0], other.outings[0]
    dated = min(one.start, other.start) > _DATED
    if abs(len(a) - len(b)) > 1 or (dated and abs(one.start - other.start) > 2):
        return False
    rows = slice(min(len(a), len(b)))
    gaps = [abs(a.air[name][rows] - b.air[name][rows]) for name in a.air.keys() & b.air.keys()]
    if not gaps or any((gap > 0.06).any() for gap in gaps):
        return False
    return bool(abs(a.points[rows] - b.points[rows]).max() < 2.0)
