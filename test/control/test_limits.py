from dataclasses import replace
from math import exp, inf, nan
from runpy import run_module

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
        (replace(BIKE, motor_temperature=nan), MotorStatus(motor_temperature=114)),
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


@pytest.mark.parametrize(("dt", "rise"), [(0.08, 20), (0.11, 27.5), (0.3, 27.5)])
def test_samples_that_were_lost_earn_no_rise_but_do_not_slow_a_fall(dt, rise):
    limiter = Limiter(LimitSettings())
    assert limiter.apply(400, BIKE.speed, dt, period=0.1) == (pytest.approx(rise), Limit.RAMP)
    limiter = limiter_at()
    allowed(limiter)
    assert limiter.apply(0, BIKE.speed, dt, period=0.1)[0] == pytest.approx(500 - 600 * dt)


def limiter_at(bike=BIKE, motor=None, seconds=0.0, **settings):
    limiter = Limiter(LimitSettings(**settings))
    limiter.observe(bike, motor or MotorStatus(), 0.8, seconds)
    return limiter


def allowed(limiter, demand=900, kmh=15):
    """Once the ramps have had their time."""
    for _ in range(20):
        target, limit = limiter.apply(demand, kmh * KMH, 1.0)
    return pytest.approx(target, abs=0.01), limit


def test_help_falls_by_a_ramp_too_and_after_a_stop_starts_from_nothing():
    limiter = limiter_at()
    assert allowed(limiter) == (500, Limit.PEAK_POWER)
    assert limiter.apply(0, BIKE.speed, 0.25) == (350, Limit.NONE)
    limiter.stop()
    assert limiter.apply(400, BIKE.speed, 0) == (0, Limit.RAMP)


def test_before_any_reading_only_the_peak_holds():
    limiter = Limiter(LimitSettings())
    assert limiter.power_limit == 0
    assert allowed(limiter) == (500, Limit.PEAK_POWER)
    assert limiter.power_limit == 500


def test_a_demand_that_is_just_at_a_limit_is_not_held_back():
    assert allowed(limiter_at(), 500) == (500, Limit.NONE)


def test_the_taper_is_of_the_peak_where_more_is_asked():
    assert allowed(limiter_at(), kmh=23.5) == (250, Limit.SPEED)


def test_the_current_limit_is_17_amperes_at_the_present_voltage():
    assert allowed(limiter_at(replace(BIKE, battery_voltage=35))) == (476, Limit.CURRENT)


def test_the_burst_fades_as_the_five_minute_average_goes_from_200_to_250_watts():
    limiter = limiter_at(replace(BIKE, battery_current=11.0), seconds=300)
    average = 0.8 * 40 * 11 * (1 - exp(-1))
    assert allowed(limiter) == (500 - 5 * (average - 200), Limit.CONTINUOUS_POWER)


def test_regeneration_earns_no_burst():
    limiter = limiter_at(replace(BIKE, battery_current=-9.0), seconds=inf)
    limiter.observe(replace(BIKE, battery_current=11.0), MotorStatus(), 0.8, 300)
    assert allowed(limiter) == allowed(limiter_at(replace(BIKE, battery_current=11.0), None, 300))


def test_a_sag_is_believed_in_two_seconds_and_a_recovery_in_two_minutes():
    for before, after, seconds in ((33, 31, 2), (31, 33, 120)):
        limiter = limiter_at(replace(BIKE, battery_voltage=before), max_current=99)
        limiter.observe(replace(BIKE, battery_voltage=after), MotorStatus(), 0.8, seconds)
        believed = after + (before - after) * exp(-1)
        assert allowed(limiter) == (200 * (believed - 30.5), Limit.LOW_BATTERY)


def test_heat_takes_hold_in_a_second_and_lets_go_altogether():
    limiter = limiter_at(replace(BIKE, motor_temperature=130), seconds=1)
    assert allowed(limiter) == (184, Limit.HEAT)
    limiter.observe(replace(BIKE, motor_temperature=nan), MotorStatus(), 0.8, 7.3)
    assert allowed(limiter) == (500, Limit.PEAK_POWER)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"motor_warm": 120}, "motor_warm must be below motor_hot"),
        ({"controller_warm": 85}, "controller_warm must be below controller_hot"),
        ({"battery_empty": 40}, "battery_empty must be below battery_low"),
        ({"speed_limit_kmh": 5, "speed_taper_kmh": 5}, "speed_taper_kmh must be below speed_limit"),
        ({"continuous_power": 501}, "continuous_power must not be above peak_power$"),
        ({"peak_power": 3001}, "peak_power must be within 10 to 3000 W"),
    ],
)
def test_limits_must_make_sense(settings, complaint):
    with pytest.raises(UserError, match=f"^{complaint}"):
        LimitSettings(**settings)


def test_every_limit_is_read_only_and_a_motor_may_be_rated_for_its_peak():
    assert all(spec.read_only for spec in LimitSettings.specs().values())
    assert allowed(limiter_at(continuous_power=500)) == (500, Limit.PEAK_POWER)


@pytest.mark.parametrize("degrees", [-10, nan])
def test_a_cold_or_unmeasured_motor_earns_no_credit_against_heat(degrees):
    cold = MotorStatus(motor_temperature=degrees, controller_temperature=degrees)
    limiter = limiter_at(replace(BIKE, motor_temperature=degrees), cold, seconds=60)
    limiter.observe(replace(BIKE, motor_temperature=130), cold, 0.8, 1)
    assert allowed(limiter) == (184, Limit.HEAT)


@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_a_limit_is_declared_with_its_words_unit_and_range():
    # Declared anew, since a mutant of the declaration acts only while the module loads.
    declared = run_module(Limiter.__module__, run_name=Limiter.__module__)["LimitSettings"]
    spec = declared.specs()["peak_power"]
    assert (spec.default, spec.unit, spec.low, spec.high) == (500, "W", 10, 3000)
    assert spec.read_only and "power" in spec.description


def test_a_low_efficiency_lifts_neither_the_peak_nor_the_rating():
    """At 0.4 where the motor is rated 0.8, each watt that is counted is really two."""
    limiter = Limiter(LimitSettings(max_current=99), rated_efficiency=0.8)
    assert allowed(limiter) == (500, Limit.PEAK_POWER)
    limiter.observe(BIKE, MotorStatus(), 0.4, 1)
    assert allowed(limiter) == (250, Limit.PEAK_POWER)
    limiter.observe(replace(BIKE, battery_current=225 / 32), MotorStatus(), 0.4, inf)
    assert allowed(limiter) == (375 / 2, Limit.CONTINUOUS_POWER)


def test_the_ramp_can_be_taken_back_to_what_the_motor_gives_but_never_forward():
    limiter = Limiter(LimitSettings())
    for _ in range(3):
        limiter.apply(200, 5, 0.4)
    limiter.ramp_from(40)
    assert limiter.apply(200, 5, 0.1) == (65, Limit.RAMP)
    limiter.ramp_from(150)
    assert limiter.apply(200, 5, 0.1) == (90, Limit.RAMP)


def test_a_rating_that_the_safety_layer_calls_spent_allows_no_burst():
    limiter = Limiter(LimitSettings())
    limiter.spend_rating()
    limiter.apply(900, BIKE.speed, 0.1)
    assert limiter.power_limit == 250


def test_that_word_never_cools_a_motor_that_is_known_to_be_hotter():
    limiter = Limiter(LimitSettings())
    limiter.observe(replace(BIKE, battery_current=500 / 32), MotorStatus(), 0.8, 3000)
    limiter.spend_rating()
    limiter.observe(BIKE, MotorStatus(), 0.8, 150)
    limiter.apply(900, BIKE.speed, 0.1)
    assert limiter.power_limit == 250
