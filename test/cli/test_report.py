import json
import re
from base64 import b64decode
from dataclasses import replace
from pathlib import Path

import pytest

from ebike_pitchfork.cli.main import main
from ebike_pitchfork.report.figures import save_overview
from ebike_pitchfork.rides.formats.csv import write_csv
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario
from support.ride_files import analyst_text, csv_text

SAMPLES = [(t, 100 if t < 30 else 300) for t in range(60)]


@pytest.fixture(scope="module")
def demo():
    return simulate(load_scenario("demo"))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, demo):
    monkeypatch.chdir(tmp_path)
    Path("rides").mkdir()
    Path("rides/plain.csv").write_text(csv_text(SAMPLES))
    write_csv(demo, "rides/demo.csv")


def markup(page):
    return page.partition("<script>")[0]


def pictures(page):
    """Matplotlib leaves each piece of text in a comment beside its outline."""
    return "".join(b64decode(data).decode() for data in re.findall('base64,([^"]+)', markup(page)))


def test_a_controlled_ride_gets_a_summary_and_a_page_that_needs_nothing_else(capsys):
    assert main(["report", "rides/demo.csv"]) == 0
    assert "Error m − m*" in capsys.readouterr().out
    page = Path("demo_report.html").read_text()
    assert all(word in page for word in ("simulated", "Competitive spells", "starting up", " Wh"))
    assert all(word in pictures(page) for word in ("m*, its target", r"\sqrt{f}", "an estimate"))
    assert set(re.findall('(?:src|href)="([a-z]*)', markup(page))) == {"data"}
    assert sorted(path.name for path in Path("rides").iterdir()) == ["demo.csv", "plain.csv"]


def test_json_has_the_recorded_figures_and_writes_no_page(capsys):
    assert main(["report", "rides/plain.csv", "--json", "--set", "threshold_scale=2"]) == 0
    figures = json.loads(capsys.readouterr().out)
    keys = ("samples", "duration_s", "mean_human_power_w", "max_human_power_w", "tracking", "page")
    assert [figures[key] for key in keys] == [60, 59, 200, 300, None, None]
    above = {row["threshold_w"]: row["share_above"] for row in figures["thresholds"]}
    assert above[240] == pytest.approx(0.5, abs=0.03) and above[400] == 0
    assert "no control data" in figures["notes"][0] and not list(Path().glob("*.html"))


def test_two_rides_stand_side_by_side_and_their_names_stay_text():
    Path(name := "<i>$x^$ 自転車.txt").write_text(analyst_text(SAMPLES))
    assert main(["report", "rides/plain.csv", name, "--out", "new/both.html"]) == 0
    page = Path("new/both.html").read_text()
    assert "<i>" not in markup(page) and '<th scope="col">&lt;i&gt;$x^$ 自転車.txt</th>' in page
    assert "no motor power" in page and "battery 3.1 Wh" in page and "plain.csv" in pictures(page)


def test_a_page_is_the_same_wherever_the_ride_was_unless_the_track_is_asked_for(capsys):
    def page(north, *flags):
        rows = [f"{t},{w},5,{north + t / 2e4},{north / 9}" for t, w in SAMPLES]
        Path("gps.csv").write_text("\n".join(["time_s,power_w,speed_mps,lat,lon", *rows]))
        assert main(["report", *flags, "gps.csv"]) == 0
        return markup(Path("gps_report.html").read_text())

    assert page(53) == (private := page(-20)) and "holds no positions" in private
    assert "where you rode" not in capsys.readouterr().out
    assert '"latitude"' in (tracked := page(53, "--track")) and "holds no positions" not in tracked
    assert "where you rode" in capsys.readouterr().out


def test_other_parameters_put_a_second_tuning_beside_the_ride(capsys):
    command = [
        "report",
        "rides/demo.csv",
        "--set",
        "threshold_scale=4",
        "--json",
        "--out",
        "a.html",
    ]
    assert main(command) == 0
    ridden = json.loads(capsys.readouterr().out)
    retuned = ridden["compared_with"]
    assert ridden["competition"]["spells"] > retuned["competition"]["spells"] == 0
    assert retuned["tracking"] is None and "open loop" in retuned["notes"][0]
    assert "threshold_scale</th><td>1</td><td>4</td>" in Path("a.html").read_text()


@pytest.mark.filterwarnings("error")
def test_a_ride_of_one_sample_gets_a_page_that_replaces_the_last():
    Path("one_report.html").write_text('<meta name="generator" content="ebike-pitchfork report">')
    Path("one.csv").write_text(csv_text([(0, 100)]))
    assert main(["report", "one.csv"]) == 0
    assert "1 sample" in Path("one_report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.fit"], "No such file"),
        (["rides/plain.csv", "--out", "rides/plain.csv"], "must end in .html"),
        (["rides/plain.csv", "--out", "mine.html"], "is not a report"),
        (["rides/plain.csv", "--out", "mine.html/a.html"], "cannot write"),
        (["rides/plain.csv", "--track"], "none in plain.csv"),
        (["rides/plain.csv", "--track", "--json"], "only with --out"),
        (["rides/plain.csv", "--speed-unit", "knots"], "invalid choice"),
        (["rides/plain.csv", "--set", "kapa=1"], "did you mean 'kappa'"),
    ],
)
def test_a_mistake_gets_one_line_and_loses_nothing(capsys, arguments, cause):
    Path("mine.html").write_text("precious")
    assert main(["report", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and Path("mine.html").read_text() == "precious"


def test_the_overview_has_a_panel_for_what_the_ride_has(demo):
    save_overview(demo, demo.configuration, "whole.svg", "Costs $5 or $6")
    bare = replace(demo, columns={name: demo[name] for name in ("time", "human_power")})
    save_overview(bare, demo.configuration, "bare.svg", "Bare")
    labels = ("Costs $5 or $6", "competitive", "threshold", r"\sqrt{f}", "an estimate", "PM2.5")
    assert all(label in Path("whole.svg").read_text() for label in labels)
    assert not any(label in Path("bare.svg").read_text() for label in labels)
