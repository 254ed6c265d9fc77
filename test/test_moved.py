import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec

import pytest

from ebike_pitchfork._moved import MOVED


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_released_path_gives_the_very_same_object(old, new):
    if new.startswith("ros."):
        pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    if "launching" in old and not find_spec("launch_ros"):
        pytest.skip("launch_ros is not installed")
    (old_module, _, name), (new_module, _, renamed) = old.partition(":"), new.partition(":")
    was, now = (import_module(f"ebike_pitchfork.{m}") for m in (old_module, new_module))
    assert getattr(was, name) is getattr(now, renamed or name) if name else was is now


def test_every_form_of_import_finds_an_old_path_in_a_fresh_interpreter():
    code = (
        "import ebike_pitchfork.control.gate\n"
        "from ebike_pitchfork.rides import csv_ride\n"
        "from ebike_pitchfork.control.samples import KMH, Cut\n"
        "print(ebike_pitchfork.control.gate.Gate.__module__, csv_ride.__name__, round(1 / KMH, 1))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60)
    assert printed == "ebike_pitchfork.safety.gate ebike_pitchfork.rides.formats.csv 3.6\n"


def test_a_name_that_never_was_is_still_an_error():
    assert not hasattr(import_module("ebike_pitchfork.control.samples"), "FURLONG")
    with pytest.raises(ModuleNotFoundError):
        import_module("ebike_pitchfork.control.nothing")
