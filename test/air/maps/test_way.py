"""A route's geometry is held against itself."""

import json
import os

import numpy as np
import pytest

from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.maps.route import read_route
from support.ride_files import fit_records
from support.routes import position


@pytest.fixture
def read(tmp_path):
    def read(content, pollution=None, name="route"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_route(tmp_path / name, pollution)

    return read


def line(start, end, east=0.0):
    return [position(north, east) for north in range(start, end + 1, 100)]


def gpx(*lines, between="</trkseg><trkseg>", altitudes=None):
    heights = iter(altitudes or [10] * 999)
    body = between.join(
        "".join(f'<trkpt lat="{y}" lon="{x}"><ele>{next(heights)}</ele></trkpt>' for y, x in each)
        for each in lines
    )
    return f"<gpx><trk><trkseg>{body}</trkseg></trk></gpx>"


def geojson(*lines):
    coordinates = [[[x, y] for y, x in each] for each in lines]
    return json.dumps({"type": "MultiLineString", "coordinates": coordinates})


def tracks(*lines):
    return gpx(*lines, between="</trkseg></trk><trk><trkseg>")


def table(heading, distances):
    rows = zip(line(0, 2000), distances, strict=True)
    return f"lat,lon,{heading}\n" + "".join(f"{y},{x},{d}\n" for (y, x), d in rows)


@pytest.mark.parametrize("write", [gpx, tracks, geojson])
def test_tracks_that_lie_apart_are_not_joined(read, write):
    route = read(write(line(0, 1000, east=5000), line(0, 1000), line(1000, 2000)))
    assert route.length == pytest.approx(2000) and route.position_at(0) == pytest.approx(
        position(0, 0)
    )
    assert "2 separate tracks" in route.notes[0] and "1,000 m of others left out" in route.notes[0]


def test_a_short_break_in_a_recording_is_bridged_and_told(read):
    route = read(gpx(line(0, 800), line(1200, 2000)))
    assert route.length == pytest.approx(2000) and "400 m of straight line" in route.notes[0]


def test_a_leap_within_a_track_is_kept_and_told(read):
    (note,) = read(gpx(line(0, 800) + line(4000, 5000))).notes
    assert "straight for 3,200 m from 800 m on" in note


@pytest.mark.parametrize(("place", "stray"), [(7, position(700, 3000)), (0, (48.0, 11.0))])
def test_a_stray_fix_is_no_detour(read, place, stray):
    points = line(0, 2000)
    route = read(gpx([*points[:place], stray, *points[place:]]))
    assert route.length == pytest.approx(2000) and "left out (1)" in route.notes[0]


@pytest.mark.parametrize(
    "faults",
    [
        {5: 0, 12: 0},
        dict.fromkeys(range(14), 0),
        {3: -32768, 4: 65535},
        {9: -1},
        {9: 900, 10: 905},
        {20: 90},
    ],
)
def test_dropouts_voids_and_spikes_are_no_climbs(read, faults):
    route = read(gpx(line(0, 2000), altitudes=[faults.get(n, 400) for n in range(21)]))
    assert set(route.altitude) == {400} and f"left out ({len(faults)})" in route.notes[0]


def test_a_step_in_altitude_is_levelled(read):
    route = read(gpx(line(0, 2000), altitudes=[400] * 10 + [600] * 11))
    assert np.ptp(route.altitude) == 0 and "200 m, too steep" in route.notes[0]


def test_a_real_hill_down_to_the_sea_is_kept(read):
    altitudes = [max(0, 12 * (10 - n)) for n in range(21)]
    route = read(gpx(line(0, 2000), altitudes=altitudes))
    assert route.altitude[:21].tolist() == altitudes and not route.notes


@pytest.mark.parametrize(
    ("heading", "step", "note"),
    [
        ("distance", 0.1, "it is km"),
        ("distance", 100 / 1609.344, "it is miles"),
        ("distance", 100 / 0.3048, "it is feet"),
        ("distance_m", 0.1, "The positions were used"),
        ("distance_km", 100, "The positions were used"),
        ("distance_m", 0, "The positions were used"),
    ],
)
def test_the_positions_overrule_a_distance_that_contradicts_them(read, heading, step, note):
    route = read(table(heading, step * np.arange(21)))
    assert route.length == pytest.approx(2000) and note in route.notes[0]


def test_a_distance_from_the_point_before_is_not_taken_for_one_from_the_start(read):
    route = read(table("distance_m", [0] + [100.1, 99.9] * 10))
    assert route.length == pytest.approx(2000)


def test_a_fit_course_is_a_route(read):
    records = [
        {"time": n, "lat": y, "lon": x, "altitude": 5 * n} for n, (y, x) in enumerate(line(0, 2000))
    ]
    route = read(fit_records(records))
    assert (route.length, route.grade_at(900)) == pytest.approx((2000, 0.05), rel=1e-3)


def test_the_lines_of_a_geojson_route_carry_their_air_and_altitude(read):
    def street(start, no2):
        coordinates = [[*position(north, 0)[::-1], north / 50] for north in (start, start + 500)]
        return {
            "geometry": {"type": "LineString", "coordinates": coordinates},
            "properties": {"no2": no2},
        }

    marker = {"geometry": {"type": "Point", "coordinates": [1, 1]}}
    route = read(json.dumps({"features": [marker, street(0, 20), street(500, 60)]}))
    assert (route.length, route.grade_at(500), route.notes) == (
        pytest.approx(1000),
        pytest.approx(0.02),
        (),
    )
    assert (route.air_at(400).no2, route.air_at(600).no2) == (20, 60)


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("-6.3,53.3", "swapped in one of them?"),
        ("53.2,-6.3", "about 11 km away."),
        ("53.3,-6.305", "of the route."),
    ],
)
def test_a_map_that_misses_the_route_says_by_how_much(read, tmp_path, row, note):
    (tmp_path / "map").write_text(f"lat,lon,no2\n{row},20\n")
    assert read(gpx(line(0, 2000)), read_map(tmp_path / "map", 100.0)).notes[0].endswith(note)


def test_a_name_in_latin_1_is_text(read):
    assert read(gpx(line(0, 200)), name=os.fsdecode(b"caf\xe9.gpx")).name == "café.gpx"
