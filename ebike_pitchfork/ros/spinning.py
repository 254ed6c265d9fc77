"""Which thread runs each node's callbacks, so that only control is in a row's way to the motor."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from enum import Enum
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.task import Future

from ebike_pitchfork.msg import MotorStatus
from ebike_pitchfork.ros import bond

_TURN = 0.02
"""Seconds for which the deferred nodes run, each time that the motor driver has spoken."""
_LONGEST_WAIT = 0.2


class Pace(Enum):
    """A node's `pace`. The nodes of each share an executor."""

    PROMPT = "runs as its messages arrive"
    DEFERRED = "in the motor driver's process, waits until the throttle has been written"
    BLOCKING = "may wait for a disk"


def make_executor() -> Executor:
    """The events executor, at a sixth of the CPU, where the distribution has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


@contextmanager
def spinning(nodes: Sequence[Any]) -> Iterator[None]:
    """Run the nodes' callbacks in background threads for the length of the block."""
    driver = next((node for node in nodes if node.get_name() == "motor_driver"), None)
    groups: dict[Pace, list[Any]] = {}
    for node in nodes:
        pace = getattr(node, "pace", Pace.PROMPT)
        groups.setdefault(pace if driver or pace != Pace.DEFERRED else Pace.PROMPT, []).append(node)
    turn = threading.Event()
    if driver and Pace.DEFERRED in groups:
        driver.create_subscription(MotorStatus, "motor_status", lambda _: turn.set(), 1, raw=True)
    if bond.SOCKET_VARIABLE in os.environ:
        # A slow disk is no hang.
        watched = [group[0] for pace, group in groups.items() if pace != Pace.BLOCKING]
        _beat_while_all_run(watched or nodes[:1])
    with ExitStack() as threads:
        for pace, group in groups.items():
            step = partial(_spin_in_turn, turn) if pace == Pace.DEFERRED else _spin
            threads.enter_context(_thread(group, step))
        threads.callback(turn.set)
        yield


def _beat_while_all_run(nodes: Sequence[Any]) -> None:
    ticked: set[int] = set()

    def tick(index: int) -> None:
        ticked.add(index)
        if len(ticked) == len(nodes):
            ticked.clear()
            bond.beat()

    steady = Clock(clock_type=ClockType.STEADY_TIME)
    for index, node in enumerate(nodes):
        node.create_timer(bond.BEAT_INTERVAL, partial(tick, index), clock=steady)
    bond.beat()


def _spin(executor: Executor, done: Future) -> None:
    # With no timeout the wheels' EventsExecutor busy-waits holding its queue's lock: no callback
    # runs, and the next publish hangs the process.
    executor.spin_until_future_complete(done, timeout_sec=3600)


def _spin_in_turn(turn: threading.Event, executor: Executor, done: Future) -> None:
    turn.wait(_LONGEST_WAIT)
    turn.clear()
    end = time.monotonic() + _TURN
    while (left := end - time.monotonic()) > 0 and not done.done():
        executor.spin_once(left)  # spin_until_future_complete leaks a little at each call


@contextmanager
def _thread(nodes: Sequence[Any], step: Callable[[Executor, Future], None]) -> Iterator[None]:
    executor, done = make_executor(), Future()
    for node in nodes:
        executor.add_node(node)

    def run() -> None:
        while not done.done():
            step(executor, done)

    spinner = threading.Thread(target=run, daemon=True)
    spinner.start()
    try:
        yield
    finally:
        done.set_result(None)
        executor.wake()
        spinner.join(0.5)
        executor.shutdown(0.5)
