"""The rides that the fleet is put through. A seed picks the rider, the streets and the noise."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from random import Random
from typing import Any

from ebike_pitchfork.catalogue import DEFAULT_ACTUATOR, DEVICES
from ebike_pitchfork.sim.fleet import FleetBike
from ebike_pitchfork.sim.scenario import Scenario, parse_scenario

UNEVEN = ("voltage_mid", "speed_hub")
"""These bikes are only promised to be safe, so figures are given with them and without."""
Steps = Iterable[Mapping[str, Any]]


def has_rate(bike: FleetBike, rate: float) -> bool:
    """A kit sends its rows at its own pace, so it stands only in the tables for 10 Hz."""
    protocol = bike.parameters["motor_driver"].get("protocol", DEFAULT_ACTUATOR)
    return rate >= 10 or not DEVICES[protocol].both_ends


def on_bike(
    bike: FleetBike, rate: float, seed: int, duration: float, steps: Steps, kmh: float = 0.0
) -> Scenario:
    """At 1 Hz a row is at most one row late: the current then trails by up to two, as logged."""
    ride = {"start_speed_kmh": kmh, "sample_rate": rate, "seed": seed}
    timeline = sorted(steps, key=lambda step: step["at"])
    scenario = parse_scenario({"duration": duration, "bike": ride, "timeline": timeline}).on(bike)
    delay = min(bike.spec.sensor_delay, 1) if rate < 2 else bike.spec.sensor_delay
    return replace(scenario, bike=replace(scenario.bike, sensor_delay=delay))


def city(bike: FleetBike, rate: float, seed: int, ratio: float = 0.45, blocks: int = 6) -> Scenario:
    """Blocks of a start, a cruise, a coast and a stop, by a rider who feels the help and eases."""
    random = Random(f"city {seed}")
    rider = {"cadence_rpm": random.uniform(60, 85), "catch_up": random.uniform(4, 8)}
    steps: list[dict[str, Any]] = [{"at": 0, "target_ratio": ratio, "brake": True, **rider}]
    time = 2.0
    for _ in range(blocks):
        cruise = random.uniform(25, 50)
        road = {"grade_percent": random.uniform(-1, 3), "headwind_kmh": random.uniform(-5, 8)}
        steps += [
            {"at": time, "brake": False, "speed_kmh": random.uniform(17, 21.5)},
            {"at": time + cruise / 2, "over": 8, **road},
            {"at": time + cruise, "power": 0},
            {"at": time + cruise + 3, "brake": True},
        ]
        time += cruise + 3 + random.uniform(6, 10)
    return on_bike(bike, rate, seed, time, steps)


def first_help(bike: FleetBike, rate: float, seed: int) -> Scenario:
    """The controller is switched on, knowing nothing, under a rider who is already at speed."""
    random = Random(f"first {seed}")
    start = {"at": 0, "target_ratio": 0.6, "power": random.uniform(60, 90), "grade_percent": 0.3}
    return on_bike(bike, rate, seed, 60, [start], random.uniform(16, 21))


def soft_pedalling(bike: FleetBike, rate: float, seed: int) -> Scenario:
    """15 W, with 10 W due, down a slope that keeps the speed up; before and after, more."""
    soft = {"power": 15, "grade_percent": -1.3}
    usual = {"power": 70, "grade_percent": 0.5}
    steps = [
        {"at": 0, "target_ratio": 0.6, **soft},
        {"at": 25, "over": 4, **usual},
        {"at": 55, "over": 4, **soft},
    ]
    return on_bike(bike, rate, seed, 85, steps, 16)


def after_a_brake(bike: FleetBike, rate: float, seed: int) -> Scenario:
    """Taps and longer pulls on the lever, with the pedals turning throughout."""
    random = Random(f"brake {seed}")
    steps: list[dict[str, Any]] = [{"at": 0, "target_ratio": 0.5, "power": 90, "grade_percent": 1}]
    for index, seconds in enumerate((0.3, 1.7, 0.8, 1.3)):
        start = 30 + 18 * index + random.random()
        steps += [{"at": start, "brake": True}, {"at": start + seconds, "brake": False}]
    return on_bike(bike, rate, seed, 100, steps)


def steady(bike: FleetBike, rate: float, seed: int, ratio: float = 0.5) -> Scenario:
    """On the flat at about 20 km/h, by a rider whose effort does not wander."""
    start = {"at": 0, "target_ratio": ratio, "power": 115 * ratio}
    scenario = on_bike(bike, rate, seed, 150, [start], 15)
    return replace(scenario, bike=replace(scenario.bike, effort_wander=0.0))


HEALTHY = (city, first_help, soft_pedalling, after_a_brake)
