"""How near `calibrate` comes to the constants of simulated bikes."""

from dataclasses import replace
from random import Random

from benchmarks.table import print_table
from ebike_pitchfork.calibration.motor import fit_battery, fit_motor
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario

BIKES = 12
CASES = {
    "10 Hz": {},
    "1 Hz": {"sample_rate": 1.0},
    "5 Hz, three times the noise and the motor's lag": {
        "sample_rate": 5.0,
        "noise": 3.0,
        "motor_lag": 0.3,
    },
}
SCENARIOS = ("hill", "paper_varying_ratio", "paper_competition_060")


def errors(seed: int, sensors: dict[str, float]) -> dict[str, float]:
    """Of each constant that was fitted, on a bike up to 30 % from the controller's defaults."""
    random = Random(seed)
    scenario = load_scenario(SCENARIOS[seed % len(SCENARIOS)])
    changes = {
        name: getattr(scenario.bike, name) * random.uniform(0.7, 1.3)
        for name in ("volts_per_kmh", "motor_ohms", "battery_ohms")
    }
    bike = scenario.bike.updated({**changes, **sensors, "sensor_delay": seed % 4, "seed": seed})
    ride = simulate(replace(scenario, bike=bike))
    truth = {
        "back_emf_constant": bike.volts_per_kmh * 3.6,
        "winding_resistance": bike.motor_ohms,
        "battery_resistance": bike.battery_ohms,
    }
    fitted = {**fit_motor([ride]).parameters, **fit_battery([ride]).parameters}
    return {name: abs(fitted[name] / true - 1) for name, true in truth.items() if name in fitted}


def main() -> None:
    rows = []
    for title, sensors in CASES.items():
        results = [errors(seed, sensors) for seed in range(BIKES)]
        cells = []
        for name in ("back_emf_constant", "winding_resistance", "battery_resistance"):
            found = [result[name] for result in results if name in result]
            cells.append(f"{max(found):.1%} ({len(found)})" if found else "none fitted")
        rows.append([title, *cells])
    print_table(
        f"Worst error over {BIKES} simulated bikes (and how many fits were not declined)",
        ["sensors", "k", "R", "battery"],
        rows,
    )


if __name__ == "__main__":
    main()
