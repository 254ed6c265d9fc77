"""The simulated bike obeys physics and reads as real sensors do."""

from dataclasses import replace
from math import pi
from pathlib import Path
from random import Random

import numpy as np
import pytest

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.cranks import Cranks
from ebike_pitchfork.sim.fleet import fleet
from ebike_pitchfork.sim.physical_plant import PhysicalPlant
from ebike_pitchfork.sim.pickups import PulseMeter
from ebike_pitchfork.sim.scenario import load_scenario, parse_scenario
from ebike_pitchfork.sim.spec import BikeSpec


def held(kmh, volts, seconds=2.0, brake=False, gear=4.8, **spec):
    """The plant after a throttle was held, on a dynamometer."""
    plant = PhysicalPlant(BikeSpec(**{"drive": "direct_hub", "battery_ohms": 0, **spec}))
    for _ in range(round(seconds / 0.01)):
        plant.speed = kmh / 3.6
        plant.follow(volts, gear, brake, 0.01)
        plant.advance(0.01, 0, plant.current_at_throttle(volts), 0, False)
    plant.speed = kmh / 3.6
    return plant


def test_each_throttle_holds_its_own_quantity_as_the_speed_changes():
    speeds = (10, 15)
    slow, fast = (held(kmh, 1.44, throttle="torque", motor_drag=0) for kmh in speeds)
    assert [slow.thrust, fast.thrust] == pytest.approx([0.2 * 60 * 4.014] * 2, rel=0.01)
    slow, fast = (held(kmh, 1.44, throttle="battery_current") for kmh in speeds)
    assert [slow.current, fast.current] == pytest.approx([4.0] * 2, rel=0.01)
    slow, fast = (held(kmh, 2.25, motor_drag=0) for kmh in speeds)
    assert slow.thrust - fast.thrust == pytest.approx(5 * 1.115 / 0.735 * 4.014, rel=0.02)
    slow, fast = (held(kmh, 1.9, throttle="speed") for kmh in speeds)
    assert fast.current == 0 < slow.current


def test_the_motor_never_makes_energy_and_is_worst_when_slow():
    plants = [held(kmh, 1.6, throttle="battery_current") for kmh in (3, 10, 20)]
    slow, middling, fast = (p.motor_power / (p.voltage * p.current) for p in plants)
    assert 0 < slow < 0.3 < middling < fast < 0.85


def test_a_direct_hub_drags_and_regenerates_where_a_geared_one_freewheels():
    assert held(20, 1.0).thrust == pytest.approx(-1.5)
    assert held(20, 1.0, drive="geared_hub").thrust == 0
    lever, low = (held(20, v, brake=v > 0, regeneration=10) for v in (1.0, 0.0))
    assert low.thrust < lever.thrust < -15 and low.current < lever.current < 0


def test_a_dead_band_and_a_soft_start_hold_the_motor_back():
    assert held(0, 1.45, throttle_start=1.5).current == 0
    opening = held(10, 3.6, seconds=0.5, throttle="torque", soft_start=2, motor_lag=0.01)
    assert opening.thrust == pytest.approx(0.25 * 60 * 4.014, rel=0.05)


def test_a_mid_drives_force_follows_the_gear():
    bike = {"drive": "mid", "gears": 8, "throttle": "torque", "motor_drag": 0}
    low, high = (held(10, 1.2, gear=gear, **bike).thrust for gear in (3, 6))
    assert low == pytest.approx(2 * high, rel=0.01)


def test_strokes_keep_the_mean_and_one_leg_goes_negative():
    cranks, both, left = Cranks(BikeSpec(stroke_ripple=0.6)), [], []
    for _ in range(20_000):
        cranks.turn(140, 7, 5, 0.01)
        both.append(cranks.torque)
        left.append(2 * cranks.left_torque)
    assert [np.mean(both), np.mean(left)] == pytest.approx([20, 20], rel=0.03)
    assert min(left) < 0 < min(both)


def test_a_magnet_needs_two_passes_and_its_reading_outlasts_a_stop():
    meter, readings = PulseMeter(2.0, 1.8, 0.0, Random(0)), []
    for rate in [4.0] * 200 + [0.0] * 200:
        meter.advance(rate, 0.01)
        readings.append(meter.rate)
    assert not any(readings[:50])
    assert readings[100:320] == pytest.approx([4.0] * 220)
    assert readings[-1] == 0


def test_a_rider_shifts_to_keep_the_cadence():
    cranks = Cranks(BikeSpec(gears=8))
    for speed in (3.5, 5.0, 7.0):
        cadences = [cranks.turn(100, 70 * pi / 30, speed, 0.05)[1] for _ in range(200)]
        assert cadences[-1] * 30 / pi == pytest.approx(70, rel=0.17)


def test_a_stored_scenario_keeps_its_bike():
    """The first rows of 0.1.0's own run, before any controller has acted."""
    ride = simulate(
        replace(
            load_scenario(Path(__file__).with_name("cases") / "speed_reads_high.yaml"), duration=1
        )
    )
    assert ride["human_power"][:4].tolist() == [80.0, 82.0, 80.0, 79.0]
    assert (ride["speed"][:4] * 3.6).round(2).tolist() == [14.75, 14.92, 14.71, 14.43]


def test_the_fleet_is_unlike_and_no_nameplate_gives_the_motor_away():
    specs = [bike.spec for bike in fleet()]
    assert {s.throttle for s in specs} == set(BikeSpec.specs()["throttle"].choices)
    assert {s.cells for s in specs} == {10, 13, 14} and max(s.mass for s in specs) == 180
    for bike in fleet():
        loop = Configuration().updated(bike.parameters).get(LoopSettings)
        assert (loop.back_emf_constant, loop.winding_resistance) == (4.014, 0.735)


def test_a_scenario_starts_from_a_bike_of_the_fleet_and_changes_it():
    scenario = parse_scenario({"duration": 5, "bike": {"like": "tourer", "mass": 99}})
    assert (scenario.bike.mass, scenario.bike.throttle) == (99, "torque")
    assert scenario.configuration().get(LoopSettings).model_throttle_kind == "torque"


@pytest.mark.parametrize(
    ("bike", "cause"),
    [
        ({"like": "turer"}, "did you mean 'tourer'"),
        ({"throttle": "torque"}, "needs a drive"),
        ({"drive": "mid"}, "needs gears"),
        ({"drive": "geared_hub", "regeneration": 5}, "only a direct_hub"),
    ],
)
def test_a_bike_that_cannot_be_is_refused_with_the_cause(bike, cause):
    with pytest.raises(UserError, match=cause):
        parse_scenario({"duration": 5, "bike": bike})


@pytest.mark.parametrize("name", shipped("controllers"))
def test_a_controllers_file_tells_the_loop_and_the_driver_the_same(name):
    configuration = Configuration().with_files(name)
    loop, driver = configuration.get(LoopSettings), configuration.get(MotorSettings)
    assert loop.model_throttle_kind == (ACTUATORS[driver.protocol].commands or driver.throttle_kind)
    assert loop.model_motor_current == driver.max_motor_current
