"""What a report says of the threshold in force, the date, the profile and the parameters."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from ebike_pitchfork.air.exposure import ExposureSettings, estimate
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.report import panels, unaided
from ebike_pitchfork.report.analysis import analyse
from ebike_pitchfork.report.circumstances import circumstances
from ebike_pitchfork.report.page import render
from ebike_pitchfork.rides.bag_ride import Announcement, BagRide
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import parse_scenario

NOON = 1_750_000_000 - 1_750_000_000 % 86400 + 12 * 3600


@pytest.fixture(scope="module")
def climb():
    """The rider gives more than the P_T curve's 100 W, and far less than the threshold in force."""
    step = {"at": 0, "power": 130, "target_ratio": 0.35, "grade_percent": 4}
    return simulate(
        parse_scenario({"duration": 30, "bike": {"start_speed_kmh": 20}, "timeline": [step]})
    )


def test_the_pictures_mark_the_threshold_in_force(climb):
    view = panels.View(climb, climb.configuration.get(SupervisorSettings))
    in_force = np.median(climb["threshold"][climb["mode"] > 0])
    assert in_force > 2 * view.law.threshold(0.35)
    plane, effort = Figure().subplots(2)
    panels.plane(plane, view)
    panels.effort(effort, view)
    assert effort.lines[0].get_xdata()[0] == pytest.approx(in_force)
    assert plane.get_legend_handles_labels()[1][-1].endswith(f" {in_force:.0f} W")


def test_a_recording_tells_its_date_profile_parameters_and_changes_and_no_paths(climb):
    bag, law = BagRide.of(climb), climb.configuration.get(SupervisorSettings)
    told = (
        Announcement(0, "pollution_planner", {"route_file": "/home/ann/work.gpx"}, True),
        Announcement(0, law.node, law.as_dict() | {"gamma": 0.05}, True),
        Announcement(100, law.node, law.as_dict() | {"gamma": 0.05, "kappa": 3.0}, False),
        Announcement(150, "pollution_planner", {"route_file": "/home/ann/bar.gpx"}, True),
    )
    bag = replace(bag, format="rosbag2", announcements=bag.announcements + told)
    ride = replace(bag, stamps=bag.stamps + NOON * 10**9).ride()
    analysis = analyse(ride, ride.configuration, lambda _: None)
    change = {"at_s": 10.0, "parameter": f"{law.node}.kappa", "from": 16.0, "to": 3.0}
    assert analysis.summary["changes"] == [pytest.approx(change, abs=0.1)]

    page = render("ride", [analysis]).partition("<footer>")[0]
    assert "2025-06-15 12:00 UTC" in page and "eu; changed on the way: kappa" in page
    assert "gamma</th><td>0.05</td><td>0.025</td>" in page
    assert "/home/ann" not in page and "calibrate" not in page


def test_what_a_file_does_not_tell_is_not_made_up(climb):
    assert set(circumstances(Ride("plain", "csv", {"time": np.arange(3)})).values()) == {None}
    faster = climb.configuration.with_assignments(["speed_limit_kmh=27"])
    assert circumstances(replace(climb, configuration=faster))["profile"] == "custom"


def test_with_no_motor_the_rider_breathes_for_both_powers(climb):
    both = climb["human_power"] + climb["filtered_motor_power"] / 0.97
    alone = estimate({"time": climb["time"], "human_power": both}, ExposureSettings())
    drawn = unaided.with_unaided(climb, climb.configuration)[unaided.COLUMN]
    assert drawn == pytest.approx(alone["ventilation"], rel=1e-3)
    assert drawn[-1] > 1.5 * climb["ventilation"][-1]
