import numpy as np
import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.plant import BikeSpec, Plant
from ebike_pitchfork.sim.scenario import load_scenario


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("timeline: []", "give a 'duration'"),
        ("duraton: 5", "did you mean 'duration'"),
        ("duration: 1e9", "duration must be within"),
        ("duration: 9\ntimeline: [{at: 0, pwer: 5}]", "step 1: unknown key 'pwer'"),
        ("duration: 9\ntimeline: [{at: 5}, {at: 1}]", "step 2: it is at 1 s, before"),
        ("duration: 9\ntimeline: [{power: 5}]", "needs 'at'"),
        ("duration: 9\nbike: {mass: -1}", "mass must be within"),
        ("duration: 9\nparameters: {power_filter: {lag: 1}}", "unknown parameter 'lag'"),
        ("duration: 9\nstop_every: 0.4", "stop_every must be at least 50 m"),
        ("- 1", "NAME: VALUE"),
    ],
)
def test_a_mistake_in_a_scenario_is_named(tmp_path, text, reason):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(UserError, match=f"mine.yaml.*{reason}"):
        load_scenario(tmp_path / "mine.yaml")


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(UserError, match="did you mean 'demo'"):
        load_scenario("dmeo")


def test_a_recorded_rider_stops_in_a_gap_and_coasts_through_empty_cells(tmp_path):
    rows = [f"{t},{'' if 10 <= t < 15 else 100}" for t in [*range(25), *range(60, 70)]]
    (tmp_path / "ride.csv").write_text("\n".join(["time_s,power_w", *rows]))
    ride = simulate(load_scenario(tmp_path / "ride.csv"))
    power, current = (
        np.interp([8, 13, 22, 45, 67], ride["time"], ride[name])
        for name in ("human_power", "battery_current")
    )
    assert power == pytest.approx([100, 0, 100, 0, 100], abs=10)
    assert list(current > 1) == [True, False, True, False, True]
    assert np.interp(55, ride["time"], ride["speed"]) == 0


@pytest.mark.parametrize(("kmh", "watts"), [(15, 58), (20, 103), (25, 171)])
def test_the_flat_road_costs_what_urban_cyclists_were_measured_to_pay(kmh, watts):
    plant = Plant(BikeSpec(start_speed_kmh=kmh))
    assert plant.load(0, 0) * plant.speed == pytest.approx(watts, abs=4.5)


def test_the_motor_follows_the_fit_to_the_papers_bike():
    current = Plant(BikeSpec(start_speed_kmh=20)).current_at_throttle(3.06)
    assert current == pytest.approx(0.8 * (0.8 * (39.5 - 0.28 * current) - 1.115 * 20) / 0.735)
