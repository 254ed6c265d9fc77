"""Whether the display's clients delay control, on a live simulated ride."""

import asyncio
import multiprocessing
import os
import re
import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

from benchmarks.table import print_table
from ebike_pitchfork import msg
from ebike_pitchfork.ros.convert import nanoseconds
from support.graph import Graph
from support.waiting import wait_for

SECONDS, ROUNDS = 10.0, 3
SCENARIO = "duration: 900\nbike: {trainer: true}\ntimeline: [{at: 0, power: 80, pm25: 20}]\n"


def requests(port: int) -> list[bytes]:
    headers = f"HTTP/1.1\r\nHost: localhost:{port}\r\nOrigin: http://localhost:{port}\r\n"
    change = '{"node": "pitchfork_supervisor", "values": {"kappa": 5}}'
    return [
        f"GET /frame {headers}\r\n".encode(),
        f"GET /tuning {headers}\r\n".encode(),
        f"POST /tuning {headers}Content-Length: {len(change)}\r\n\r\n{change}".encode(),
    ]


async def client(port: int, request: bytes, reads: bool) -> None:
    """Asks again as soon as it has an answer, and connects again as soon as it is dropped."""
    while True:
        with suppress(OSError):
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(request if reads else request * 300)
            if not reads:
                await asyncio.Future()
            while await reader.read(1 << 16):
                writer.write(request)
            writer.close()


def crowd(port: int, size: int, reads: bool) -> None:
    async def together() -> None:
        await asyncio.gather(*(client(port, requests(port)[i % 3], reads) for i in range(size)))

    os.nice(19)  # a real crowd would be using its own processors
    asyncio.run(together())


@contextmanager
def clients(port: int, size: int, reads: bool = True) -> Iterator[None]:
    process = multiprocessing.get_context("spawn").Process(target=crowd, args=(port, size, reads))
    process.start()
    try:
        yield
    finally:
        process.kill()
        process.join()


@contextmanager
def frozen(process: psutil.Process) -> Iterator[None]:
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Graph(Path(folder), time_limit=900) as graph:
        (Path(folder) / "steady.yaml").write_text(SCENARIO)
        ride = graph.start_command("run", "--sim", "steady.yaml", "--display", 0)
        port = int(wait_for(lambda: re.search(r":(\d+)/\s", ride.log.read_text()), "a port")[1])
        (display,) = psutil.Process(ride.pid).children()
        delays: list[float] = []
        graph.node.create_subscription(
            msg.MotorCommand,
            "motor_command",
            lambda command: delays.append(
                (time.time_ns() - nanoseconds(command.header.stamp)) / 1e6
            ),
            10,
        )
        statuses = graph.watch(msg.MotorStatus, "motor_status")
        wait_for(lambda: len(delays) > 20, "the ride")
        loads = {
            "none": nullcontext,
            "30 that ask without pause": lambda: clients(port, 30),
            "200 that ask and reconnect without pause": lambda: clients(port, 200),
            "30 that ask and never read": lambda: clients(port, 30, reads=False),
            "none, and the display is frozen": lambda: frozen(display),
        }
        measured: dict[str, list[float]] = {name: [] for name in loads}
        busy, cuts = dict.fromkeys(loads, 0.0), dict.fromkeys(loads, 0)
        for name in list(loads) * ROUNDS:
            with loads[name]():
                time.sleep(1.5)
                delays.clear()
                statuses.clear()
                display.cpu_percent()
                time.sleep(SECONDS)
                measured[name] += delays
                cuts[name] += sum(bool(b.cut and not a.cut) for a, b in pairwise(list(statuses)))
                busy[name] += display.cpu_percent() / ROUNDS
        memory = display.memory_info().rss / 1e6

    quiet = np.percentile(measured["none"], 99)
    rows = []
    for name, samples in measured.items():
        median, slow = np.percentile(samples, [50, 99])
        figures = (f"{median:.1f}", f"{slow:.1f}", f"{slow / quiet:.2f}", f"{busy[name]:.0f} %")
        rows.append((name, len(samples), *figures, cuts[name]))
    header = (
        "clients",
        "commands",
        "median, ms",
        "p99, ms",
        "p99, times that with none",
        "display's CPU",
    )
    title = "From a sample's stamp to its motor command, seen by another process"
    print_table(title, (*header, "cuts"), rows)
    print(f"\nThe display held {memory:.0f} MB at the end.")


if __name__ == "__main__":
    main()
