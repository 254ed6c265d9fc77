import threading
from itertools import count

import pytest

from ebike_pitchfork.calibration.hung_weight import weigh
from ebike_pitchfork.cli import calibrate
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import PseudoTerminal
from ebike_pitchfork.sim.scenario import parse_scenario


def owner_who_gives(*levels, swing=1):
    """Each thing that is asked for moves the sensor to the next level."""
    said = []
    readings = ((n / 20, levels[len(said) - 1] + swing * (n % 2)) for n in count())
    return weigh(readings, 20, 0.17, said.append)


def test_the_gain_is_the_torque_over_the_rise_from_the_mean_of_both_zeros():
    assert owner_who_gives(148, 200, 152).parameters == {"torque_per_step": 0.667}


@pytest.mark.parametrize(
    ("levels", "swing", "why"),
    [
        ((150, 158, 150), 1, "heavier weight"),
        ((150, 200, 150), 5, "no steady reading"),
        ((150, 200, 200), 1, "stayed on"),
        ((150, 200, 160), 0, "zero moved from 150 to 160"),
        ((150, 600, 150), 1, "cannot be right"),
    ],
)
def test_a_measurement_that_cannot_be_trusted_is_refused(levels, swing, why):
    with pytest.raises(UserError, match=why):
        owner_who_gives(*levels, swing=swing)


def test_the_command_finds_the_simulated_sensors_gain_and_never_allows_help(tmp_path, monkeypatch):
    scenario = parse_scenario({"duration": 10_000, "bike": {"kit_torque_step": 1.1}})
    bike, port, done = VirtualBike(scenario, "tsdz2"), PseudoTerminal(), threading.Event()
    driven = []

    def answer():  # time passes with each frame, and so much faster than the clock's
        while not done.wait(0.001):
            if data := port.read():
                bike.motor.receive(data)
                port.write(bike.advance(0.0255)[1] + bike.advance(0.0255)[1])
                driven.append(bike.motor.driven)

    def obey(text, **_):
        bike.now.foot_torque = 25 * 9.81 * 0.17 if "hang the 25 kg" in text else 0.0

    monkeypatch.setattr(calibrate, "print", obey, raising=False)
    thread, out = threading.Thread(target=answer), tmp_path / "torque.yaml"
    thread.start()
    try:
        arguments = ["--hung-weight", "25", "--motor-port", port.path, "--out", str(out)]
        assert main(["calibrate", *arguments]) == 0
    finally:
        done.set()
        thread.join()
        port.unplug()
    gain = Configuration().with_file(out).get(MotorSettings).torque_per_step
    assert gain == pytest.approx(1.1, rel=0.03) and not any(driven)


@pytest.mark.parametrize(
    ("arguments", "why"),
    [([], "either a RIDE"), (["--hung-weight", "20"], "needs the TSDZ2's --motor-port")],
)
def test_a_call_that_lacks_something_gets_one_line(arguments, why, capsys):
    assert main(["calibrate", "--json", *arguments]) == 2
    assert why in capsys.readouterr().err
