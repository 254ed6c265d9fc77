from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ebike_pitchfork.calibration.motor import fit_battery, fit_motor
from ebike_pitchfork.calibration.threshold import fit_threshold
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.devices.throttle import volts_of
from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Mode
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import parse_scenario

OTHER_BIKE = {"volts_per_kmh": 0.85, "motor_ohms": 0.5, "battery_ohms": 0.17}
VARIED = [
    {"at": 15 * step, "over": 2, "power": power, "grade_percent": grade, "target_ratio": 0.45}
    for step, (power, grade) in enumerate([(50, 0), (110, 3), (40, -1), (100, 1), (60, 2), (90, 0)])
]


@cache
def ridden(protocol="bridge", steady=False, **bike):
    timeline = [{"at": 0, "power": 60, "target_ratio": 0.6}] if steady else VARIED
    bike = {**OTHER_BIKE, "start_speed_kmh": 18.5 if steady else 12, **bike}
    scenario = parse_scenario({"duration": 90, "bike": bike, "timeline": timeline})
    link = {"motor_driver": {"protocol": protocol}}
    return simulate(scenario, scenario.configuration().updated(link))


def with_columns(ride, **columns):
    return replace(ride, columns={**ride.columns, **columns})


def assert_recovered(fit):
    assert fit.parameters["back_emf_constant"] == pytest.approx(0.85 * 3.6, rel=0.1)
    assert fit.parameters["winding_resistance"] == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("delay", range(4))
def test_a_simulated_bikes_constants_and_its_delay_are_recovered(delay):
    ride = ridden(sensor_delay=delay)
    fit = fit_motor([ride])
    assert_recovered(fit)
    assert fit.figures["delay_samples"] == [delay]
    assert fit_battery([ride]).parameters["battery_resistance"] == pytest.approx(0.17, rel=0.1)


@pytest.mark.parametrize("bike", [{"sample_rate": 1.0}, {"throttle_start": 1.0}], ids=str)
def test_a_slow_stream_or_a_late_throttle_does_not_bias_them(bike):
    assert_recovered(fit_motor([ridden(**bike)]))


def test_a_throttle_that_commands_current_is_recognised():
    fit = fit_motor([ridden("vesc")])
    assert fit.figures["throttle_commands"] == "current"
    assert_recovered(fit)


def test_rides_with_different_delays_are_pooled():
    fit = fit_motor([ridden(sensor_delay=0), ridden(sensor_delay=3)])
    assert fit.figures["delay_samples"] == [0, 3]
    assert_recovered(fit)


def test_a_cycle_analysts_throttle_voltage_will_do():
    ride = ridden(sensor_delay=0)
    volts = np.array([volts_of(throttle) for throttle in ride["throttle"]])
    assert_recovered(
        fit_motor([with_columns(ride, throttle=volts * np.nan, throttle_voltage=volts)])
    )


def test_steady_riding_and_unrelated_or_absent_current_are_declined():
    ride = ridden(sensor_delay=1)
    shuffled = np.random.default_rng(0).permutation(ride["battery_current"])
    for each, cause in [
        (ridden(steady=True), "varied"),
        (with_columns(ride, battery_current=shuffled), "the model leaves"),
        (with_columns(ride, battery_current=shuffled * 0), "the motor driving"),
        (with_columns(ride, throttle=shuffled * np.nan), "with throttle"),
    ]:
        fit = fit_motor([each])
        assert not fit.parameters
        assert cause in fit.verdict
    assert not fit_battery([with_columns(ride, battery_current=shuffled)]).parameters


@pytest.mark.parametrize("name", ["trainer.fit", "road_easy.csv", "road_hard.csv"])
def test_a_fitted_curve_makes_a_real_rider_mostly_cooperative_but_not_in_sprints(shared_data, name):
    ride = read_ride(shared_data / "rides" / name)
    law_alone = Configuration().with_profile("trainer")
    fit = fit_threshold([ride], law_alone)
    tuned = law_alone.updated({fit.node: fit.parameters})
    modes = replay(BagRide.of(ride), lambda _: tuned, 0.6).ride()
    helped = modes["mode"][modes["mode"] != Mode.IDLE]
    share = np.mean(helped == Mode.COOPERATIVE)
    assert 0.8 < share < 0.92
    assert fit.figures["cooperative_fraction"] == pytest.approx(share, abs=0.01)


def test_a_rider_who_holds_one_power_gets_a_rising_curve_above_it():
    ride = Ride("erg", "csv", {"time": np.arange(600), "human_power": np.full(600, 150)})
    settings = SupervisorSettings().updated(fit_threshold([ride], Configuration()).parameters)
    assert 150 * 0.97 < settings.threshold(0.3) < settings.threshold(0.9) < 180


def test_a_ride_whose_halves_disagree_is_called_rough_and_a_short_one_declined():
    ride = Ride("ramp", "csv", {"time": np.arange(600), "human_power": np.linspace(50, 300, 600)})
    assert fit_threshold([ride], Configuration()).figures["quality"] == "rough"
    short = with_columns(ride, time=np.arange(600) / 10)
    assert "180 s of pedalling" in fit_threshold([short], Configuration()).verdict
