"""Scenarios written in a line or two, and what the simulated bike really did in them."""

from benchmarks.plants import ride_truly
from ebike_pitchfork.sim.scenario import parse_scenario


def scenario(duration, *timeline, profile="eu", **bike):
    """The first step is the start; m* is 0.5 unless it says otherwise."""
    first, *later = timeline
    steps = [{"at": 0, "target_ratio": 0.5, **first}, *later]
    bike = {"start_speed_kmh": 15, **bike}
    return parse_scenario(
        {"duration": duration, "profile": profile, "bike": bike, "timeline": steps}
    )


def ride(scenario, *assignments):
    return ride_truly(scenario, scenario.configuration().with_assignments(assignments))
