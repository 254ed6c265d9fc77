"""Ways to break a live rig. Each holds for the length of a `with` block, and is then mended."""

import os
import random
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count
from math import nan
from pathlib import Path
from typing import Any

from rclpy.time import Time
from sensor_msgs.msg import BatteryState, NavSatFix
from std_msgs.msg import Float64

from benchmarks.rig import Rig, unspoilt, until
from ebike_pitchfork import msg
from support.graph import Graph

TOPICS = {
    "bike_state": msg.BikeState,
    "power": msg.FilteredPower,
    "target_ratio": Float64,
    "supervisor_state": msg.SupervisorState,
    "motor_command": msg.MotorCommand,
    "motor_status": msg.MotorStatus,
    "air_quality": msg.AirQuality,
    "fix": NavSatFix,
    "planner_state": msg.PlannerState,
    "exposure": msg.Exposure,
    "battery": BatteryState,
}


@contextmanager
def killed(rig: Rig, node: str) -> Iterator[None]:
    """SIGKILL. It is then started again, as the launch files would."""
    rig.processes[node].kill()
    yield
    rig.processes[node].wait()
    rig.start(node)


@contextmanager
def frozen(rig: Rig, node: str) -> Iterator[None]:
    rig.processes[node].send_signal(signal.SIGSTOP)
    yield
    rig.processes[node].send_signal(signal.SIGCONT)


@contextmanager
def unplugged(rig: Rig, port: str) -> Iterator[None]:
    rig.cables[port].unplug()
    yield
    rig.cables[port].plug()


@contextmanager
def spoilt(rig: Rig, port: str, direction: str, spoil: Callable[[bytes], bytes]) -> Iterator[None]:
    setattr(rig.cables[port], direction, spoil)
    yield
    setattr(rig.cables[port], direction, unspoilt)


def noise(share: float) -> Callable[[bytes], bytes]:
    """Replaces this share of the bytes with random ones."""
    dice = random.Random(0)
    return lambda data: bytes(dice.randrange(256) if dice.random() < share else b for b in data)


def silence(data: bytes) -> bytes:
    return b""


@contextmanager
def conditions(rig: Rig, **values: Any) -> Iterator[None]:
    now = vars(rig.bike.now)
    before = {name: now[name] for name in values}
    now.update(values)
    yield
    now.update(before)


@contextmanager
def _repeated(action: Callable[[], None], interval: float) -> Iterator[None]:
    done = threading.Event()

    def repeat() -> None:
        while not done.wait(interval):
            action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def _publishing(graph: Graph, messages: dict[str, Any], age: float = 0.0) -> Iterator[None]:
    """Each message on its topic, twenty times a second, stamped `age` seconds ago."""
    publishers = {topic: graph.publisher(TOPICS[topic], topic) for topic in messages}

    def publish() -> None:
        stamp = Time(seconds=time.time() - age).to_msg()
        for topic, message in messages.items():
            if hasattr(message, "header"):
                message.header.stamp = stamp
            if hasattr(message, "distance"):
                message.distance += 0.25
            publishers[topic].publish(message)

    with _repeated(publish, 0.05):
        yield
    for publisher in publishers.values():
        graph.node.destroy_publisher(publisher)


def not_a_number(rig: Rig, topic: str) -> AbstractContextManager[None]:
    """Among the real messages, with fresh stamps and NaN in every float."""
    message = TOPICS[topic]()
    for name, kind in message.get_fields_and_field_types().items():
        if kind in ("double", "float"):
            setattr(message, name, nan)
    return _publishing(rig.graph, {topic: message})


def another_ride(
    graph: Graph, *topics: str, age: float = 0.0, amps: float = 0.0
) -> AbstractContextManager[None]:
    """A pedalling rider's rows and commands: from a program of one's own, or if old, from a bag."""
    row = msg.BikeState(
        battery_voltage=38.0, battery_current=float(amps), speed=5.0, cadence=7.0, human_power=100.0
    )
    ride = {"bike_state": row, "motor_command": msg.MotorCommand(target_power=100.0, throttle=0.3)}
    return _publishing(graph, {topic: ride[topic] for topic in topics or ride}, age)


@contextmanager
def simulator_beside(rig: Rig) -> Iterator[None]:
    """`run --sim` on the same topics, from its first row on."""
    rows = rig.graph.watch(msg.BikeState, "bike_state")
    process = rig.graph.start_command("run", "--sim", "hill")
    if not until(lambda: any("@simulator" in row.header.frame_id for row in rows[-9:]), 60):
        raise RuntimeError(f"the simulator did not start\n{process.log.read_text()}")
    yield
    process.terminate()
    process.wait()


@contextmanager
def bag_in_place_of_the_sensors(rig: Rig) -> Iterator[None]:
    with killed(rig, "sensor_driver"), another_ride(rig.graph, "bike_state", age=600, amps=8):
        yield


@contextmanager
def simulated_time(rig: Rig, node: str) -> Iterator[None]:
    rig.graph.set_parameters(node, use_sim_time=True)
    yield
    rig.graph.set_parameters(node, use_sim_time=False)


@contextmanager
def lossy_then_silent(rig: Rig, seconds: float) -> Iterator[None]:
    """The sensors' cable loses nine rows in ten, is sound until the motor starts, and fails."""
    rows = count()

    def lose(row: bytes) -> bytes:
        return row if row and not next(rows) % 10 else b""

    # The bike is kept rolling, as the rider gets no help meanwhile.
    with conditions(rig, walk_kmh=19.0), spoilt(rig, "sensor", "to_host", lose):
        time.sleep(seconds)
    if not until(lambda: not rig.neutral(), 10):
        raise RuntimeError("help did not come back after the loss")
    with spoilt(rig, "sensor", "to_host", silence):
        yield


def throttle_flag(row: bytes) -> bytes:
    return row.replace(b"\n", b"X\n")


@contextmanager
def damaged_fault_file(rig: Rig) -> Iterator[None]:
    """As a failing card leaves it, found by a driver that starts."""
    with killed(rig, "motor_driver"):
        (rig.graph.folder / "fault").write_bytes(bytes(14))
    yield


class WallClock:
    """The wall clock of the rig's nodes, through libfaketime. No other clock is touched."""

    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)

    def __init__(self, folder: Path) -> None:
        # A day ahead: behind the real clock, even by a constant, libfaketime cuts DDS's waits
        # short and no graph runs. Jumps back still go to before the nodes' start.
        self._file, self._offset = folder / "offset", 86_400
        self._write()
        # libfaketime 0.9.10 spoils the monotonic deadline that Python 3.11 sleeps until.
        sleep = "import select, time; time.sleep = lambda s: select.select([], [], [], s) and None"
        (folder / "sitecustomize.py").write_text(sleep)
        self.environment = {
            "PYTHONPATH": os.pathsep.join(filter(None, (str(folder), os.getenv("PYTHONPATH")))),
            "LD_PRELOAD": str(self.library),
            "FAKETIME_TIMESTAMP_FILE": str(self._file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
            "FAKETIME_FORCE_MONOTONIC_FIX": "0",
            "NO_FAKE_STAT": "1",
        }

    @contextmanager
    def jumped(self, rig: Rig, seconds: int) -> Iterator[None]:
        """It stays where it jumped to. The stamps must show that the jump took."""
        rows = rig.graph.watch(msg.BikeState, "bike_state")
        self._offset += seconds
        self._write()
        yield
        if not until(
            lambda: rows and abs(rows[-1].header.stamp.sec - time.time() - self._offset) < 1.5, 5
        ):
            raise RuntimeError("the nodes' stamps did not follow the wall clock")

    def _write(self) -> None:
        draft = self._file.with_suffix(".new")
        draft.write_text(f"{self._offset:+d}\n")
        draft.replace(self._file)
