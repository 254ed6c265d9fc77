from pathlib import Path

import pytest

from ebike_pitchfork.ros.network import PROFILE_VARIABLES, dds_environment


@pytest.fixture(autouse=True)
def no_profile(monkeypatch):
    for name in PROFILE_VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("distribution", "switch", "closed", "profile"),
    [
        ("humble", "ROS_LOCALHOST_ONLY", "1", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("kilted", "ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST", "FASTDDS_DEFAULT_PROFILES_FILE"),
    ],
)
def test_each_distribution_gets_its_own_names(monkeypatch, distribution, switch, closed, profile):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    environment = dds_environment(open_network=False)
    assert environment[switch] == closed != dds_environment(open_network=True)[switch]
    assert Path(environment[profile]).is_file()


@pytest.mark.parametrize("name", PROFILE_VARIABLES)
def test_a_users_own_dds_profile_is_left_in_force(monkeypatch, name):
    monkeypatch.setenv(name, "mine.xml")
    assert not dds_environment(open_network=False).keys() & set(PROFILE_VARIABLES)
