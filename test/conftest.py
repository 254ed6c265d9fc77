from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session", autouse=True)
def own_ros_home(tmp_path_factory):
    """No test reads or writes a real bike's fault, model or tuning."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros_home")))
        yield


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the public rides and frames are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture
def graph(tmp_path):
    """A DDS domain of the test's own, with a probe node in it."""
    pytest.importorskip("rclpy", reason="ROS 2 is not installed")
    from support.graph import Graph

    with Graph(tmp_path) as live:
        yield live
