from math import exp, inf, isnan, nan

import numpy as np
import pytest

from ebike_pitchfork.air.exposure import (
    LITRES_A_MINUTE,
    ExposureEstimator,
    ExposureSettings,
    estimate,
)
from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.calibration import ventilation_fit
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.rides.ride import Ride

RIDER = ExposureSettings(base_ventilation=12, ventilation_slope=0.005, ventilation_lag=40)


def breathe(power, air, seconds, rate=10):
    estimator = ExposureEstimator(RIDER)
    return [estimator.step(power, air, 1 / rate) for _ in range(seconds * rate)][-1]


@pytest.mark.parametrize("rate", [1, 5, 10])
def test_breathing_lags_the_effort_alike_at_any_rate(rate):
    ventilation = breathe(200, AirQuality(), 40, rate).ventilation / LITRES_A_MINUTE
    assert ventilation == pytest.approx(12 * exp(0.005 * 200 * (1 - exp(-1))))


def test_the_dose_is_concentration_times_volume_and_unknown_where_not_measured():
    exposure = breathe(0, AirQuality(pm25=50), 600)
    assert exposure.pm25_dose == pytest.approx(50 * 0.120)
    assert isnan(exposure.no2_dose)


@pytest.mark.parametrize("power", [nan, inf, -50, 1e9])
def test_a_power_that_is_no_reading_counts_as_rest(power):
    assert breathe(power, AirQuality(), 5).ventilation == pytest.approx(12 * LITRES_A_MINUTE)


def test_a_pause_adds_no_dose_and_rests_the_rider():
    estimator = ExposureEstimator(RIDER)
    before = [estimator.step(300, AirQuality(pm25=50), 1) for _ in range(100)][-1]
    after = estimator.step(300, AirQuality(pm25=50), 3600)
    assert after.pm25_dose == before.pm25_dose
    assert after.ventilation == pytest.approx(12 * LITRES_A_MINUTE)


def test_a_report_gets_the_figures_that_were_shown_live():
    random = np.random.default_rng(0)
    steps = np.append(0, random.choice([0.1, 1.0, 60.0], 199))
    power, no2 = random.choice([nan, 80, 250], 200), random.choice([nan, -1, 30], 200)
    estimator = ExposureEstimator(RIDER)
    rows = zip(power, no2, steps, strict=True)
    live = [estimator.step(p, AirQuality(no2=c), dt) for p, c, dt in rows]
    columns = estimate({"time": np.cumsum(steps), "human_power": power, "no2": no2}, RIDER)
    for name, values in columns.items():
        np.testing.assert_allclose(values, [getattr(exposure, name) for exposure in live])


def breath_test(power):
    columns = {"time": np.arange(len(power), dtype=float), "human_power": power}
    return Ride("test", "csv", {**columns, "ventilation": estimate(columns, RIDER)["ventilation"]})


def test_the_fit_finds_a_known_rider_again():
    fitted = ventilation_fit.fit(breath_test(np.repeat([50.0, 200, 80, 250, 0], 150)))
    assert fitted.as_dict() == pytest.approx(RIDER.as_dict(), rel=0.05)


def test_a_ride_without_effort_or_breaths_is_refused():
    with pytest.raises(UserError, match="hardly varies"):
        ventilation_fit.fit(breath_test(np.full(300, 10.0)))
    with pytest.raises(UserError, match="10 usable breaths"):
        ventilation_fit.fit(breath_test(np.full(10, 200.0)))


def test_a_fit_on_one_real_test_predicts_the_other(shared_data):
    step, ramp = (
        [
            read_ride(shared_data / f"rides/lab_{test}_{kind}.csv", need_power=False)
            for kind in ("power", "breath")
        ]
        for test in ("step", "ramp")
    )
    error = ventilation_fit.error(ventilation_fit.fit(*step), *ramp)
    assert error.median < 0.15 < ventilation_fit.error(ExposureSettings(), *ramp).median
    assert abs(error.total) < 0.1
