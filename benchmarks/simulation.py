"""How fast `simulate` runs at 10 Hz, and whether its time is linear in the ride's length."""

import time
from dataclasses import replace

from benchmarks.table import print_table, verdict
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.closed_loop import TICK, simulate
from ebike_pitchfork.sim.scenario import load_scenario


def main() -> None:
    # The demo, over and over: the motor is never idle, and a large battery keeps it so.
    demo = load_scenario("demo")
    rows, paces = [], []
    for hours in (0.1, 1, 10):
        laps = range(round(hours * 3600 / demo.duration))
        steps = [replace(s, at=s.at + lap * demo.duration) for lap in laps for s in demo.steps]
        bike = replace(demo.bike, battery_wh=50_000)
        scenario = replace(demo, duration=hours * 3600, steps=tuple(steps), bike=bike)
        start = time.perf_counter()
        simulate(scenario)
        middle = time.perf_counter()
        alone = VirtualBike(scenario)
        for _ in range(round(scenario.duration / TICK)):
            alone.advance(TICK)
        ratio = (middle - start) / (time.perf_counter() - middle)
        paces.append(scenario.duration / (middle - start))
        pace = f"{paces[-1]:.0f} × ({verdict(paces[-1] >= 500)})"
        rows.append([f"{hours:g} h", pace, f"{paces[0] / paces[-1]:.2f}", f"{ratio:.1f} ×"])
    header = ["ride", "real time (500 ×)", "time a sample, over the first", "over the bike alone"]
    print_table("`simulate` at 10 Hz", header, rows)


if __name__ == "__main__":
    main()
