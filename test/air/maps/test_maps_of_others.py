"""Maps as cities, sensor networks and GIS programs publish them."""

import json
from math import nan

import pytest

from ebike_pitchfork.air.maps import geojson, shapes
from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.errors import UserError

POINT = {"type": "Point", "coordinates": [5, 52]}
AIRCASTING = """\
,,,,,Sensor_Package_Name,Sensor_Package_Name,Sensor_Package_Name,Sensor_Package_Name
,,,,,AirBeam3-01,AirBeam3-01,AirBeam3-01,AirBeam3-01
,,,,,Sensor_Name,Sensor_Name,Sensor_Name,Sensor_Name
,,,,,AirBeam3-F,AirBeam3-PM1,AirBeam3-PM10,AirBeam3-PM2.5
,,,,,Measurement_Type,Measurement_Type,Measurement_Type,Measurement_Type
,,,,,Temperature,Particulate Matter,Particulate Matter,Particulate Matter
,,,,,Measurement_Units,Measurement_Units,Measurement_Units,Measurement_Units
,,,,,fahrenheit{0}{0}{0}
ObjectID,Session_Name,Timestamp,Latitude,Longitude,{1}
1,To work,2024-05-01T09:00:00.000,52,5,70,5,20,10
""".format(",microgram per cubic meter", ",".join(f"{n}:Measurement_Value" for n in range(1, 5)))
READINGS = [
    ("pm1", 5, "µg/m³"),
    ("pm25", 10, "µg/m³"),
    ("pm10", 20, "µg/m³"),
    ("um003", 900, "particles/cm³"),
]


@pytest.fixture
def read(tmp_path):
    def read(content):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "map").write_text(text, encoding="utf-8")
        return read_map(tmp_path / "map", 100.0)

    return read


def feature(geometry=POINT, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def square(west, south, size):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return [[west + size * east, south + size * north] for east, north in corners]


def points(name, values):
    return f"lat,lon,{name}\n" + "".join(f"{52 + n / 100},5,{v}\n" for n, v in enumerate(values))


SAME = {
    "PurpleAir": "lat,lon,pm1.0_atm,pm2.5_cf_1,pm2.5_atm,pm10.0_atm\n52,5,5,14,10,20\n",
    "underscores": "lat,lon,pm1_0,pm2_5,pm10\n52,5,5,10,20\n",
    "commas": "lat;lon;PM 1,0 (µg/m³);PM 2,5 (µg/m³);PM 10 (µg/m³)\n52;5;5;10;20\n",
    "no points": "lat,lon,pm10_env,pm25_env,pm100_env\n52,5,5,10,20\n",
    "sensor.community": "lat;lon;P1;durP1;P2;P0\n52;5;20;;10;5\n52;5;unavailable;;10;5\n",
    "with coarse dust": "lat,lon,pm1,pm25,pm10,pm100\n52,5,5,10,20,45\n",
    "AirCasting": AIRCASTING,
    "OpenAQ": "location_id,lat,lon,parameter,units,value\n"
    + "".join(f"1,52,5,{name},{unit},{value}\n" for name, value, unit in READINGS),
    "GeoJSON": feature(**{"PM1.0": 5, "PM2.5": 10, "PM10": 20}),
    "our own": feature(pm25_uncertainty=3, pm25=10, pm25_passes=9, passes=7, pm10=20, pm10_count=4),
    "a line each": "\n".join(
        json.dumps(feature(parameter=n, value=v, unit=u)) for n, v, u in READINGS
    ),
    "OpenAQ's API": {
        "results": [
            {"parameter": n, "value": v, "unit": u, "coordinates": {"latitude": 52, "longitude": 5}}
            for n, v, u in READINGS
        ]
    },
    "sensor.community's API": [
        {
            "location": {"latitude": "52.0", "longitude": "5.0"},
            "sensordatavalues": [
                {"value_type": f"P{n}", "value": v} for n, v in enumerate(["5", "20.0", "10"])
            ],
        }
    ],
}


@pytest.mark.parametrize("form", SAME)
def test_each_size_of_particle_is_itself(read, form):
    air = read(SAME[form]).air_at(52, 5)
    assert (air.pm25, air.pm10, air.no2) == pytest.approx((10, 20, nan), nan_ok=True)


@pytest.mark.parametrize(
    "content",
    [points("PM1.0", [5]), points("P1", [5]), feature(pm1_0=5, pm25_uncertainty=3, passes=9)],
)
def test_other_measures_are_no_concentration(read, content):
    with pytest.raises(UserError, match="no values named"):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        "lat,lon,no2,pm25,unit\n52,5,10,7,ppb\n",
        "lat,lon,no2,no2_unit,pm25,pm25_unit\n52,5,0.01,ppm,0.007,mg/m3\n",
        "lat,lon,pollutant,value,unit\n52,5,NO2,0.01,ppm\n52,5,PM2.5,7,ug/m3\n52,5,PM2.5,29,AQI\n",
        "lat,lon,O3,status,unit,NO2,status,unit,PM2.5,status,unit\n52,5,1,V,ppm,10,V,ppb,7,V,ugm-3\n",
        feature(no2=10, pm25=7, unit="ppb"),
    ],
)
def test_a_unit_in_a_column_of_its_own_counts(read, content):
    air = read(content).air_at(52, 5)
    assert (air.no2, air.pm25) == pytest.approx((18.8, 7))


@pytest.mark.parametrize("sentinel", [9999, 65535, -999, 999.9, 6553.5])
def test_a_sentinel_is_no_measurement(read, sentinel):
    pollution = read(points("pm25", [10, sentinel, 12]))
    assert not pollution.air_at(52.01, 5).known and "missing (1)" in pollution.notes[0]


def test_a_pollutant_that_is_always_zero_was_not_measured(read):
    pollution = read(points("no2,pm25", ["0,10", "0,0"]))
    assert pollution.pollutants == ("pm25",) and pollution.air_at(52.01, 5).pm25 == 0
    assert pollution.notes == ("NO₂ is always 0, so it was taken as not measured.",)


@pytest.mark.parametrize(
    ("name", "value", "doubt"),
    [
        ("pm25", 1000, "median PM2.5 of 1,000 µg/m³ is unlikely"),
        ("no2", 0.021, "median NO₂ of 0.021 µg/m³ is unlikely"),
        ("pm25,pm10", "10,5", "Is it really PM1.0?"),
    ],
)
def test_unlikely_air_is_doubted(read, name, value, doubt):
    assert doubt in read(points(name, [value] * 3)).notes[0]


@pytest.mark.parametrize(
    "geometry",
    [
        "POINT (5 52)",
        "52.0, 5.0",
        "SRID=4326;Point Z(5 52 3)",
        "MULTIPOINT ((1 1), (5 52))",
        "MULTIPOINT (1 1, 5 52)",
        "LINESTRING (5 51.9, 5 52.1)",
        "MULTILINESTRING ((1 1, 2 2), (4.9 52, 5.1 52))",
        "POLYGON ((4 51, 6 51, 6 53, 4 53, 4 51))",
        "MULTIPOLYGON (((4 51, 6 51, 5 54)))",
        "GEOMETRYCOLLECTION (POINT (1 1), LINESTRING (5 51.9, 5 52.1))",
        json.dumps(POINT).replace('"', '""'),
    ],
)
def test_a_table_may_hold_its_geometry_as_text(read, geometry):
    pollution = read(f'name,geometry,NO2\na,POINT EMPTY,9\nb,"{geometry}",20\n')
    assert pollution.air_at(52, 5).no2 == 20 and not pollution.air_at(50, 5).known
    assert pollution.notes == ("Rows with no geometry were left out (1).",)


@pytest.mark.parametrize(
    "geometry", ["0101000020E6", "POINT (5)", "POLYGON ((4 51, 6", "POINT (5 e)"]
)
def test_a_geometry_that_is_not_wkt_is_refused(read, geometry):
    with pytest.raises(UserError, match=r"line 2: .* is not WKT"):
        read(f'WKT,no2\n"{geometry}",20\n')


def test_a_place_takes_the_air_of_the_smallest_polygon_around_it(read):
    def area(no2, *rings):
        return feature({"type": "Polygon", "coordinates": rings}, no2=no2)

    cells = [area(20, square(5, 52, 0.01)), area(60, square(5.01, 52, 0.01))]
    pollution = read([area(5, square(4.9, 51.9, 0.3), square(5.1, 52.1, 0.05)), *cells])
    places = [
        (52.005, 5.005),
        (52.005, 5.0099),
        (52.005, 5.0101),
        (51.95, 5),
        (52.12, 5.12),
        (51.8995, 5),
    ]
    found = [pollution.air_at(*place).no2 for place in places]
    assert found == pytest.approx([20, 20, 60, 5, nan, 5], nan_ok=True)


@pytest.mark.parametrize("count", [150, 250])
def test_one_long_line_is_held_to_the_limit_of_points(read, monkeypatch, count):
    for module in (geojson, shapes):
        monkeypatch.setattr(module, "MOST_ROWS", 100)
    text = json.dumps(feature({"type": "LineString", "coordinates": [[5, 52]] * count}, no2=9))
    with pytest.raises(UserError, match="limit of 100 points"):
        read(text[:-1] if count > 200 else text)  # far past it, the text is not even parsed
