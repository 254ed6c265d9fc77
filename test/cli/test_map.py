import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from ebike_pitchfork.air.maps.route import read_route
from ebike_pitchfork.air.planner import Planner, PlannerSettings
from ebike_pitchfork.air.samples import AirQuality, PlannerState, Source
from ebike_pitchfork.bags.messages import encode
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.cli import map as command
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.mapping import sources
from ebike_pitchfork.rides.formats import csv
from ebike_pitchfork.samples import BikeState
from support.commutes import CALM, World, commute, write_csv, write_fit, write_gpx
from support.routes import position, write_route

GPX = '<gpx><trkpt lat="53.3" lon="-6.3"/><trkpt lat="53.3269" lon="-6.3"/></gpx>'
DISTANCE = np.arange(0, 3001, 100)
FIX = {
    "status": {"status": 0, "service": 1},
    "altitude": 0.0,
    "position_covariance": np.zeros(9),
    "position_covariance_type": 0,
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Six commutes on a road with a hot spot from 1.5 to 2 km."""
    monkeypatch.chdir(tmp_path)
    write_route(tmp_path / "truth.csv", DISTANCE, pm25=8 + 30 * (DISTANCE // 500 == 3))
    (tmp_path / "road.gpx").write_text(GPX)
    (tmp_path / "rides").mkdir()
    for day in range(6):
        write_csv(ridden(day), tmp_path / f"rides/day{day}.csv")
    return tmp_path


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of the time."""
    monkeypatch.setattr(command, "map_picture", lambda *_: b"")


def ridden(day, world=None):
    random = np.random.default_rng(day)
    return commute(read_route("truth.csv"), "pm25", random, world or World(), day % 2, day)


def figures(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def mapped(capsys, *rides):
    return figures(capsys, "map", *rides, "--out", "city.geojson")


def test_ride_map_plan_ride(folder, capsys):
    assert main(["map", "rides", "--out", "city.geojson"]) == 0
    assert "show where you ride" in capsys.readouterr().out
    assert (folder / "city.png").read_bytes().startswith(b"\x89PNG")

    plan = figures(capsys, "plan", "road.gpx", "--map", "city.geojson", "--battery-wh", 3)
    doses = plan["estimated_dose_ug"]
    assert (plan["pollutant"], plan["notes"]) == ("pm25", [])
    assert doses["plan"] < 0.95 * doses["constant"]

    states = []
    for north in (700, 1750):
        planner = Planner(PlannerSettings(map_file="city.geojson"))
        planner.on_fix(*position(north, 0))
        states.append(planner.step(0.2))
    assert {state.source for state in states} == {Source.MAP}
    assert states[1].pm25 - states[0].pm25 == pytest.approx(30, rel=0.3)


def test_the_file_is_plain_geojson_with_no_times_or_names(folder, capsys, undrawn):
    told = mapped(capsys, "rides")
    text = (folder / "city.geojson").read_text()
    document = json.loads(text, parse_constant=pytest.fail)
    assert (document["type"], len(document["features"])) == ("FeatureCollection", told["places"])
    for feature in document["features"]:
        assert feature["properties"].keys() == {"passes", "pm25", "pm25_uncertainty", "stroke"}
        assert feature["geometry"]["type"] == "LineString"
        assert np.allclose(feature["geometry"]["coordinates"], [-6.3, 53.315], atol=0.02)
    by_air = sorted((f["properties"] for f in document["features"]), key=lambda own: own["pm25"])
    assert (by_air[0]["stroke"], by_air[-1]["stroke"]) == ("#f6d746", "#440a68")
    assert "day" not in text
    assert document.keys() == {"type", "generator", "simulated", "doubts", "features"}


def test_too_few_passes_are_said_again_to_whoever_plans_on_the_map(folder, capsys, undrawn):
    doubt, _ = mapped(capsys, "rides/day0.csv")["warnings"]
    assert "too few passes to tell hot spots from noise" in doubt
    first = json.loads((folder / "city.geojson").read_text())["features"][0]["properties"]
    assert (first["passes"], first["pm25_uncertainty"]) == (1, None)
    plan = figures(capsys, "plan", "road.gpx", "--map", "city.geojson", "--battery-wh", 3)
    assert f"Map: {doubt}" in plan["notes"]


@pytest.mark.parametrize("picture", ["rides/city.png", "city.svg", "city.pdf"])
def test_an_earlier_map_and_its_picture_are_replaced(folder, capsys, request, picture):
    out = folder / "rides/city.geojson"
    outputs = ("--out", out, "--plot", picture)
    figures(capsys, "map", "rides/day0.csv", *outputs)
    out.chmod(0o600)
    request.getfixturevalue("undrawn")
    again = figures(capsys, "map", "rides", *outputs)
    assert (again["rides"], again["left_out"]) == (6, [])
    assert '"passes":6' in out.read_text()
    assert out.stat().st_mode & 0o777 == 0o600


def test_what_cannot_serve_is_left_out_by_name(folder, capsys, undrawn):
    shutil.copy("rides/day0.csv", "rides/spare.csv")
    (folder / "rides/trainer.csv").write_text("time,power\n0,100\n1,100\n")
    (folder / "rides/photo.jpg").write_bytes(bytes(range(256)))
    told = mapped(capsys, "rides", "rides/day1.csv")
    assert told["rides"] == 6
    assert told["left_out"] == [
        "rides/photo.jpg is not a text file",
        "rides/spare.csv is the same ride as rides/day0.csv",
        "rides/trainer.csv has no positions and no air readings",
        "rides/day1.csv is the same ride as rides/day1.csv",
    ]


@pytest.mark.parametrize("write", [write_gpx, write_fit])
def test_a_ride_gives_the_same_map_in_any_format_and_counts_once(folder, capsys, undrawn, write):
    other = write(ridden(0), folder / "other")
    ours, theirs = (
        mapped(capsys, path)["pollutants"]["pm25"] for path in ("rides/day0.csv", other)
    )
    assert theirs["concentration_ugm3"] == pytest.approx(ours["concentration_ugm3"], abs=0.05)
    assert mapped(capsys, "rides", other)["rides"] == 6


def test_rides_may_have_different_pollutants(folder, capsys):
    ride = ridden(7)
    columns = {name.replace("pm25", "no2"): values[:300] for name, values in ride.columns.items()}
    write_csv(replace(ride, columns=columns), folder / "gas.csv")
    assert mapped(capsys, "rides", "gas.csv")["pollutants"].keys() == {"pm25", "no2"}
    features = json.loads((folder / "city.geojson").read_text())["features"]
    seen = {(f["properties"]["no2_passes"], f["properties"]["no2"] is None) for f in features}
    assert seen == {(0, True), (1, False)}


def test_several_processes_read_the_same_as_one(folder, capsys, monkeypatch, undrawn):
    alone = mapped(capsys, "rides", "road.gpx")
    monkeypatch.setattr(sources, "_WORTH_SHARING", 0)
    assert mapped(capsys, "rides", "road.gpx") == alone


def test_of_a_bag_only_the_sensor_counts_and_not_the_map_it_was_ridden_with(
    folder, capsys, undrawn
):
    ride = ridden(0, CALM)
    topics = ("bike_state", "fix", "air_quality", "planner_state")
    channels = {topic: channel_for(f"/{topic}", TOPICS[topic]) for topic in topics}
    with BagWriter(folder / "bags/monday") as bag:
        for second, latitude, longitude, pm25 in zip(*ride.columns.values(), strict=True):
            messages = {
                "bike_state": vars(BikeState(speed=5.0)),
                "fix": {**FIX, "latitude": latitude, "longitude": longitude},
                "air_quality": vars(AirQuality(pm25)),
                "planner_state": vars(PlannerState(pm25=99.0, no2=99.0)),
            }
            for topic, values in messages.items():
                channel, stamp = channels[topic], int(second * 1e9)
                bag.write(channel, stamp, encode(channel.type_name, stamp, values))
    for given in ("bags", "bags/monday"):
        ((name, own),) = mapped(capsys, given)["pollutants"].items()
        assert name == "pm25"
        assert own["concentration_ugm3"] == {"lowest": 8, "median": 8, "highest": 38}


def test_a_simulated_ride_marks_the_map(folder, capsys, undrawn):
    csv.write_csv(replace(ridden(9), format="simulation"), folder / "simulated.csv")
    assert mapped(capsys, "rides", "simulated.csv")["simulated"]
    plan = figures(capsys, "plan", "road.gpx", "--map", "city.geojson", "--battery-wh", 3)
    assert plan["notes"] == ["Map: Its air is simulated."]


def test_too_many_hours_are_refused(capsys, monkeypatch):
    monkeypatch.setattr(sources, "MOST_HOURS", 0.5)
    assert main(["map", "rides", "--out", "city.geojson"]) == 2
    assert "limit of 0.5 hours" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rides", "--out"),
        ("rides absent.csv --out city.geojson", "absent.csv: No such file"),
        ("road.gpx --out city.geojson", "road.gpx has no samples with a time"),
        ("road.gpx truth.csv --out city.geojson", "none of the 2 rides"),
        ("exported.csv --out city.geojson", "give its bag instead"),
        ("rides --out city.geojson --lag 100", "not a number from 0 to 45"),
        ("rides --out city.geojson --warm-up 3000", "3000 s of warm-up"),
        ("rides --out council.geojson", "no earlier map"),
        ("rides --out holiday.geojson", "holiday.png exists"),
        ("rides --out rides/day0.csv", "ends in .geojson"),
        ("rides --out rides", "is a folder"),
        ("rides --out absent/city.geojson", "no folder"),
        ("rides --out city.geojson --plot city.doc", ".png"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(folder, capsys, arguments, cause):
    (folder / "council.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    (folder / "holiday.png").write_bytes(b"\x89PNG")
    with_a_map = Configuration().with_assignments(["map_file=old.geojson"])
    csv.write_csv(replace(ridden(0), configuration=with_a_map), folder / "exported.csv")
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    assert main(["map", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == before
