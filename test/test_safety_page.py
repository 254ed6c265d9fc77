"""docs/safety.md says what the code does."""

import re
from pathlib import Path

import pytest

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.samples import Cut, Limit

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "safety.md").read_text("utf-8")


@pytest.mark.parametrize("reasons", [Cut, Limit])
def test_it_explains_every_cut_and_limit(reasons):
    assert [each.name for each in reasons if each and f"`{each.name}`" not in PAGE] == []


@pytest.mark.parametrize("name", ["eu", "us_class1", "us_class3", "trainer"])
def test_its_table_of_profiles_is_that_of_the_files(name):
    profile = Configuration().with_profile(name)
    loop, motor = profile.get(LoopSettings), profile.get(MotorSettings)
    cells = re.search(rf"^\| `{name}`[^|]*(.*)", PAGE, re.MULTILINE)[1]
    speeds = [loop.speed_limit_kmh, motor.cut_speed_kmh]
    powers = [loop.continuous_power, loop.peak_power, loop.max_current]
    assert [float(number) for number in re.findall(r"[\d.]+", cells)] == speeds + powers


def test_the_tests_and_the_code_that_it_names_exist():
    paths = re.findall(r"`((?:test|ebike_pitchfork)/[\w/.]*)`", PAGE)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
