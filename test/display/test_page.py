"""The page in headless Chromium, on a live simulated ride."""

import shutil
from math import nan

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from rosgraph_msgs.msg import Clock

from ebike_pitchfork import msg
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.reasons import CUT_REASONS, LIMIT_REASONS
from support.waiting import wait_for

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
SUPERVISOR = "pitchfork_supervisor"
THRESHOLD = f"{SupervisorSettings().threshold(0.45):.0f}"
HIGHEST_KAPPA = SupervisorSettings.specs()["kappa"].high
SCREENS = [(320, 568), (360, 800), (844, 340), (1366, 768)]
OVERFLOWING = """[...document.querySelectorAll("body, header, #ride section")]
    .filter((e) => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 2)
    .map((e) => e.innerText)"""
CUT_SHORT = """(reasons) => reasons.filter((reason) => {
    const line = document.getElementById("reason");
    line.textContent = reason;
    return [line, line.parentElement, document.body].some(
        (e) => e.scrollWidth > e.clientWidth + 1 || e.scrollHeight > e.clientHeight + 2);
})"""

LISTEN = """window.notes = []; window.shakes = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
    notes.push([this.frequency.value, this.context]);
    start.call(this, when);
};
const vibrate = navigator.vibrate.bind(navigator);
navigator.vibrate = (pattern) => shakes.push(pattern) && vibrate(pattern);"""
"""Notes what the page plays, and lets it play."""


def scenario():
    """The rider pushes again and again, so it does not matter when the browser starts to look."""
    steps = "".join(
        f"  - {{at: {at}, over: 0.5, power: 40, pm25: 30}}\n"
        f"  - {{at: {at + 3}, over: 1.5, power: 190}}\n"
        for at in range(0, 240, 6)
    )
    return f"duration: 240\nbike: {{trainer: true, start_speed_kmh: 12}}\ntimeline:\n{steps}"


@pytest.fixture
def page():
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        expect.set_options(timeout=40_000)
        page, errors = browser.new_page(viewport={"width": 390, "height": 700}), []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        browser.close()
    assert not errors


def enter(page, name, text):
    page.locator(f"#{name}").clear()
    page.locator(f"#{name}").press_sequentially(f"{text}\n")


def test_a_rider_watches_tunes_and_reconnects(graph, client_of, page, tmp_path):
    (tmp_path / "pushes.yaml").write_text(scenario())
    command = ["run", "--sim", "pushes.yaml", "--profile", "trainer", "--target-ratio", "0.45"]
    command += ["--set", "tuning_file=kept.yaml"]
    ride = graph.start_command(*command, "--display", 0, "--set", "climb_aware=false")
    display = client_of(ride)
    page.goto(display.address)

    for status in ("cooperating", "near", "competing"):
        page.wait_for_function("s => document.body.dataset.status == s", arg=status, timeout=60_000)
    expect(page.get_by_role("status")).to_have_text("Competing")
    expect(page.locator("[data-value=threshold]")).to_have_text(THRESHOLD)
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        assert page.evaluate(OVERFLOWING) == []
        assert page.evaluate(CUT_SHORT, [*CUT_REASONS.values(), *LIMIT_REASONS.values()]) == []

    page.get_by_role("link", name="Tune").click()
    page.get_by_label("kappa slider").press("End")
    wait_for(lambda: graph.get_parameter(SUPERVISOR, "kappa") == HIGHEST_KAPPA, "κ to change")

    enter(page, "kappa", "500")
    refusal = page.locator(".control:has(#kappa) .refusal")
    expect(refusal).to_contain_text("Refused")
    expect(page.locator("#kappa")).to_have_value(f"{HIGHEST_KAPPA:g}")
    assert graph.get_parameter(SUPERVISOR, "kappa") == HIGHEST_KAPPA

    # The number of knots changes one field at a time, though the node takes only both at once.
    enter(page, "threshold_ratios", "0.1, 1")
    expect(page.locator(".list .refusal").last).to_contain_text("2 knots")
    enter(page, "threshold_powers", "80 300")
    expect(page.locator(".list .refusal").last).to_be_empty()

    page.check("#papers_law")
    wait_for(lambda: graph.get_parameter(SUPERVISOR, "papers_law"), "the paper's law")

    page.select_option("#policy", "index")
    wait_for(lambda: graph.get_parameter("pollution_planner", "policy") == "index", "the policy")
    assert graph.set_parameters(SUPERVISOR, gamma=0.04).successful
    expect(page.locator("#gamma")).to_have_value("0.04")

    with page.expect_download() as download:
        page.click("#download")
    download.value.save_as(tmp_path / "tuned.yaml")
    tuned = Configuration().with_file(tmp_path / "tuned.yaml").get(SupervisorSettings)
    assert (tuned.kappa, tuned.gamma, tuned.threshold_powers) == (HIGHEST_KAPPA, 0.04, (80, 300))

    page.click("#keep_tuning")
    expect(page.locator("#kept")).to_contain_text("gamma=0.04")

    ride.terminate()
    expect(page.locator("#status")).to_have_text("No signal")
    expect(page.locator("[data-value=speed_kmh]")).to_have_class("stale")
    expect(page.locator("#kappa")).to_be_disabled()
    ride.wait()

    graph.start_command(*command, "--display", display.port, "--set", "kappa=2.5")
    expect(page.locator("#kappa")).to_have_value("2.5")
    expect(page.locator("#kappa")).to_be_enabled()
    expect(page.locator("#gamma")).to_have_value("0.04")
    page.click("#forget_tuning")
    expect(page.locator("#kept")).to_contain_text("Forgotten")
    assert not (tmp_path / "kept.yaml").exists()
    expect(page.locator("[data-value=speed_kmh]")).not_to_have_class("stale")


def test_advice_sounds_after_one_tap_and_only_in_dirty_air(graph, client_of, page):
    advice = graph.watch(msg.Advice, "advice")
    states = graph.watch(msg.PlannerState, "planner_state")
    display = graph.start_node("display", port=0)
    graph.start_node("pollution_planner", puff_time=0.0, use_sim_time=True)
    clock = graph.publisher(Clock, "/clock")
    air, powers = (
        graph.publisher(msg.AirQuality, "air_quality", 2),
        graph.publisher(msg.FilteredPower, "power", 2),
    )
    buzzer = graph.publisher(msg.Advice, "advice", 2)
    page.add_init_script(LISTEN)
    page.goto(client_of(display).address)
    racing = msg.FilteredPower(human_power=190.0, motor_power=0.0, speed=26 / 3.6)

    def race(pm25, condition, what):
        def two_seconds():
            racing.header.stamp.sec += 2
            air.publish(msg.AirQuality(pm25=pm25, pm10=nan, no2=nan))
            powers.publish(racing)
            clock.publish(Clock(clock=racing.header.stamp))
            return condition()

        wait_for(two_seconds, what)

    def notes():
        return page.evaluate("notes.map(([hertz]) => hertz)")

    buzzer.publish(msg.Advice(kind=msg.Advice.KIND_DIRTY_AHEAD, distance=250.0))
    expect(page.locator("#advice")).to_have_text("Dirty air in 250 m")
    assert notes() == [] and page.evaluate("shakes") == []

    page.get_by_role("button", name="Sound off").click()
    page.wait_for_function("() => notes[0]?.[1].state == 'running'")
    race(3.0, lambda: racing.header.stamp.sec > 20, "the rider to be under way")
    states.clear()
    race(3.0, lambda: len(states) > 10, "more of the planner's steps than advice takes")
    assert (len(advice), notes()) == (1, [1320])

    race(90.0, lambda: len(notes()) > 1, "the tone")
    expect(page.locator("#advice")).to_have_text("Dirty air: ease off")
    assert [each.kind for each in advice[1:]] == [msg.Advice.KIND_EASE_OFF]

    page.get_by_role("button", name="Sound on").click()
    buzzer.publish(msg.Advice(kind=msg.Advice.KIND_DIRTY_AHEAD, distance=100.0))
    expect(page.locator("#advice")).to_have_text("Dirty air in 100 m")
    assert notes() == [1320, 1760, 1320, 880]
    assert page.evaluate("shakes") == [[60], [500]]
