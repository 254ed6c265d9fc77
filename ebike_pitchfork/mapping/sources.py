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

import numpy as np

from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import MB
from ebike_pitchfork.mapping.levels import levels_of
from ebike_pitchfork.mapping.outings import DATED, MOST_HOURS, WARM_UP, Outing
from ebike_pitchfork.mapping.source import Source, sources_in, with_outings
from ebike_pitchfork.mapping.tracks import is_track, placed_by
from ebike_pitchfork.rides.formats.bag import SUFFIXES

_WORTH_SHARING = 4 * MB
"""Files that hold more than this together are read by several processes."""
_MOST_WORKERS = 4


@dataclass
class Sources:
    used: list[Source] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """On the rides together."""
    cautions: dict[str, list[str]] = field(default_factory=dict)
    """For `make_map`."""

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
    utc_offset: float | None = None,
    **ride_options: Any,
) -> Sources:
    """At least one is used. `progress` is told the fraction of the paths read so far.

    `utc_offset` is the hours by which an air log's clock is ahead of a separate track's.
    """
    found, seconds = list[Source](), 0
    read = partial(sources_in, warm_up=warm_up, **ride_options)
    for done, own in enumerate(_each(read, paths), start=1):
        progress(done / len(paths))
        found += own
        seconds += sum(len(outing) for source in own for outing in source.outings)
        _check_hours(seconds)
    sources = Sources()
    for source in _halves_joined(found, utc_offset, warm_up):
        if source.problem:
            sources.left_out.append(source.problem)
        elif twin := next((other for other in sources.used if _same(source, other)), None):
            sources.left_out.append(f"{source.name} is the same ride as {twin.name}")
        else:
            sources.used.append(source)
    if not sources.used:
        # Of an air log and its track, the log's problem is the one that says what to do.
        logs = [s.name for s in found if s.half and not is_track(s.half)]
        first = min(sources.left_out, key=lambda problem: not problem.startswith(tuple(logs)))
        many = f"none of the {len(found):,} rides can be mapped. For one: " * (len(found) > 1)
        raise UserError(many + first)
    _check_hours(sum(map(len, sources.outings)))
    for pollutant in POLLUTANTS:
        _check_levels(sources, pollutant)
    if (undated := sum(s.start < DATED and not s.simulated for s in sources.used)) > 1:
        sources.notes.append(
            f"{undated:,} rides have no date, and were taken to be of different days."
        )
    return sources


def _check_hours(seconds: int) -> None:
    if seconds > MOST_HOURS * 3600:
        raise UserError(f"the rides last longer than the limit of {MOST_HOURS:,} hours")


def _halves_joined(found: list[Source], utc_offset: float | None, warm_up: float) -> list[Source]:
    """Each air log with no positions becomes a ride for each track of its time."""
    tracks = [(source, source.half) for source in found if source.half and is_track(source.half)]
    joined, taken = [], set()
    for source in found:
        if not (tracks and source.half) or is_track(source.half):
            joined.append(source)
            continue
        try:
            rides = placed_by(source.half, [half for _, half in tracks], utc_offset, warm_up)
        except UserError as error:
            joined.append(replace(source, problem=f"{source.name} {error}"))
            continue
        for number, ride in rides:
            track = tracks[number][0]
            taken.add(id(track))
            ahead = f"{utc_offset:g} h ahead of that" if utc_offset else "the same"
            note = f"Positions are from {track.name}. The log's clock was taken to be {ahead}."
            part = source.part + f" (along {track.name})" * (len(rides) > 1)
            own = Source(source.path, notes=(*source.notes, note), part=part)
            joined.append(with_outings(own, ride, warm_up))
    return [source for source in joined if id(source) not in taken]


def _check_levels(sources: Sources, pollutant: str) -> None:
    """Take the pollutant out of the outings whose level cannot be right beside the others'."""
    if not (levels := levels_of(sources.outings, pollutant)):
        return
    sources.cautions[pollutant] = levels.doubts()
    owner = np.repeat(np.arange(len(sources.used)), [len(s.outings) for s in sources.used])
    wrong, doubtful, used = levels.wrong, levels.doubtful, []
    for number, source in enumerate(sources.used):
        own = owner == number
        if (own & doubtful).any():
            sources.notes.append(f"{source.name}: check {levels.against_the_rest(own & doubtful)}.")
        if (own & wrong).any():
            some = "" if wrong[own].all() else "a part of "
            sources.left_out.append(f"{source.name}: {some}{levels.against_the_rest(own & wrong)}")
        outings = [
            replace(outing, air={n: v for n, v in outing.air.items() if n != pollutant or not out})
            for outing, out in zip(source.outings, wrong[own], strict=True)
        ]
        if outings := [outing for outing in outings if outing.air]:
            used.append(replace(source, outings=outings))
    sources.used = used


def _each(read: Callable[[Path], list[Source]], paths: Sequence[Path]) -> Iterator[list[Source]]:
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


def _same(one: Source, other: Source) -> bool:
    """A copy, in any format. Counted twice, it would confirm its own noise."""
    a, b = one.outings[0], other.outings[0]
    dated = min(one.start, other.start) > DATED
    if abs(len(a) - len(b)) > 1 or (dated and abs(one.start - other.start) > 2):
        return False
    rows = slice(min(len(a), len(b)))
    gaps = [abs(a.air[name][rows] - b.air[name][rows]) for name in a.air.keys() & b.air.keys()]
    if not gaps or any((gap > 0.06).any() for gap in gaps):
        return False
    return bool(abs(a.points[rows] - b.points[rows]).max() < 2.0)
