import numpy as np
import pytest

from ebike_pitchfork.air.maps.geometry import path_distances, to_degrees, to_points
from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.mapping.air_map import make_map
from ebike_pitchfork.mapping.outings import outings_of
from ebike_pitchfork.rides.ride import Ride
from support.commutes import CALM, World, commute
from support.routes import METRES_A_DEGREE, ORIGIN, position

SPEED = 5.0
USUAL = World()


def street(north):
    """10 µg/m³, and 50 from 1000 to 1200 m."""
    return np.where(abs(north - 1100) < 100, 50.0, 10.0)


def ride(north, east=0.0, air=street, extra=0.0, time=None, **columns):
    north = np.asarray(north, float)
    latitude, longitude = position(north, east)
    time = np.arange(len(north)) if time is None else time
    own = {"time": time, "latitude": latitude, "longitude": longitude, "pm25": air(north) + extra}
    return Ride("ride", "csv", own | columns)


def along(start=0, end=2000, speed=SPEED):
    return np.arange(start, end, speed if end > start else -speed)


def mapped(rides, lag=0.0, warm_up=0.0, pollutant="pm25"):
    """How far north each place is, and the layer."""
    air_map = make_map([outing for r in rides for outing in outings_of(r, warm_up)], lag)
    latitude, _ = to_degrees(air_map.ends.mean(axis=1))
    return (latitude - ORIGIN[0]) * METRES_A_DEGREE, air_map.layers[pollutant]


def assert_is_the_street(north, layer, extra=0.0, within=0.5):
    clear = abs(abs(north - 1100) - 100) > 30
    assert layer.concentration[clear] == pytest.approx(street(north[clear]) + extra, abs=within)


def road(air):
    distance = np.arange(0.0, 4001, 50)
    return Route(
        distance, to_points(*position(distance, 0.0)), None, distance, {"pm25": air(distance)}
    )


def hot_spots(distance):
    return 8 + 25 * (np.random.default_rng(1).random(len(distance)) < 0.3)


def commutes(count, air=hot_spots, world=USUAL, both_ways=True):
    random, route = np.random.default_rng(0), road(air)
    levels = {"typical": 12.0, "floor": 5.0}
    return [
        commute(route, "pm25", random, world, d % 2 and both_ways, d, **levels)
        for d in range(count)
    ]


def test_the_map_is_the_street_on_the_median_day():
    north, layer = mapped([ride(along(), extra=background) for background in (0, 5, 80)])
    assert_is_the_street(north, layer, extra=5)
    assert layer.backgrounds == pytest.approx([10, 15, 90], abs=0.5)
    assert set(layer.passes) == {3}


def test_a_smoggy_day_on_part_of_the_road_leaves_no_hot_spot():
    rides = [ride(along(0, 1600)), ride(along(0, 1600)), ride(along(1400, 3000), extra=60)]
    assert_is_the_street(*mapped(rides))


def test_a_ride_that_keeps_to_the_dirty_road_is_not_taken_for_a_dirty_day():
    def air(north):
        return np.where(north > 1000, 40.0, 10.0)

    north, layer = mapped([ride(along(0, 2000), air=air), ride(along(1400, 3000), air=air)])
    assert layer.concentration[north > 1100] == pytest.approx(40, abs=0.5)


def test_rides_that_share_no_street_are_levelled_by_their_cleanest_air():
    rides = [ride(along(), east=0), ride(along(), east=500), ride(along(), east=900, extra=30)]
    assert_is_the_street(*mapped(rides))


def test_a_background_that_drifts_in_a_long_ride_does_not_tilt_the_street():
    laps = np.concatenate([along(0, 2000), along(2000, 0)] * 8)
    north, layer = mapped([ride(laps, extra=np.linspace(0, 30, len(laps)))])
    assert_is_the_street(north, layer, extra=15, within=1.0)
    assert np.median(layer.passes) == 16
    assert np.median(layer.noise) < 0.3  # of the drift itself it would be 2.3


def test_a_wait_at_a_light_is_one_pass_and_weighs_no_more():
    wander = 500 + 4 * np.sin(np.arange(240) / 9)
    north = np.concatenate([along(0, 500), wander, along(500, 2000)])
    waited = ride(north, extra=np.concatenate([np.zeros(110), np.full(220, 90), np.zeros(310)]))
    north, layer = mapped([waited])
    assert set(layer.passes) == {1}
    assert_is_the_street(north, layer)


def test_a_slow_pass_counts_as_much_as_a_quick_one():
    def seen(speed, level):
        return ride(along(0, 500, speed), air=lambda north: 10 + level * (abs(north - 250) < 70))

    north, layer = mapped([seen(2.0, 0.0), seen(8.0, 8.0)])
    middle, far = (layer.concentration[where] for where in (abs(north - 250) < 40, north < 120))
    assert middle - far.mean() == pytest.approx(4, abs=0.05)  # by time it would be 1.6


def test_a_parked_bike_maps_nothing_though_its_fix_wanders():
    random = np.random.default_rng(0)
    north = np.append(along(), 2000 + np.cumsum(random.normal(0, 6, 600)))
    parked = np.arange(len(north)) >= 400
    north, layer = mapped(
        [ride(north, extra=200.0 * (np.arange(1000) > 405), speed=SPEED * ~parked)]
    )
    assert_is_the_street(north, layer)


@pytest.mark.parametrize(("seconds", "rides"), [(4, 1), (20, 2), (20, 5)])
def test_a_puff_is_ignored(seconds, rides):
    puff = 300.0 * (abs(np.arange(400) - 100.25) < seconds / 2)
    assert_is_the_street(*mapped([ride(along(), extra=puff * (n == 0)) for n in range(rides)]))


def test_warm_up_counts_from_the_first_reading_above_zero():
    waking = np.clip((np.arange(400) - 40) / 30, 0, 1)
    north, layer = mapped([ride(along(), air=lambda n: street(n) * waking)], warm_up=30)
    assert_is_the_street(north, layer)
    assert north.min() == pytest.approx(70 * SPEED, abs=30)


def test_a_recorder_that_pauses_at_a_light_loses_no_street_to_warm_up():
    time = np.arange(400) + 60 * (np.arange(400) > 200)
    north, _ = mapped([ride(along(), time=time)], warm_up=30)
    assert np.diff(np.sort(north)).max() < 45


def test_a_sensor_that_restarts_warms_up_again():
    seconds = np.arange(400)
    gain = np.select([seconds < 50, seconds < 80, seconds < 105], [1, np.nan, 0.3], 1)
    assert_is_the_street(*mapped([ride(along(), air=lambda n: street(n) * gain)], warm_up=30))


def test_a_long_stop_begins_a_new_day():
    there_and_back = np.append(along(), along(2000, 0))
    later = np.arange(800) >= 400
    north, layer = mapped(
        [ride(there_and_back, time=np.arange(800) + 30_000 * later, extra=20 * later)]
    )
    assert layer.backgrounds == pytest.approx([10, 30], abs=0.5)
    assert_is_the_street(north, layer, extra=10)


@pytest.mark.parametrize("interval", [0.1, 5.0])
def test_any_rate_of_logging_gives_the_same_street(interval):
    time = np.arange(0, 400, interval)
    north, layer = mapped([ride(SPEED * time, time=time)])
    clear = abs(abs(north - 1100) - 100) > 45
    assert layer.concentration[clear] == pytest.approx(street(north[clear]))


def test_a_given_lag_moves_the_hot_spot_back_against_the_direction_of_travel():
    for north, ahead in ((along(), 1), (along(2000, 0), -1)):
        late = ride(north, air=lambda n, ahead=ahead: street(n - ahead * 12 * SPEED))
        assert_is_the_street(*mapped([late], lag=12))


@pytest.mark.parametrize("delay", [0, 9, 25])
def test_the_lag_is_measured_on_streets_ridden_both_ways(delay):
    _, layer = mapped(commutes(6, world=World(delay=delay, response=0)), lag=None, warm_up=30)
    assert (layer.lag, layer.lag_source) == (pytest.approx(delay, abs=1), "measured")


def test_one_direction_cannot_show_the_lag():
    _, layer = mapped(commutes(6, both_ways=False), lag=None)
    assert (layer.lag, layer.lag_source) == (5, "assumed")


def test_gps_noise_leaves_one_line_of_places_that_every_ride_passes():
    air_map = make_map([outing for r in commutes(12) for outing in outings_of(r)])
    latitude, longitude = to_degrees(air_map.ends.reshape(-1, 3))
    aside = to_points(latitude, longitude) - to_points(latitude, np.full_like(latitude, ORIGIN[1]))
    assert np.linalg.norm(aside, axis=1).max() < 12
    assert np.mean(air_map.passes == 12) > 0.88  # the ends are lost to warm-up, one way
    assert air_map.passes.max() == 12


def test_streets_a_block_apart_keep_their_own_air():
    def loop(side):
        return ride(along(), east=60.0 * side, air=lambda n: street(n) if side else 0 * n + 10)

    north, layer = mapped([loop(0), loop(1)])
    middle = np.sort(layer.concentration[abs(north - 1100) < 60])
    assert middle[[0, -1]] == pytest.approx([10, 50], abs=0.1)
    assert not ((middle > 11) & (middle < 49)).any()


def test_the_date_line_is_no_edge():
    east = (179.99 + np.arange(400) * SPEED / METRES_A_DEGREE + 180) % 360 - 180
    own = {"time": np.arange(400), "latitude": np.full(400, 1.0), "longitude": east}
    air_map = make_map(outings_of(Ride("", "csv", own | {"no2": np.full(400, 9.0)}), 0))
    centres = air_map.ends.mean(axis=1)
    assert path_distances(centres[np.argsort(centres[:, 1])])[-1] == pytest.approx(1950, abs=60)


def test_the_uncertainty_covers_the_truth_and_the_noise_falls_with_the_passes():
    noise = []
    for count in (4, 16):
        north, layer = mapped(commutes(count), lag=None, warm_up=30)
        spans = (np.clip([at - 15, at + 15], 0, 4000) for at in north)
        truth = [road(hot_spots).mean_concentration("pm25", span)[0] for span in spans]
        errors = layer.concentration - truth
        assert np.mean(abs(errors - errors.mean()) < 2 * layer.uncertainty) > 0.85
        assert np.mean(abs(errors - errors.mean()) < 0.5 * layer.uncertainty) < 0.7
        noise.append(np.median(layer.noise))
    assert noise[1] == pytest.approx(noise[0] / 2, rel=0.3)


@pytest.mark.parametrize(
    ("count", "air", "doubt"),
    [
        (1, hot_spots, "ride the same streets again"),
        (2, hot_spots, "about 3 may do"),
        (10, lambda distance: 0 * distance + 15, "or the air is the same everywhere"),
        (10, hot_spots, ""),
    ],
)
def test_it_says_when_hot_spots_may_be_noise(count, air, doubt):
    air_map = make_map([outing for r in commutes(count, air) for outing in outings_of(r)])
    assert air_map.layers["pm25"].enough_passes == (not doubt)
    assert [doubt in said for said in air_map.doubts().values()] == [True] * bool(doubt)
    assert np.isnan(air_map.layers["pm25"].uncertainty).all() == (count == 1)


def test_it_says_what_share_of_a_sound_map_is_thin():
    rides = [*commutes(6, world=CALM), ride(along(), east=700)]
    doubts = make_map([outing for r in rides for outing in outings_of(r, 0)]).doubts()
    assert doubts["pm25"].startswith("PM2.5: 3")
    assert "of the places have too few passes" in doubts["pm25"]


@pytest.mark.parametrize(
    ("lacking", "cause"),
    [
        (ride(along(), latitude=np.full(400, np.nan)), "has no positions"),
        (ride(along(), extra=np.nan), "no pm25, pm10 or no2"),
        (ride(along(), air=np.zeros_like), "0 µg/m³ throughout"),
        (ride(along(), time=60 * np.arange(400)), "only every 60 s"),
        (ride(along(0, 100)), "30 s of warm-up"),
        (ride(np.zeros(400)), "no readings on the move"),
        (ride([0]), "no readings on the move"),
    ],
)
def test_a_ride_that_cannot_be_mapped_says_what_it_lacks(lacking, cause):
    with pytest.raises(UserError, match=cause):
        outings_of(lacking)
