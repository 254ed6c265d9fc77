"""The layout for rqt, whose plugins know only absolute names."""

from pathlib import Path

from ebike_pitchfork.resources import config_folder

_NAME = "ebike_pitchfork.perspective"


def perspective_for(namespace: str, folder: Path) -> Path:
    """Write a copy into `folder`, with every topic and node under `namespace`."""
    text = (config_folder() / _NAME).read_text(encoding="utf-8")
    path = folder / _NAME
    path.write_text(text.replace("'/", f"'{namespace.rstrip('/')}/"), encoding="utf-8")
    return path
