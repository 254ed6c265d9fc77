"""Knows a file that `map` wrote, and what it says of itself, without reading its features."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

GENERATOR = "ebike-pitchfork map"
_HEAD = 4096
"""Bytes within which the members that come before the features lie."""


def is_earlier_map(path: Path) -> bool:
    return _member(path, "generator") == GENERATOR


def stored_doubts(path: Path, pollutant: str) -> list[str]:
    """What `map` said against one of its files, for those who plan on it. Empty for other maps."""
    if not is_earlier_map(path):
        return []
    doubts = _member(path, "doubts")
    found = [str(doubts[pollutant])] if isinstance(doubts, dict) and pollutant in doubts else []
    return found + ["Its air is simulated."] * (_member(path, "simulated") is True)


def _member(path: Path, name: str) -> Any:
    if not path.is_file():  # a pipe can be read only once
        return None
    with path.open("rb") as file:
        head = file.read(_HEAD).decode("utf-8", "replace").partition('"features"')[0]
    if found := re.search(rf'"{name}"\s*:\s*', head):
        with suppress(ValueError, RecursionError):
            return json.JSONDecoder().raw_decode(head, found.end())[0]
    return None
