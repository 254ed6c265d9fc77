"""How fast `simulate` runs at 10 Hz, and whether its time is linear in the ride's length."""

import time
from dataclasses import replace

from benchmarks.rides import city
from benchmarks.table import print_table
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.closed_loop import TICK, simulate
from ebike_pitchfork.sim.fleet import fleet_bike
from ebike_pitchfork.sim.scenario import load_scenario


def main() -> None:
    rows = []
    for name, hours in (("the default bike", 1), *(("stiff_hub", h) for h in (0.1, 1, 4))):
        if name == "stiff_hub":  # the costliest: strokes, pulses, gears, and a voltage throttle
            scenario = city(fleet_bike(name), 10, 0, blocks=round(hours * 75))
        else:
            scenario = replace(load_scenario("hill"), duration=hours * 3600)
        scenario = replace(scenario, bike=replace(scenario.bike, battery_wh=50_000))
        start = time.process_time()
        simulate(scenario)
        middle = time.process_time()
        alone = VirtualBike(scenario)
        for _ in range(round(scenario.duration / TICK)):
            alone.advance(TICK)
        ratio = (middle - start) / (time.process_time() - middle)
        pace = scenario.duration / (middle - start)
        rows.append([name, f"{hours:g} h", f"{pace:.0f} ×", f"{ratio:.1f} ×"])
    header = ["bike", "ride", "faster than real time", "time over the bike's alone"]
    print_table("`simulate` at 10 Hz", header, rows)


if __name__ == "__main__":
    main()
