"""Whether what the nodes and the commands need is installed."""

import platform
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec

from ebike_pitchfork import __version__
from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.libraries import install_line

ROS_MODULES = ("rclpy", "diagnostic_msgs.msg", "sensor_msgs.msg", "std_msgs.msg", "std_srvs.srv")
DESK_LIBRARIES = (
    "aiohttp",
    "bleak",
    "fitdecode",
    "matplotlib",
    "mcap",
    "plotly",
    "rosbags",
    "scipy",
    "tqdm",
)


def check_install() -> Iterator[Finding]:
    yield Finding(OK, f"ebike_pitchfork {__version__} on Python {platform.python_version()}")
    yield _ros()
    if missing := [name for name in DESK_LIBRARIES if not find_spec(name)]:
        yield Finding(
            WARN,
            f"no {', '.join(missing)}: the bike rides without, but not every command runs",
            install_line(*missing),
        )


def _ros() -> Finding:
    try:
        for name in ROS_MODULES:
            import_module(name)
        # The messages' C libraries load only here, and they are what a stale build lacks.
        status = import_module("ebike_pitchfork.msg").MotorStatus
        import_module("rclpy.type_support").check_for_type_support(status)
    except Exception as error:  # ROS raises several kinds of its own for a broken install
        return Finding(
            FAIL,
            f"ROS 2 or this package's messages do not load ({' '.join(str(error).split())})",
            "source ROS's setup file and the workspace's, or build the package again",
        )
    launch = "`ros2 launch` or `run`" if find_spec("launch_ros") else "`run` (no launch_ros here)"
    return Finding(OK, f"ROS 2 and the messages load; start the graph with {launch}")
