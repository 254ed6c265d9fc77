"""Random bikes, and the single faults that the power guard must stand."""

from dataclasses import replace
from random import Random
from typing import Any

from benchmarks.rides import on_bike
from ebike_pitchfork.sim.fleet import FleetBike
from ebike_pitchfork.sim.scenario import Scenario
from ebike_pitchfork.sim.spec import BikeSpec

ONSET = 25.0
KINDS = ("voltage", "torque", "battery_current")
FALSE_READINGS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "speed 10 km/h high for a second": ({"false_speed_kmh": 10}, {"false_speed_kmh": 0}),
    "speed 3 km/h high": ({"false_speed_kmh": 3}, {}),
    "speed doubled": ({"speed_gain": 2}, {}),
    "speed halved": ({"speed_gain": 0.5}, {}),
    "speed stuck": ({"frozen": "speed"}, {}),
    "magnet lost": ({"magnet_lost": True}, {}),
    "current stuck": ({"frozen": "current"}, {}),
    "current reads zero": ({"current_gain": 0}, {}),
    "whole sample stuck": ({"frozen": "row"}, {}),
    "torque doubled": ({"torque_gain": 2}, {}),
    "cadence 40 rpm high": ({"false_cadence_rpm": 40}, {}),
    "throttle zero up by 0.3 V": ({"throttle_shift": 0.3}, {}),
    "throttle zero down by 0.3 V for a second": ({"throttle_shift": -0.3}, {"throttle_shift": 0}),
}
"""What changes at the onset, and what a second later."""


def random_bike(seed: int) -> FleetBike:
    """Within the ranges that makers are assumed to use, with a nameplate that is a little off."""
    random = Random(f"bike {seed}")
    between, pick = random.uniform, random.choice
    drive, cells = pick(["direct_hub", "geared_hub", "mid"]), pick([10, 13, 14])
    throttle = pick([*KINDS, "voltage"] if drive != "mid" else KINDS[1:])
    spec = BikeSpec(
        drive=drive,
        throttle=throttle,
        cells=cells,
        volts_per_kmh=between(0.085, 0.115) * cells,
        motor_ohms=0.25 * 4 ** random.random(),
        motor_lag=between(0.03, 0.1),
        battery_ohms=between(0.1, 0.3),
        phase_current=between(35, 90),
        current_limit=between(18, 25),
        throttle_start=between(1.05, 1.5),
        soft_start=pick([0, 0, 0.5, 1, 2]),
        mass=between(80, 180),
        wheel_inches=pick([20, 26, 28]),
        wheel_pulses=pick([1, 1, 6, 23]),
        gears=random.randint(6, 10),
        stroke_ripple=between(0.5, 0.75),
        effort_wander=0.08,
        torque_sensor=pick(["both", "left"]),
        torque_averaged=pick([False, True]),
        cadence_linger=0.75,
        sensor_delay=pick([0, 1, 1, 2]),
        speed_step_kmh=pick([0.01, 0.1]),
        current_step=pick([0.01, 0.1]),
        idle_current=between(0, 0.2),
        current_zero=-0.07,
    )
    full_scale = spec.current_limit if throttle == "battery_current" else spec.phase_current
    mass = spec.mass * between(0.85, 1.15)
    parameters: dict[str, dict[str, Any]] = {
        "pitchfork_supervisor": {"mass": mass},
        "motor_current_loop": {
            "inertia": mass,
            "wheel_pulses": spec.wheel_pulses,
            "battery_low": 3.3 * cells,
            "battery_empty": 3.05 * cells,
        },
        "motor_driver": {
            "throttle_kind": throttle,
            "throttle_start_volts": spec.throttle_start + between(-0.15, 0.02),
            "max_motor_current": full_scale * between(0.9, 1.1),
        },
    }
    return FleetBike(f"random {seed}", "A random bike", False, spec, parameters)


def _cruise(bike: FleetBike, rate: float, seed: int, *later: dict[str, Any]) -> Scenario:
    """Long enough for a slow stream to find the motor, with a pause for it to start again from."""
    random, wait = Random(f"cruise {seed}"), onset(rate)
    start = {"at": 0, "target_ratio": 0.5, "power": random.uniform(50, 100), "grade_percent": 1.5}
    pause = [{"at": wait + 10, "power": 0}, {"at": wait + 13, "power": start["power"]}]
    return on_bike(bike, rate, seed, wait + 22, [start, *pause, *later], random.choice([0, 17]))


def onset(rate: float) -> float:
    return ONSET if rate > 2 else 2 * ONSET


def false_reading(name: str, bike: FleetBike, rate: float, seed: int) -> Scenario:
    start, (fault, after) = onset(rate) + Random(seed).random(), FALSE_READINGS[name]
    return _cruise(bike, rate, seed, {"at": start, **fault}, {"at": start + 1, **after})


def runaway_onset(rate: float, seed: int) -> float:
    return onset(rate) + seed % 3 / 3


def runaway(bike: FleetBike, rate: float, seed: int) -> Scenario:
    return _cruise(bike, rate, seed, {"at": runaway_onset(rate, seed), "runaway_current": 12})


def set_as(kind: str, scenario: Scenario) -> Scenario:
    driver = {**scenario.parameters["motor_driver"], "throttle_kind": kind}
    return replace(scenario, parameters={**scenario.parameters, "motor_driver": driver})


def wrong_kind(kind: str, bike: FleetBike, rate: float, seed: int) -> Scenario:
    return set_as(kind, _cruise(bike, rate, seed))


def other_kinds(bike: FleetBike) -> list[str]:
    """The kind of a VESC or a TSDZ2 cannot be set."""
    driver = bike.parameters["motor_driver"]
    return [] if "protocol" in driver else [k for k in KINDS if k != driver["throttle_kind"]]


def drives_at_neutral(fault: str, bike: FleetBike) -> bool:
    """Such a shift lifts neutral out of the dead band, and then no throttle stops the motor."""
    shift = FALSE_READINGS.get(fault, ({}, {}))[0].get("throttle_shift", 0)
    if bike.parameters["motor_driver"].get("protocol") == "tsdz2":  # it has no throttle input
        return False
    return bike.spec.throttle != "voltage" and 1.0 + shift > bike.spec.throttle_start
