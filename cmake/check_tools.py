"""Says what to install where the messages could not be generated. Make and setup.py run it."""

import os
import shutil
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path


def require_build_tools(venv: bool = False) -> None:
    compilers = (os.environ.get("CC") or "cc", os.environ.get("CXX") or "c++", "make")
    missing = {tool: "build-essential" for tool in compilers if not shutil.which(tool.split()[0])}
    if not (Path(sysconfig.get_path("include")) / "Python.h").exists():
        missing["Python.h"] = "python3-dev"
    if venv and not find_spec("ensurepip"):
        missing["ensurepip"] = "python3-venv"
    if missing:
        sys.exit(
            f"Cannot build the ROS messages without {', '.join(missing)}. On Debian or Ubuntu: "
            f"sudo apt install {' '.join(sorted(set(missing.values())))}"
        )


if __name__ == "__main__":
    require_build_tools(venv=True)
