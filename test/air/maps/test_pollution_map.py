import json
from math import isnan

import numpy as np
import pytest

from ebike_pitchfork.air.maps.geometry import SegmentTree
from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.errors import UserError
from support.routes import position


def mapped(tmp_path, text, encoding="utf-8"):
    (tmp_path / "map").write_text(text, encoding=encoding)
    return read_map(tmp_path / "map", 100.0)


def collection(*features):
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": where}, "properties": values}
        for kind, where, values in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def test_the_tree_finds_what_a_full_scan_finds():
    random = np.random.default_rng(0)
    starts = random.uniform(0, 1000, (3000, 3)) * [1, 1, 0]
    spans = random.normal(0, 30, (3000, 3)) * random.integers(0, 2, (3000, 1))
    tree = SegmentTree(starts, starts + spans)
    for point in random.uniform(-100, 1100, (100, 3)) * [1, 1, 0]:
        along = np.clip(((point - starts) * spans).sum(1) / ((spans**2).sum(1) + 1e-30), 0, 1)
        gaps = np.linalg.norm(starts + along[:, None] * spans - point, axis=1)
        assert tree.nearest(point, 40) == (gaps.argmin() if gaps.min() < 40 else None)
        assert set(tree.within(point, 40)[0]) == set(np.flatnonzero(gaps <= 40))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("lat,lon,no2\n53.3,-6.3,37.6\n", "utf-8"),
        ("Longitude;Latitude;NO₂ (µg/m³)\r\n-6,3;53,3;37,6\r\n", "utf-16"),
        ("Survey\n\nlat\tlng\tno2_ppb\n53.3\t-6.3\t20\n", "utf-8-sig"),
        ("lat,lon,no2\n53.3,-6.3,30\n53.3,-6.3,45.2\n53.3,-6.3,-999\n", "utf-8"),
        ("lat1,lon1,lat2,lon2,no2\n53.2,-6.3,53.4,-6.3,37.6\n", "utf-8"),
        (collection(("Point", [-6.3, 53.3, 12], {"NO2_ugm3": 37.6, "NO2points": 9})), "utf-16"),
        (collection(("LineString", [[-6.3, 53.2], [-6.3, 53.4]], {"NO2 (ppb)": "20"})), "utf-8"),
        (collection(("MultiPoint", [[1, 1], [-6.3, 53.3]], {"no2": "20 ppb"})), "utf-8"),
    ],
)
def test_a_map_reads_alike_however_it_was_saved(tmp_path, text, encoding):
    pollution = mapped(tmp_path, text, encoding)
    assert pollution.air_at(*position(0, 90)).no2 == pytest.approx(37.6)
    assert not pollution.air_at(*position(0, 110)).known


def test_each_pollutant_comes_from_its_own_nearest_measurement(tmp_path):
    pollution = mapped(tmp_path, "lat,lon,no2,pm2.5\n53.3,-6.3,40,\n53.3005,-6.3,10,7\n")
    air = pollution.air_at(53.3, -6.3)
    assert (air.no2, air.pm25, isnan(air.pm10)) == (40, 7, True)


def test_the_date_line_is_no_border(tmp_path):
    assert mapped(tmp_path, "lat,lon,no2\n-17,179.9999,9\n").air_at(-17, -179.9999).no2 == 9


def test_a_route_serves_as_a_map_between_its_rows(tmp_path):
    text = "distance_m,length_m,lat,lon,no2\n0,1112,53.3,-6.3,40\n1112,10,53.31,-6.3,10\n"
    assert mapped(tmp_path, text).air_at(*position(900, 0)).no2 == 40


def test_what_is_left_out_is_told(tmp_path):
    notes = mapped(tmp_path, "lat,lon,no2\n53.3,-6.3,9\n0,0,9\n,,9\n53.4,-6.3,-999\n").notes
    assert "no position were left out (2)" in notes[0]
    assert "taken as missing (1)" in notes[1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("no2,pm25\n1,2\n", "needs the columns lat and lon"),
        ("lat,lon,ozone\n53,-6,2\n", "no values named no2"),
        ("lat,lon,no2 (furlongs)\n53,-6,2\n", "its unit is none of"),
        ("lat,lon,no2\n53,-6,2\n734000,715000,2\n", "line 3: .* decimal degrees"),
        ('{"features": [', "line 1: broken JSON"),
        ('{"a": 1}', "feature 1: expected a GeoJSON Feature"),
        ("[" * 100_000, "nested too deep"),
        (collection(("Polygon", [], {"no2": 1})), "no Point or LineString"),
        (collection(("Point", [1], {"no2": 1})), "feature 1: expected"),
        (collection(("Point", [1, 2], {"no2": "high"})), "feature 1: 'high' for no2"),
        (collection(("Point", [1, 2], {"no2 (mol)": 1})), "unit of 'no2 .mol.' is not known"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        mapped(tmp_path, text)
