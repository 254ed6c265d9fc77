from pathlib import Path

import pytest

from ebike_pitchfork.ros.network import PROFILE_VARIABLES, dds_environment

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


@pytest.fixture(autouse=True)
def no_choice_of_dds(monkeypatch):
    for name in (*PROFILE_VARIABLES, "RMW_IMPLEMENTATION", "ROS_DISTRO"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("distribution", "switch", "value", "profile"),
    [
        ("humble", "ROS_LOCALHOST_ONLY", "0", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("jazzy", RANGE, "SYSTEM_DEFAULT", "FASTRTPS_DEFAULT_PROFILES_FILE"),
        ("kilted", RANGE, "SYSTEM_DEFAULT", "FASTDDS_DEFAULT_PROFILES_FILE"),
    ],
)
def test_each_distribution_gets_its_own_names(monkeypatch, distribution, switch, value, profile):
    monkeypatch.setenv("ROS_DISTRO", distribution)
    closed, opened = dds_environment(open_network=False), dds_environment(open_network=True)
    assert closed[switch] == value
    assert "interfaceWhiteList" in Path(closed[profile]).read_text()
    assert "interfaceWhiteList" not in Path(opened[profile]).read_text()


@pytest.mark.parametrize("name", [*PROFILE_VARIABLES, "RMW_IMPLEMENTATION"])
def test_a_users_own_dds_stays_in_force_and_ros_limits_its_discovery(monkeypatch, name):
    monkeypatch.setenv(name, "mine")
    environment = dds_environment(open_network=False)
    assert not environment.keys() & set(PROFILE_VARIABLES)
    assert environment[RANGE] == "LOCALHOST"
    monkeypatch.setenv("ROS_DISTRO", "humble")
    assert dds_environment(open_network=False)["ROS_LOCALHOST_ONLY"] == "1"


def test_an_open_graphs_environment_does_not_open_a_closed_one_started_from_it(monkeypatch):
    closed = dds_environment(open_network=False)
    for name, value in dds_environment(open_network=True).items():
        monkeypatch.setenv(name, value)
    assert dds_environment(open_network=False) == closed
