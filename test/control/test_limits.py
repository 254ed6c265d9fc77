from dataclasses import replace

import pytest

from ebike_pitchfork.control.limits import Limiter, LimitSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.samples import BikeState, Limit, MotorStatus
from ebike_pitchfork.units import KMH

BIKE = BikeState(40.0, 0.0, speed=15 * KMH, motor_temperature=30.0)


def settle(demand, bike=BIKE, motor=None, seconds=20, **settings):
    """The motor gives what it is allowed. Returns the last target and limit."""
    limiter, target = Limiter(LimitSettings(**settings)), 0.0
    for _ in range(seconds * 2):
        drawn = replace(bike, battery_current=target / 0.8 / bike.battery_voltage)
        limiter.observe(drawn, motor or MotorStatus(), 0.8, 0.5)
        target, limit = limiter.apply(demand, bike.speed, 0.5)
    return pytest.approx(target, abs=1), limit


def test_a_modest_demand_passes_untouched():
    assert settle(150) == (150, Limit.NONE)


@pytest.mark.parametrize(("kmh", "allowed"), [(23.5, 100), (25, 0), (40, 0)])
def test_help_fades_out_by_the_speed_limit(kmh, allowed):
    assert settle(200, replace(BIKE, speed=kmh * KMH)) == (allowed, Limit.SPEED)


def test_the_continuous_rating_allows_a_burst_but_not_a_long_haul():
    assert settle(900) == (500, Limit.PEAK_POWER)
    assert settle(900, seconds=900) == (250, Limit.CONTINUOUS_POWER)


def test_the_battery_current_is_capped():
    assert settle(400, max_current=10) == (320, Limit.CURRENT)


@pytest.mark.parametrize(
    ("bike", "motor"),
    [
        (replace(BIKE, motor_temperature=114), MotorStatus()),
        (BIKE, MotorStatus(motor_temperature=114)),
        (BIKE, MotorStatus(controller_temperature=82)),
    ],
)
def test_heat_from_any_sensor_derates(bike, motor):
    assert settle(200, bike, motor) == (100, Limit.HEAT)


def test_a_low_battery_derates():
    assert settle(200, replace(BIKE, battery_voltage=31.0)) == (100, Limit.LOW_BATTERY)


def test_help_starts_at_the_foot_of_a_ramp_even_after_a_long_gap():
    limiter = Limiter(LimitSettings())
    limiter.observe(BIKE, MotorStatus(), 0.8, 0.1)
    assert limiter.apply(400, BIKE.speed, 0.1) == (25, Limit.RAMP)
    limiter.stop()
    assert limiter.apply(400, BIKE.speed, 3600) == (100, Limit.RAMP)


def test_every_limit_is_read_only_and_must_make_sense():
    assert all(spec.read_only for spec in LimitSettings.specs().values())
    with pytest.raises(UserError, match="battery_empty must be below battery_low"):
        LimitSettings(battery_empty=40)
