"""How to install a Python library that is missing, in words that this machine accepts."""

import sys

_PIP_NAMES = {"serial": "pyserial", "yaml": "pyyaml"}
_IN_APT = ("aiohttp", "lz4", "matplotlib", "numpy", "scipy", "serial", "tqdm", "yaml", "zstandard")


def install_line(*modules: str) -> str:
    """A shell command that brings these modules to the Python that is running."""
    if sys.prefix != sys.base_prefix or sys.platform != "linux":
        return f"pip install {' '.join(_PIP_NAMES.get(name, name) for name in modules)}"
    # ROS runs on the system's Python, where Debian and Ubuntu refuse a plain `pip install`. Unlike
    # the option of that name, the variable does not upset the older pip of Ubuntu 22.04.
    packaged = [name for name in modules if name in _IN_APT]
    others = [name for name in modules if name not in _IN_APT]
    apt = " ".join(f"python3-{name}" for name in (*packaged, *["pip"] * bool(others)))
    pip = f" && PIP_BREAK_SYSTEM_PACKAGES=1 pip install --user {' '.join(others)}" if others else ""
    return f"sudo apt install {apt}{pip}"
