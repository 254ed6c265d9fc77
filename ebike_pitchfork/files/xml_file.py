"""The points of GPX, TCX and their like. Entities are refused, so none is ever expanded.

It takes only the standard library, because routes are read on the bike too.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import nan
from pathlib import Path
from typing import TextIO
from xml.parsers import expat

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.cells import parse_number

DEEPEST = 64
PIECE = 1 << 20
_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]*)?")
_TRACKS = frozenset(("trk", "rte", "activity", "course"))
_PARTS = _TRACKS | {"trkseg", "track"}


class CutShort(UserError):
    """The file ends early. Every whole point before that has been given."""


@dataclass(frozen=True)
class Point:
    tag: str
    where: str
    """The file and the line, for messages."""
    values: dict[str, str]
    """Its attributes and the text of the elements within, by lower-case name with no prefix."""
    part: int = 0
    """Counts the tracks, segments and routes that began before it."""
    track: int = 0
    """The same, without the segments and laps."""
    sport: str = ""
    """What its activity or track says that it records."""

    def number(self, *names: str) -> float:
        """The first of these values that is there; NaN where none is."""
        for name in names:
            if text := self.values.get(name):
                break
        else:
            return nan
        if _PLAIN.fullmatch(text):
            return float(text)
        try:
            return parse_number(text, "," if "." not in text else ".", {})
        except ValueError as error:
            raise UserError(f"{self.where}: {text[:40]!r} for {name} {error}") from None


def parse_points(stream: TextIO, path: str | Path, tags: Collection[str]) -> Iterator[Point]:
    """Each element with one of these lower-case names, such as `trkpt`, in the file's order."""
    collector = _Collector(path, tags)
    piece = stream.read(PIECE).lstrip("\ufeff \t\n")
    if not piece:
        raise UserError(f"{path} is empty")
    try:
        while piece:
            collector.parser.Parse(piece.rstrip("\0\x1a"), False)
            yield from collector.take()
            piece = stream.read(PIECE)
        collector.parser.Parse("", True)
    except expat.ExpatError as error:
        yield from collector.take()
        if not piece and collector.open:
            raise CutShort(f"{path} is cut short at line {error.lineno}") from None
        problem = expat.ErrorString(error.code)
        raise UserError(f"{path}, line {error.lineno}: broken XML ({problem})") from None
    yield from collector.take()


class _Collector:
    def __init__(self, path: str | Path, tags: Collection[str]) -> None:
        self._path, self._tags = path, tags
        self._points: list[Point] = []
        self._point: Point | None = None
        self._text: list[str] = []
        self._part = self._track = 0
        self._sport = ""
        self.open: list[str] = []
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity

    def take(self) -> list[Point]:
        points, self._points = self._points, []
        return points

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.open.append(tag := name.rpartition(":")[2].lower())
        self._text.clear()
        if len(self.open) > DEEPEST:
            raise UserError(f"{self._where()}: elements are nested more than {DEEPEST} deep")
        if tag in self._tags:
            values = {key.lower(): value for key, value in attributes.items()}
            self._point = Point(tag, self._where(), values, self._part, self._track, self._sport)
        elif tag in _PARTS and not self._point:
            self._part += 1
            if tag in _TRACKS:
                self._track += 1
                self._sport = attributes.get("Sport", "")

    def _end(self, _: str) -> None:
        tag = self.open.pop()
        if self._point and tag == self._point.tag:
            self._points.append(self._point)
            self._point = None
        elif self._point and (text := "".join(self._text).strip()):
            # TCX wraps some numbers: <HeartRateBpm><Value>
            self._point.values.setdefault(self.open[-1] if tag == "value" else tag, text)
        elif tag == "type" and self.open[-1:] == ["trk"]:
            self._sport = "".join(self._text).strip()
        self._text.clear()

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise UserError(f"{self._where()}: it declares an XML entity, and those are not expanded")

    def _where(self) -> str:
        return f"{self._path}, line {self.parser.CurrentLineNumber}"
