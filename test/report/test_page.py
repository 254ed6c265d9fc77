"""The report in headless Chromium, opened as a file."""

import shutil
from contextlib import contextmanager

import numpy as np
import pytest

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.report.analysis import analyse
from ebike_pitchfork.report.page import render
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Cut, Mode

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")
NAME = '</script><!--<img src="x.png"><b>$$x$$ ${body} 自転車'
SPRINT = 6000.0


def lunch_ride(name="lunch"):
    """Two hours at 10 Hz, due north. It parks for the middle hour, and sprints for one sample."""
    time = np.arange(72_001) / 10
    moving = (time <= 1800) | (time > 5400)
    power = np.where(time == SPRINT, 987.6, np.random.default_rng(0).uniform(80, 120, len(time)))
    power = (power * moving).round(1)
    columns = {
        "time": time,
        "speed": 5.0 * moving,
        "human_power": power,
        "filtered_human_power": power,
        "filtered_motor_power": 2 + 60 * moving,
        "ratio": 0.62 * moving,
        "target_ratio": np.where(time < 3600, 0.6, 0.4),
        "mode": np.where(time == SPRINT, Mode.COMPETITIVE, moving),
        "cut": np.where(time == SPRINT, 250, Cut.NOT_PEDALLING * ~moving),
        "ventilation": np.full(len(time), 0.03 / 60),
        "pm25": np.where(time < 3600, 10.0, 50.0),
        "latitude": 53 + np.cumsum(0.5 * moving) / 111_195,
        "longitude": np.full(len(time), -6.2),
    }
    return Ride(name, "csv", columns)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        expect.set_options(timeout=40_000)
        flags = ["--disable-gpu", "--disable-background-networking"]
        yield driver.chromium.launch(executable_path=CHROMIUM, args=flags)


@contextmanager
def opened(browser, path, rides, track=False):
    """On the way out: nothing was fetched, nor tried and barred by the page's policy."""
    analyses = [analyse(ride, Configuration(), lambda fraction: None) for ride in rides]
    path.write_text(render(rides[0].name, analyses, track), encoding="utf-8")
    page, requests, errors = browser.new_page(viewport={"width": 1200, "height": 1000}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(path.as_uri())
    expect(page.locator("#still")).to_have_count(0)
    page.evaluate("document.getElementById('ride').scrollIntoView()")
    yield page
    page.close()
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert not errors


def drawn(page, expression, figure=".figure"):
    page.wait_for_selector("#timeline[aria-busy=false]")
    return page.locator(figure).evaluate(f"({{data, layout}}) => {expression}")


def view(page, axis="xaxis"):
    return drawn(page, f"layout.{axis}.range")


def line(page, column):
    trace = drawn(page, f"data.find((trace) => trace.name == '{column}')")
    return np.array([trace["x"], trace["y"]], float)


def point(page, share, ride=0):
    box = page.locator(".foot").nth(ride).bounding_box()
    height = page.locator(".slot").first.bounding_box()["y"] + 50
    page.mouse.move(box["x"] + share * box["width"], height, steps=2)


def drag(page, start, end, ride=0):
    before = view(page)
    point(page, start, ride)
    page.mouse.down()
    point(page, end, ride)
    page.mouse.up()
    page.wait_for_function(
        "x => document.querySelector('.figure').layout.xaxis.range[0] != x", arg=before[0]
    )


def test_a_long_ride_opens_folded_and_zooms_to_every_sample(browser, tmp_path):
    ride = lunch_ride()
    with opened(browser, tmp_path / "one.html", [ride]) as page:
        assert view(page) == [0, 3620]
        expect(page.locator(".figure")).to_contain_text("1 h 0 min")
        assert np.nanmin(line(page, "ratio")[1]) == pytest.approx(0.62)
        assert line(page, "filtered_human_power").shape[1] < 1000
        assert np.nanmax(line(page, "filtered_human_power range")[1]) == 987.6
        point(page, 0.5)
        expect(page.locator(".time")).to_contain_text("stop of 1 h 0 min")
        expect(page.locator("[data-column=ratio] b")).to_have_text("–")

        drag(page, 0.6, 0.7)
        assert view(page) == pytest.approx([0.6 * 3620, 0.7 * 3620], abs=8)
        page.keyboard.down("Shift")
        drag(page, 0.75, 0.25)
        page.keyboard.up("Shift")
        assert view(page) == pytest.approx([0.65 * 3620, 0.75 * 3620], abs=8)

        page.get_by_role("button", name="1:40:00").first.click()
        page.get_by_role("button", name="Zoom in").click()
        expect(page.locator("#detail")).to_have_text("Every sample is drawn.")
        places, powers = line(page, "filtered_human_power")[:, :-1]
        samples = np.rint((places + 3580) * 10).astype(int)
        assert len(samples) > 130 and set(np.diff(samples)) == {1}
        assert powers == pytest.approx(ride["human_power"][samples])
        start, end = view(page)
        point(page, (SPRINT - 3580 - start) / (end - start))
        expect(page.locator(".time")).to_have_text("1:40:00.0")
        expect(page.locator("[data-column=filtered_human_power] b")).to_have_text("987.6")
        expect(page.locator("[data-column=speed] b")).to_have_text("18.0")
        expect(page.locator(".reason.holds")).to_have_text("cut: code 250")

        page.keyboard.down("Control")
        page.mouse.wheel(0, 100)
        page.keyboard.up("Control")
        page.wait_for_function(
            "x => document.querySelector('.figure').layout.xaxis.range[0] < x", arg=start
        )
        start, end = view(page)
        page.get_by_label("Fold long stops").uncheck()
        assert view(page) == pytest.approx([start + 3580, end + 3580])
        page.get_by_role("button", name="Whole ride").click()
        assert view(page) == [0, 7200]
        expect(page.locator("#track")).to_have_count(0)


def test_two_rides_zoom_together_and_the_track_follows(browser, tmp_path):
    # The second has no positions, a gap longer than 2³¹ ms, and no controller.
    time = np.r_[np.arange(600), 3e6 + np.arange(600)]
    one_reading = np.where(time == 100, 77.0, np.nan)
    plain = Ride("plain", "csv", {"time": time, "human_power": 0 * time + 100, "pm25": one_reading})
    with opened(browser, tmp_path / "two.html", [lunch_ride(NAME), plain], track=True) as page:
        assert page.title() == NAME == page.locator(".head b").first.text_content()
        assert page.locator("img:not([src^=data])").count() == 0
        expect(page.locator("#track")).to_contain_text("plain has no positions")
        assert line(page, "pm25 alone")[1].tolist() == [77]
        point(page, 0.25, ride=1)
        expect(page.locator(".time").last).to_contain_text("833:24:")

        def colours():
            return {round(value, 3) for value in drawn(page, "data[1].marker.color", ".map")}

        assert (min(colours()), max(colours())) == (10, 50)
        assert max(drawn(page, "data[1].y", ".map")) == pytest.approx(18, abs=0.25)
        drag(page, 0.75, 0.95, ride=1)
        assert view(page) == view(page, "xaxis2") == pytest.approx([2715, 3439], abs=15)
        assert min(drawn(page, "data[1].y", ".map")) == pytest.approx(13.5, abs=0.1)
        for label, value in (("m*", 0.4), ("PM2.5 dose (an estimate)", 1.5)):
            page.get_by_label("Colour by").select_option(label=label)
            assert colours() == {value}
