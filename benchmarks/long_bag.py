"""Reports a ten-hour bag at 10 Hz, against only decoding it, and opens its page in Chromium."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from math import sin
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
import yaml
from rosbags.highlevel import AnyReader

from benchmarks.table import print_table
from ebike_pitchfork.bags.messages import encode
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.rides.bag_export import write_bag
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario

HOURS, LAP = 10, 3600
"""A lap is longer than the page's compression looks back, so repeating it saves nothing."""
SECOND = 10**9
OPENINGS = 5
WHEN_DRAWN = """new MutationObserver(() => {
  if (document.querySelector("#timeline[aria-busy=false]")) window.drawn ??= performance.now();
}).observe(document, {subtree: true, attributeFilter: ["aria-busy"]})"""
ZOOM_TO_THE_SAMPLES = """async () => {
  const times = [];
  while (!document.getElementById("detail").textContent.startsWith("Every")) {
    const start = performance.now();
    await document.getElementById("in").onclick();
    times.push(performance.now() - start);
  }
  return Math.max(0, ...times);
}"""


def write_scenario(path: Path) -> None:
    """A restless rider in changing air, with waits at lights and one stop of five minutes."""
    random = Random(0)
    steps = []
    for at in range(0, LAP, 4):
        standing = 1800 <= at < 2100 or at % 300 >= 272
        effort = {"power": 0 if standing else random.uniform(40, 190), "brake": standing}
        steps.append({"at": at, "over": 2, "pm25": random.uniform(5, 40), **effort})
    path.write_text(yaml.safe_dump({"duration": LAP + 1, "timeline": steps}))


def encode_fix(second: int) -> bytes:
    """On a winding track to the north."""
    values = {
        "status": {"status": 0, "service": 1},
        "latitude": 53 + 3e-5 * second + 0.01 * sin(second / 410),
        "longitude": -7 + 0.04 * sin(second / 930),
        "altitude": 20.0,
        "position_covariance": np.zeros(9),
        "position_covariance_type": 0,
    }
    return encode(TOPICS["fix"], second * SECOND, values)


def write_long_bag(folder: Path) -> int:
    """One simulated hour over and over, in a chunk a second as the recorder writes it.

    The driver reports twice a sample. `battery` and /diagnostics, which a report skips, are
    stood in for by as many `target_ratio` messages. Returns the number of messages.
    """
    write_scenario(folder / "lap.yaml")
    write_bag(replay(BagRide.of(simulate(load_scenario(str(folder / "lap.yaml"))))), folder / "lap")
    lap = [message for message in read_messages(folder / "lap", []) if message[1] < LAP * SECOND]
    copies = {"/motor_status": 2, "/target_ratio": 3}
    fix = channel_for("/fix", TOPICS["fix"])
    with BagWriter(folder / "long") as bag:
        for start in range(0, HOURS * 3600, LAP):
            flushed = -1
            for channel, arrival, data in lap:
                second = start + arrival // SECOND
                stamp = second.to_bytes(4, "little")
                if second != flushed:
                    flushed = second
                    bag.flush()
                    bag.write(fix, second * SECOND, encode_fix(second))
                if channel.topic == "/parameters" and start:
                    continue
                if channel.topic != "/target_ratio":
                    data = data[:4] + stamp + data[8:]
                for _ in range(copies.get(channel.topic, 1)):
                    bag.write(channel, start * SECOND + arrival, data)
    return bag.messages


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def measure(*arguments: object) -> Cost:
    """Of one Python process."""
    start = time.monotonic()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        output = child.stdout.read().decode() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    cpu = usage.ru_utime + usage.ru_stime
    return Cost(time.monotonic() - start, cpu, usage.ru_maxrss * 1024 / 1e6, output)


def time_in_chromium(pages: list[Path]) -> np.ndarray:
    """For each page, median seconds to its first paint, to its plots, and of its slowest zoom."""
    from playwright.sync_api import sync_playwright

    times = np.zeros((OPENINGS, len(pages), 3))
    with sync_playwright() as driver:
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        flags = ["--disable-gpu", "--disable-background-networking"]
        browser = driver.chromium.launch(executable_path=program, args=flags)
        for opening, index in np.ndindex(times.shape[:2]):
            page = browser.new_page(viewport={"width": 1280, "height": 1000})
            page.add_init_script(WHEN_DRAWN)
            page.goto(pages[index].as_uri())
            page.wait_for_selector("#still", state="detached")
            paint = "performance.getEntriesByName('first-contentful-paint')[0].startTime"
            script = (f"() => {paint}", "() => window.drawn", ZOOM_TO_THE_SAMPLES)
            times[opening, index] = [page.evaluate(each) for each in script]
            page.close()
    return np.median(times, axis=0) / 1000


def decode_with_rosbags(bag: Path) -> None:
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, bag = Path(name), Path(name, "long")
        # In a process of its own, because a child's peak memory starts at its parent's.
        call = "from benchmarks.long_bag import *; print({}(Path(sys.argv[1])))"
        messages = int(measure("-c", call.format("write_long_bag"), folder).output)
        size = sum(file.stat().st_size for file in bag.iterdir()) / 1e6
        command = ("-m", "ebike_pitchfork")
        pages = {
            "the ten hours": folder / "long.html",
            "the ten hours, with `--track`": folder / "track.html",
            "baseline: the one-minute `demo`": folder / "demo.html",
        }
        long, track, demo = pages.values()
        costs = {
            "`report`, with its page": measure(*command, "report", bag, "--json", "--out", long),
            "`report --track`": measure(*command, "report", bag, "--track", "--out", track),
            "`replay`": measure(*command, "replay", bag, "--json"),
            "baseline: decoding each message with `rosbags`": measure(
                "-c", call.format("decode_with_rosbags"), bag
            ),
        }
        measure(*command, "simulate", "demo", "--out", folder / "demo.csv")
        measure(*command, "report", folder / "demo.csv", "--out", demo)
        report, *_, baseline = costs.values()
        summary = json.loads(report.output)
        print_table(
            f"A bag of {summary['duration_s'] / 3600:.1f} h: {summary['samples']:,} samples, "
            f"{messages:,} messages, {size:.0f} MB",
            ["work", "time (s)", "CPU (s)", "CPU over the baseline's", "peak memory (MB)"],
            [
                [
                    work,
                    f"{wall:.1f}",
                    f"{cpu:.1f}",
                    f"{cpu / baseline.cpu_seconds:.2f}",
                    f"{memory:.0f}",
                ]
                for work, (wall, cpu, memory, _) in costs.items()
            ],
        )
        times = time_in_chromium(list(pages.values()))
        print_table(
            f"Its page in Chromium, median of {OPENINGS} openings",
            [
                *("page", "size (MB)", "summary shown (s)", "plots ready (s)"),
                *("plots ready, over the baseline's", "slowest zoom step (s)"),
            ],
            [
                [
                    *(title, f"{page.stat().st_size / 1e6:.1f}", f"{paint:.1f}", f"{drawn:.1f}"),
                    *(f"{drawn / times[-1, 1]:.1f}", f"{zoom:.2f}" if zoom else "none needed"),
                ]
                for (title, page), (paint, drawn, zoom) in zip(pages.items(), times, strict=True)
            ],
        )


if __name__ == "__main__":
    main()
