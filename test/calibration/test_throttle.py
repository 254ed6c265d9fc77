import pytest

from benchmarks import mishaps, rides
from ebike_pitchfork.calibration.throttle import fit_throttle
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.fleet import fleet_bike


@pytest.mark.parametrize(
    ("name", "set_as"),
    [
        ("paper_hub", "voltage"),
        ("paper_hub", "torque"),
        ("torque_hub", "torque"),
        ("torque_hub", "voltage"),
        ("current_hub", "torque"),
    ],
)
def test_a_city_ride_tells_the_kind_whichever_was_set(name, set_as):
    bike = fleet_bike(name)
    ride = simulate(mishaps.set_as(set_as, rides.city(bike, 10, 0, blocks=3)))
    assert fit_throttle([ride]).parameters == {"throttle_kind": bike.spec.throttle}


def test_a_ride_with_no_help_tells_nothing():
    scenario = rides.on_bike(fleet_bike("tourer"), 10, 0, 30, [{"at": 0, "target_ratio": 1}])
    fit = fit_throttle([simulate(scenario)])
    assert not fit.parameters and "more varied" in fit.verdict
