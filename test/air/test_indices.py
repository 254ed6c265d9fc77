from math import isnan

import pytest

from ebike_pitchfork.air.indices import INDICES
from ebike_pitchfork.air.samples import AirQuality


@pytest.mark.parametrize(
    ("index", "air", "level", "name"),
    [
        ("european", AirQuality(pm25=0), 0, "good"),
        ("european", AirQuality(pm25=5), 1, "good"),
        ("european", AirQuality(pm25=10), 1.5, "fair"),
        ("european", AirQuality(pm25=3, pm10=10, no2=100), 4, "poor"),
        ("european", AirQuality(pm10=9000), 6, "extremely poor"),
        ("us", AirQuality(pm25=35.4), 2, "moderate"),
        ("us", AirQuality(no2=53 * 1.88), 1, "good"),
        ("us", AirQuality(pm25=325.4), 6, "hazardous"),
    ],
)
def test_the_worst_pollutant_sets_the_band(index, air, level, name):
    assert INDICES[index].level(air) == pytest.approx(level)
    assert INDICES[index].name(level) == name


def test_unmeasured_air_has_no_level():
    assert isnan(INDICES["us"].level(AirQuality()))
