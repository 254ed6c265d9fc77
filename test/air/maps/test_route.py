import gzip
from math import isnan

import numpy as np
import pytest

from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.maps.route import read_route
from ebike_pitchfork.air.maps.tracker import RouteTracker
from ebike_pitchfork.errors import UserError
from support.routes import position, write_route


def routed(tmp_path, text, pollution=None):
    (tmp_path / "route").write_text(text, encoding="utf-8")
    return read_route(tmp_path / "route", pollution)


def gpx(tag, *points):
    body = "".join(
        '<{0} lat="{1}" lon="{2}"><ele>{3}</ele></{0}>'.format(tag, *position(north, 0), altitude)
        for north, altitude in points
    )
    return f'<?xml version="1.0"?><gpx><wpt lat="1" lon="1"/><trk>{body}</trk></gpx>'


@pytest.mark.parametrize(("name", "length"), [("shortest", 4557), ("low_no2", 6127)])
def test_the_dublin_routes_have_their_published_lengths(shared_data, name, length):
    route = read_route(shared_data / f"air/dublin_{name}.csv")
    assert (round(route.length), route.notes) == (length, ())
    assert route.position_at(0) == pytest.approx((53.3338363, -6.2340868))
    assert (route.air_at(0).no2, route.air_at(length).no2, route.grade_at(900)) == (7.94, 34.73, 0)


@pytest.mark.parametrize(
    "text",
    [
        "distance_m,no2\n0,10\n400,50\n1000,50\n",
        "length_m,no2_ugm3\n400,10\n600,50\n",
        "Distance (km);Length (km);NO2\n2;0,4;10\n2,4;0,6;50\n",
        "lat,lon,no2\n"
        + "".join(f"{position(n, 0)[0]},-6.3,{c}\n" for n, c in [(0, 10), (400, 50), (1000, 50)]),
    ],
)
def test_distances_come_from_whatever_the_file_has(tmp_path, text):
    route = routed(tmp_path, text)
    assert route.length == pytest.approx(1000)
    assert route.mean_concentration("no2", np.array([0, 300, 500, 1000])) == pytest.approx(
        [10, 30, 50]
    )


@pytest.mark.parametrize("tag", ["trkpt", "rtept"])
def test_a_gpx_takes_its_air_from_the_map_and_its_grades_from_its_altitude(tmp_path, tag):
    pollution = read_map(write_route(tmp_path / "map.csv", [100, 300], pm25=[5, 25]), 100.0)
    route = routed(tmp_path, gpx(tag, (0, 10), (500, 10), (500, 10), (1000, 35)), pollution)
    assert route.length == pytest.approx(1000)
    assert (route.air_at(150).pm25, route.air_at(250).pm25) == (5, 25)
    assert isnan(route.air_at(700).pm25)
    assert route.coverage("pm25") == pytest.approx(0.4)
    assert route.mean_concentration("pm25", np.array([600.0, 700.0])) == pytest.approx([15])
    assert [route.grade_at(d) for d in (200, 800, 1000)] == pytest.approx([0, 0.05, 0.05])


def test_a_packed_gpx_opens_as_a_plain_one(tmp_path):
    (tmp_path / "route.gpx.gz").write_bytes(gzip.compress(gpx("trkpt", (0, 0), (500, 0)).encode()))
    assert read_route(tmp_path / "route.gpx.gz").length == pytest.approx(500)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "route.gpx").open("w") as stream:
        stream.write("<gpx>" + " " * 10_000)
        stream.truncate(301_000_000)
    with pytest.raises(UserError, match="limit of 300 MB"):
        read_route(tmp_path / "route.gpx")


def test_rough_altitudes_make_no_hills(tmp_path):
    distance = np.arange(0, 1000, 5.0)
    altitude = np.random.default_rng(0).uniform(-0.5, 0.5, len(distance))
    route = read_route(write_route(tmp_path / "route.csv", distance, altitude_m=altitude))
    assert abs(route.grades(distance)).max() < 0.02


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("no2,pm25\n1,2\n", "needs a column distance_m, or lat and lon"),
        ("distance_m,no2\n0,1\n50,1\n20,1\n", "line 4: the distance is less"),
        ("length_m,no2\n5,1\n-5,1\n", "line 3: the length is negative"),
        ("distance_m,no2\n0,1\n", "is 0 m long"),
        ("distance_m,no2\n0,1\n2e6,1\n", "1,000 km can be planned"),
        ('{"type": "Polygon", "coordinates": []}', "no LineString to take as the route"),
        ("distance,no2\n0,1\n2.5,1\n4,1\n", "no unit, and a route of 4 m is unlikely"),
        ("<gpx></gpx>", "no track or route points"),
        ('<gpx><trkpt lat="95" lon="1"/></gpx>', "point 1: latitude 95"),
    ],
)
def test_a_bad_route_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        routed(tmp_path, text)


def test_on_a_road_ridden_out_and_back_the_pass_that_is_due_wins(tmp_path):
    distance = np.arange(0, 2001, 50.0)
    latitude, longitude = position(1000 - abs(1000 - distance), 3.0 * (distance > 1000))
    path = write_route(tmp_path / "route.csv", distance, lat=latitude, lon=longitude)
    tracker, random = RouteTracker(read_route(path), 50.0), np.random.default_rng(0)
    for truth in np.arange(0, 2000, 5.0):
        north, east = random.normal(0, 3, 2)
        tracker.advance(5.0)
        tracker.on_fix(*position(1000 - abs(1000 - truth) + north, east))
        assert tracker.distance == pytest.approx(truth, abs=25)


def test_a_rider_who_leaves_the_route_is_found_again_further_on(tmp_path):
    tracker = RouteTracker(read_route(write_route(tmp_path / "route.csv", [0, 5000])), 50.0)
    places = []
    for north, east in [(100, 55), (100, 45), (110, 55), (120, 70), (3000, 10)]:
        tracker.on_fix(*position(north, east))
        places.append(tracker.distance)
    assert places == pytest.approx([np.nan, 100, 110, np.nan, 3000], abs=0.1, nan_ok=True)
