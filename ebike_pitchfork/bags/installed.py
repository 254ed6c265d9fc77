"""Message definitions from the .msg files that ROS installs, for a bike that has no bag library."""

import re
from importlib import import_module
from pathlib import Path

from ebike_pitchfork.bags.channel import LIBRARY, SEPARATOR
from ebike_pitchfork.resources import config_folder

_NESTED_TYPE = re.compile(r"^[ \t]*(?:(\w+)/)?([A-Z]\w*)", re.MULTILINE)
"""At the start of a field. Only the name of a message begins with a capital."""


def installed_definition(type_name: str) -> str:
    """The `ros2msg` text of a type and all that it uses. Empty where a file is missing."""
    package, _, name = type_name.split("/")
    types = [(package, name)]
    texts: list[str] = []
    for package, name in types:  # it grows as nested types are met
        if not (path := _file(package, name)):
            return ""
        text = path.read_text(encoding="utf-8")
        texts.append(f"MSG: {package}/{name}\n{text}" if texts else text)
        for other, nested in _NESTED_TYPE.findall(text):
            if (used := (other or package, nested)) not in types:
                types.append(used)
    return f"\n{SEPARATOR}\n".join(texts)


def _file(package: str, name: str) -> Path | None:
    if package == LIBRARY:
        shares = [config_folder().parent]
    else:  # ROS's own index needs a setup file, which the wheels do not have
        module = Path(import_module(package).__file__ or "").absolute()
        shares = [prefix / "share" / package for prefix in module.parents]
    return next((p for share in shares if (p := share / "msg" / f"{name}.msg").is_file()), None)
