"""Reports a ten-hour bag at 10 Hz, and times that against only decoding it with `rosbags`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rosbags.highlevel import AnyReader

from benchmarks.table import print_table, verdict
from ebike_pitchfork.air.samples import PlannerState
from ebike_pitchfork.bags.messages import encode
from ebike_pitchfork.bags.recording import TOPICS
from ebike_pitchfork.bags.storage import read_messages
from ebike_pitchfork.bags.writer import BagWriter, channel_for
from ebike_pitchfork.replay.rerun import replay
from ebike_pitchfork.rides.bag_export import write_bag
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario

HOURS, LAP = 10, 60
MOST_SECONDS, MOST_MEGABYTES = 60, 500
SECOND = 10**9


def write_long_bag(folder: Path) -> int:
    """One simulated minute over and over, in a chunk a second as the recorder writes it.

    The driver reports twice a sample. `battery` and /diagnostics, which a report skips, are
    stood in for by as many `target_ratio` messages. Returns the number of messages.
    """
    write_bag(replay(BagRide.of(simulate(load_scenario("demo")))), folder / "lap")
    lap = [message for message in read_messages(folder / "lap", []) if message[1] < LAP * SECOND]
    copies = {"/motor_status": 2, "/target_ratio": 3}
    planner = channel_for("/planner_state", TOPICS["planner_state"])
    plan = encode(planner.type_name, 0, vars(PlannerState(pm25=20.0, reason="fair air")))
    with BagWriter(folder / "long") as bag:
        for start in range(0, HOURS * 3600, LAP):
            flushed = -1
            for channel, arrival, data in lap:
                second = start + arrival // SECOND
                stamp = second.to_bytes(4, "little")
                if second != flushed:
                    flushed = second
                    bag.flush()
                    bag.write(planner, second * SECOND, plan[:4] + stamp + plan[8:])
                if channel.topic == "/parameters" and start:
                    continue
                if channel.topic != "/target_ratio":
                    data = data[:4] + stamp + data[8:]
                for _ in range(copies.get(channel.topic, 1)):
                    bag.write(channel, start * SECOND + arrival, data)
    return bag.messages


def measure(*arguments: object) -> tuple[float, float, str]:
    """Seconds, peak megabytes and the output of one Python process."""
    start = time.monotonic()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE) as child:
        output = child.stdout.read().decode() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{arguments} failed")
    return time.monotonic() - start, usage.ru_maxrss * 1024 / 1e6, output


def decode_with_rosbags(bag: Path) -> None:
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, bag = Path(name), Path(name, "long")
        # In a process of its own, because a child's peak memory starts at its parent's.
        call = "from benchmarks.long_bag import *; print({}(Path(sys.argv[1])))"
        messages = int(measure("-c", call.format("write_long_bag"), folder)[2])
        size = sum(file.stat().st_size for file in bag.iterdir()) / 1e6
        command = ("-m", "ebike_pitchfork")
        report = measure(*command, "report", bag, "--json", "--out", folder / "report.html")
        replayed = measure(*command, "replay", bag, "--json")
        baseline = measure("-c", call.format("decode_with_rosbags"), bag)
    summary = json.loads(report[2])
    met = verdict(report[0] < MOST_SECONDS and report[1] < MOST_MEGABYTES)
    rows = [
        ("`report`, with its page", report, f"{MOST_SECONDS} s, {MOST_MEGABYTES} MB: {met}"),
        ("`replay`", replayed, ""),
        ("baseline: decoding each message with `rosbags`", baseline, ""),
    ]
    print_table(
        f"A bag of {summary['duration_s'] / 3600:.1f} h: {summary['samples']:,} samples, "
        f"{messages:,} messages, {size:.0f} MB",
        ["work", "time (s)", "peak memory (MB)", "time over baseline", "target"],
        [
            [work, f"{seconds:.1f}", f"{memory:.0f}", f"{seconds / baseline[0]:.2f}", target]
            for work, (seconds, memory, _), target in rows
        ],
    )


if __name__ == "__main__":
    main()
