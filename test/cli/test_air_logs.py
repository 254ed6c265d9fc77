"""Made-up files in the shapes that real air sensors export.

Most are of one street of 1.2 km that runs north from 48.2, 11.4. Its PM2.5 is 10 µg/m³, and 30 at
the middle.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from ebike_pitchfork.cli import map as command
from ebike_pitchfork.cli.main import main

LOGS = Path(__file__).parent / "air_logs"
DRAWN = command.map_picture


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(LOGS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "map_picture", lambda *_: b"")  # drawing takes most of the time


@pytest.fixture
def run(capsys):
    def run(words):
        assert main([*words.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.fixture
def mapped(run):
    return lambda words: run(f"map {words} --out m.geojson")


@pytest.fixture
def refusal(capsys):
    def refusal(words):
        assert main(f"map {words} --out m.geojson".split()) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refusal


def edit(name, old, new, to=None):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(to or name).write_text(text.replace(old, new), "utf-8")


def assert_is_the_street(told, side=1):
    air = told["pollutants"]["pm25"]["concentration_ugm3"]
    assert (air["median"], air["highest"]) == pytest.approx((10, 30), abs=1.1)
    features = json.loads(Path("m.geojson").read_text())["features"]
    worst = max(features, key=lambda feature: feature["properties"]["pm25"])
    place = np.mean(worst["geometry"]["coordinates"], axis=0)
    assert place == pytest.approx([11.4, side * 48.2054], abs=0.0006)


@pytest.mark.parametrize(
    "log",
    [
        *("air_plain.csv", "sensebox.csv", "name_before_pm.csv", "stacked_tables.csv"),
        *("two_files", "short_rows.csv", "degrees_e7.csv", "each_minute", "group", "scales"),
        *("fleet_by_time.csv", "fleet_by_upload.csv"),
    ],
)
def test_every_log_of_the_street_gives_its_air(mapped, log):
    assert_is_the_street(mapped(log))


def test_a_hemisphere_column_puts_the_street_in_the_south(mapped):
    assert_is_the_street(mapped("hemisphere.csv"), side=-1)


@pytest.mark.parametrize(
    ("log", "note"),
    [
        ("short_rows.csv", "fewer cells than the rest, left out: 14"),
        ("degrees_e7.csv", "taken as degrees × 10,000,000"),
        ("fleet_by_upload.csv", "'recording_timestamp' was read as the time"),
        ("two_files", "Positions are from two_files/track.gpx"),
    ],
)
def test_what_was_assumed_is_told_once(mapped, log, note):
    (told,) = mapped(log)["notes"]
    assert note in told


@pytest.mark.parametrize("heading", ["sensor_id", "IMEI", "Bike", "spora-id"])
def test_each_sensor_of_a_table_is_a_ride(mapped, heading):
    edit("fleet_by_time.csv", "sensor_id", heading)
    told = mapped("fleet_by_time.csv")
    assert (told["rides"], told["pollutants"]["pm25"]["median_passes"]) == (3, 3)


def test_sensors_that_no_column_tells_apart_are_refused(refusal):
    edit("fleet_by_time.csv", "sensor_id", "q")
    assert "name each row's sensor in a column sensor_id" in refusal("fleet_by_time.csv")


def test_a_group_is_one_pass(mapped):
    told = mapped("group")
    air = told["pollutants"]["pm25"]
    assert (told["rides"], air["median_passes"], air["median_uncertainty_ugm3"]) == (5, 1, None)
    assert "too few passes" in told["warnings"][0]


@pytest.mark.parametrize(("moment", "sure"), [("14T1{}:", False), ("1{}T08:", True)])
def test_only_other_days_make_a_map_sure(mapped, moment, sure):
    for rider in range(5):
        edit(f"group/rider{rider}.csv", "14T08:", moment.format(rider))
    told = mapped("group")
    air = told["pollutants"]["pm25"]
    assert (air["median_passes"], air["enough_passes"]) == (5, sure)
    assert (air["median_uncertainty_ugm3"] is not None) == sure
    assert ("only one day" in told["warnings"][0]) != sure


@pytest.mark.parametrize("rides", ["scales", "scales/day0.csv scales/day2.csv scales/day3.csv"])
def test_rides_on_another_scale_are_left_out_even_if_they_are_most(mapped, monkeypatch, rides):
    monkeypatch.setattr(command, "map_picture", DRAWN)
    told = mapped(f"{rides} --plot m.svg")
    assert_is_the_street(told)
    assert [line.split(":")[0] for line in told["left_out"]] == [
        f"scales/day{n}.csv" for n in (2, 3)
    ]
    for text in (told["warnings"][0], Path("m.geojson").read_text(), Path("m.svg").read_text()):
        assert "the rides differ 100-fold in level" in text


def test_rides_ten_times_apart_are_mapped_with_a_warning(mapped):
    head, *rows = Path("scales/day1.csv").read_text().splitlines()
    rows = [f"{row.rpartition(',')[0]},{10 * float(row.rpartition(',')[2])}" for row in rows]
    Path("tenfold.csv").write_text("\n".join([head, *rows]))
    told = mapped("scales/day0.csv tenfold.csv")
    assert told["rides"] == 2 and "10-fold in level" in told["warnings"][0]
    assert told["notes"][0].startswith("tenfold.csv: check its PM2.5")


def test_a_map_whose_every_ride_is_unlikely_says_so_itself(mapped):
    mapped("scales/day2.csv")
    assert "is unlikely" in json.loads(Path("m.geojson").read_text())["doubts"]["pm25"]


def test_a_date_beside_the_time_parts_the_days(mapped):
    apart, joined = (mapped(log)["pollutants"] for log in ("date_and_time.csv", "date_in_time.csv"))
    assert apart == joined
    air = apart["pm25"]["concentration_ugm3"]
    assert air["highest"] - air["lowest"] < 2


def test_days_that_are_weeks_apart_keep_their_own_background(mapped):
    near = mapped("date_in_time.csv")["pollutants"]
    edit("date_in_time.csv", "2025-03-15", "2025-05-15")
    assert mapped("date_in_time.csv")["pollutants"] == near


def test_a_reading_a_minute_gives_a_coarse_map_that_says_so(mapped):
    assert (
        "coarse: the rides have a reading or a fix only every 60 s"
        in mapped("each_minute")["warnings"][0]
    )


def test_rarer_readings_are_left_to_plan(refusal):
    head, *rows = Path("each_minute/day0.csv").read_text("utf-8").splitlines()
    Path("rare.csv").write_text("\n".join([head, *rows[::5]]), "utf-8")
    line = refusal("rare.csv")
    assert "only every 300 s" in line and "plan --map takes" in line


def write_log(stamp, every=1):
    """The air of two_files, under the headings of a hand-held monitor."""
    rows = [row.split(",") for row in Path("two_files/air.csv").read_text().splitlines()[1::every]]
    lines = [f"{stamp(row[1][11:])},1,{float(row[4]) / 1000:.4f}" for row in rows]
    Path("two_files/air.csv").write_text("\n".join(["Date Time,Monitor ID,PM2.5(mg/m3)", *lines]))


def test_a_log_in_local_time_is_not_moved_on_a_guess(mapped, refusal):
    write_log(lambda clock: f"14 Mar 2025 09{clock[2:]}")
    assert "give --utc-offset 1;" in refusal("two_files")
    assert_is_the_street(mapped("two_files --utc-offset 1"))


def test_a_log_of_whole_minutes_is_laid_along_its_track(mapped):
    write_log(lambda clock: f"14 Mar 2025 {clock[:5]}", every=30)
    told = mapped("two_files")
    assert told["pollutants"]["pm25"]["concentration_ugm3"]["highest"] == pytest.approx(30, abs=3)
    assert "coarse" in told["warnings"][0]


def test_the_track_settles_the_order_of_day_and_month(mapped):
    write_log(lambda clock: f"03/04/2025 {clock}")
    edit("two_files/track.gpx", "03-14", "03-04")
    assert_is_the_street(mapped("two_files"))


def test_a_track_of_another_day_gives_no_positions(refusal):
    edit("two_files/track.gpx", "03-14", "03-20")
    assert "no track is of its time, 2025-03-14 08:00 to" in refusal("two_files")


def test_of_two_tracks_at_once_the_log_takes_only_its_namesake(mapped, refusal):
    edit("two_files/track.gpx", 'lon="11.4"', 'lon="11.5"', to="two_files/other.gpx")
    assert "are in different places at its time" in refusal("two_files")
    Path("two_files/track.gpx").rename("two_files/air.gpx")
    assert_is_the_street(mapped("two_files"))


def test_with_no_header_map_names_what_it_needs(refusal):
    assert refusal("no_header.csv").endswith("such as time, lat, lon and pm25")


def test_a_comparison_says_when_the_pollutants_disagree(run):
    told = run("plan short.csv detour.csv --battery-wh 4 --plot both.svg")
    assert "33% less NO₂" in told["verdict"] and not told["pollutants_agree"]
    assert "detour.csv gives 37% MORE PM2.5 than short.csv" in told["verdict"]
    assert "MORE" in Path("both.svg").read_text("utf-8")
    other = run("plan short.csv detour.csv --battery-wh 4 --pollutant pm25")
    assert other["pollutants"] == told["pollutants"] and "MORE NO₂" in other["verdict"]


def test_pollutants_that_agree_are_both_told(run):
    edit("detour.csv", ",7.6", ",3")
    told = run("plan short.csv detour.csv --battery-wh 4")
    assert told["pollutants_agree"] and "less PM2.5 than short.csv" in told["verdict"]


@pytest.mark.parametrize(
    ("routes", "warning"),
    [("a.gpx b.gpx", "Do not rely on that"), ("a.gpx", "not known along 95%")],
)
def test_a_picture_carries_the_warning_and_marks_the_air_that_was_filled_in(run, routes, warning):
    run(f"plan {routes} --map one_point_map.csv --battery-wh 4 --plot plan.svg")
    picture = Path("plan.svg").read_text("utf-8")
    assert warning in picture and "not measured" in picture


def test_a_written_plan_does_not_pass_filled_in_air_off_as_measured(run):
    first = run("plan a.gpx --map one_point_map.csv --battery-wh 4 --out plan.csv")
    again = run("plan plan.csv --battery-wh 4")
    assert again["estimated_dose_ug"] == pytest.approx(first["estimated_dose_ug"], rel=1e-3)
    assert again["notes"] == first["notes"] != []


def test_an_indoor_sensor_is_no_part_of_a_map(run):
    indoor, even = (
        run(f"plan street.gpx --map community_{name}.json --battery-wh 2")
        for name in ("indoor", "even")
    )
    assert indoor["estimated_dose_ug"] == pytest.approx(even["estimated_dose_ug"])
    assert "marked as indoor were left out" in indoor["notes"][-1]


def test_float_controls_battery_current_is_known(run):
    assert run("calibrate battery_names.csv")["battery"]["parameters"] == {
        "battery_resistance": 0.1
    }


def test_a_run_after_the_ride_is_left_out(run):
    told = run("report bike_then_run.fit")
    assert told["mean_human_power_w"] == pytest.approx(120, abs=0.5)
    assert "left out: a run" in told["notes"][0]
