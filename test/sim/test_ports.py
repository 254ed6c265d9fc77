import shutil
from contextlib import closing

from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike
from ebike_pitchfork.sim.scenario import load_scenario
from ebike_pitchfork.sim.settings import SimulatorSettings
from support.waiting import wait_for


def test_a_port_that_housekeeping_removed_is_there_again(tmp_path):
    (folder := tmp_path / "ports").mkdir()
    settings = SimulatorSettings(sensor_port=str(folder / "a"), motor_port=str(folder / "b"))
    with closing(LiveBike(VirtualBike(load_scenario("demo"), "bridge"), settings)) as live:
        device = (folder / "b").resolve()
        shutil.rmtree(folder)
        live.start()
        wait_for((folder / "b").exists, "the link")
        assert (folder / "b").resolve() == device
