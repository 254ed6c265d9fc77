import csv
import json

import pytest

from ebike_pitchfork.cli.main import main
from support.routes import write_hilly_route, write_route

GPX = '<gpx><trkpt lat="53.3" lon="-6.3"/><trkpt lat="53.31" lon="-6.3"/></gpx>'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_hilly_route(tmp_path / "route.csv", seed=1, length=2000)
    write_route(tmp_path / "dust.csv", [0, 2000], pm10=30)
    (tmp_path / "track.gpx").write_text(GPX)
    (tmp_path / "ride.csv").write_text("time,power\n0,100\n")
    return tmp_path


def figures(capsys, *arguments):
    assert main(["plan", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_dublin_route_gets_a_plan_and_a_picture(shared_data, folder, capsys):
    route = str(shared_data / "air/dublin_low_no2.csv")
    (folder / "plan.csv").write_text("distance_m,target_ratio\n0,1\n")
    assert (
        main(["plan", route, "--battery-wh", "15", "--speed-kmh", "20", "--out", "plan.csv"]) == 0
    )
    assert "Inhaled NO₂, estimated" in capsys.readouterr().out
    rows = list(csv.DictReader((folder / "plan.csv").read_text().splitlines()))
    assert [float(row["distance_m"]) for row in rows] == list(range(0, 6127, 20))
    assert all(0.1 <= float(row["target_ratio"]) <= 1 for row in rows)
    assert float(rows[-1]["battery_used_wh"]) == pytest.approx(15)
    assert (folder / "plan.png").read_bytes().startswith(b"\x89PNG")

    first, again = (figures(capsys, path, "--battery-wh", 15) for path in (route, "plan.csv"))
    assert again["estimated_dose_ug"] == pytest.approx(first["estimated_dose_ug"], rel=1e-3)
    other = figures(capsys, route, "--battery-wh", 15, "--pollutant", "PM2.5")
    assert (first["pollutant"], other["pollutant"]) == ("no2", "pm25")


def test_a_gpx_is_planned_with_a_map(capsys):
    plan = figures(capsys, "track.gpx", "--map", "route.csv", "--battery-wh", 2)
    doses = plan["estimated_dose_ug"]
    assert doses["plan"] < doses["constant"] < doses["no_motor"]
    assert (plan["length_m"], plan["energy_wh"]) == pytest.approx((1112, 2), rel=1e-3)


def test_the_configuration_describes_the_rider(capsys):
    light, heavy = (
        figures(capsys, "route.csv", "--set", "battery_wh=4", "--set", f"mass={mass}")
        for mass in (80, 120)
    )
    assert light["constant_ratio"] < heavy["constant_ratio"]


def test_routes_are_compared_on_the_same_battery_as_each_is_planned_alone(shared_data, capsys):
    routes = [shared_data / f"air/dublin_{name}.csv" for name in ("shortest", "low_no2")]
    both = figures(capsys, *routes, "--battery-wh", 12, "--out", "best.csv")
    for route, compared in zip(routes, both["routes"], strict=True):
        assert figures(capsys, route, "--battery-wh", 12).items() <= compared.items()
    assert (both["least_dose"], both["notes"]) == ("dublin_low_no2.csv", [])
    assert "28% less NO₂ than on dublin_shortest.csv, in 4.7 min more" in both["verdict"]
    assert figures(capsys, "best.csv", "--battery-wh", 12)["length_m"] == pytest.approx(6127, abs=1)


def test_a_comparison_stands_side_by_side_in_a_pollutant_that_all_routes_have(folder, capsys):
    write_route(folder / "$a$.csv", [0, 1000], no2=50, pm25=20)
    (folder / "b.csv").write_text("distance_m,pm25\n0,10\n1000,10\n")
    assert main(["plan", "$a$.csv", "b.csv", "--battery-wh", "2", "--plot", "both.svg"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["$a$.csv", "b.csv"] in rows
    assert ["Time", "3.0", "min", "3.0", "min"] in rows
    assert ["Battery", "2.0", "Wh", "2.0", "Wh"] in rows
    assert "50% less PM2.5 than on $a$.csv, in the same time" in (folder / "both.svg").read_text()


def test_a_comparison_says_what_makes_it_unfair(folder, capsys):
    (folder / "far.gpx").write_text(GPX.replace("53.31", "53.34"))
    notes = figures(capsys, "route.csv", "far.gpx", "--map", "route.csv", "--battery-wh", 2)[
        "notes"
    ]
    assert notes == [
        "Do not rely on that: the air of far.gpx is only 47% known.",
        "far.gpx has no altitudes, so it is taken as flat, unlike another.",
        "far.gpx starts or ends 2.4 km from where route.csv does.",
    ]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("route.csv", "--battery-wh N"),
        ("route.csv --battery-wh -1", "not a number from 0"),
        ("route.csv --battery-wh 5 --speed-kmh 0", "not a number from 5"),
        ("route.csv --battery-wh 5 --pollutant pm10", "no PM10 values"),
        ("track.gpx --battery-wh 5", "(--map)"),
        ("route.csv track.gpx --battery-wh 5", "track.gpx: nothing is known of the air"),
        ("route.csv dust.csv --battery-wh 5", "no pollutant in common"),
        ("route.csv dust.csv --battery-wh 5 --out dust.csv", "never overwritten"),
        ("route.csv " * 9 + "--battery-wh 5", "more than the 8"),
        ("absent.csv --battery-wh 5", "No such file"),
        ("route.csv --battery-wh 5 --out route.csv", "never overwritten"),
        ("route.csv --battery-wh 5 --out ride.csv", "no earlier plan"),
        ("route.csv --battery-wh 5 --out absent/plan.csv", "no folder"),
        ("route.csv --battery-wh 5 --out plan.png", "--plot"),
        ("route.csv --battery-wh 5 --plot plan.doc", ".png"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_no_file(folder, capsys, arguments, cause):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main(["plan", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
