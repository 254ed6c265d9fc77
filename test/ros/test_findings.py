import pytest

from ebike_pitchfork.checkup.finding import OK, WARN
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.ros.findings import check_network, check_tuning
from ebike_pitchfork.ros.kept_tuning import keep
from ebike_pitchfork.ros.network import OPEN_VARIABLE, PROFILE_VARIABLES


@pytest.mark.parametrize(
    ("environment", "remedies"),
    [
        ({"ROS_DISTRO": "jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}, []),
        ({"ROS_DISTRO": "humble"}, ["export ROS_LOCALHOST_ONLY=1"]),
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"}, []),
        ({"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}, ["unset RMW_IMPLEMENTATION"]),
        ({OPEN_VARIABLE: "1"}, [f"unset {OPEN_VARIABLE}"]),
    ],
)
def test_the_doctor_gives_the_line_that_this_shell_needs(monkeypatch, environment, remedies):
    for name in (*PROFILE_VARIABLES, "ROS_DISTRO", "ROS_LOCALHOST_ONLY", "RMW_IMPLEMENTATION"):
        monkeypatch.delenv(name, raising=False)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    given = [finding.remedy for finding in check_network() if finding.status == WARN]
    assert all(line.startswith(start) for line, start in zip(given, remedies, strict=True))


def test_the_doctor_names_the_kept_tuning_and_what_of_it_is_left_out(tmp_path):
    path = tmp_path / "kept.yaml"
    keep(path, {"pitchfork_supervisor": {"kappa": 5, "kapa": 1}})
    configuration = Configuration({"tuning_keeper": {"tuning_file": str(path)}})
    in_force, left_out = check_tuning(configuration, "")
    assert (in_force.status, in_force.message.endswith("kappa=5.0")) == (OK, True)
    assert (left_out.status, "kapa" in left_out.message) == (WARN, True)
