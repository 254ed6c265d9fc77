"""Runs nodes until a signal, and closes them on every way out."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import Executor, SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.graph import PARENT_VARIABLE
from ebike_pitchfork.ros.network import dds_environment, opened_by_environment

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
BAD_ROS_ARGUMENTS = (
    InvalidNamespaceException,
    rclpy_implementation.RCLError,
    rclpy_implementation.RCLInvalidROSArgsError,
    rclpy_implementation.UnknownROSArgsError,
)


def make_executor() -> Executor:
    """The events executor, at a sixth of the CPU, where the distribution has it."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def _spin(executor: Executor, done: Future) -> None:
    # With no timeout the wheels' EventsExecutor busy-waits holding its queue's lock: no callback
    # runs, and the next publish hangs the process.
    while not done.done():
        executor.spin_until_future_complete(done, timeout_sec=3600)


class Session:
    """Nodes spinning in a background thread.

    The main thread stays free for signals, which an idle EventsExecutor does not notice.
    """

    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.stopping = False
        self.failure: BaseException | None = None

    def stop(self, *_: object) -> None:
        self.stopping = True  # a plain flag: a signal handler must take no lock

    def fail(self, crash: threading.ExceptHookArgs) -> None:
        self.failure = self.failure or crash.exc_value
        self.stop()

    def wait(self, seconds: float) -> bool:
        """Sleep for a short while. False once it is time to stop."""
        if not self.stopping:
            time.sleep(seconds)
        return not self.stopping


@contextmanager
def running(factories: Sequence[Callable[[], Any]], args: list[str]) -> Iterator[Session]:
    """Spin the nodes for the length of the block. They are closed last to first.

    An exception in any thread stops the session and is raised once everything is closed.
    """
    session = Session()
    with ExitStack() as cleanup:
        for number in STOP_SIGNALS:
            cleanup.callback(signal.signal, number, signal.signal(number, session.stop))
        cleanup.callback(setattr, threading, "excepthook", threading.excepthook)
        threading.excepthook = session.fail
        closing = ExitStack()
        try:
            try:
                rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
                cleanup.callback(rclpy.try_shutdown)
                for factory in factories:
                    session.nodes.append(node := factory())
                    cleanup.callback(node.destroy_node)
                    closing.callback(node.close)
            except BAD_ROS_ARGUMENTS as error:
                raise UserError(f"ROS did not start: {' '.join(str(error).split())}") from None
            executor = make_executor()
            for node in session.nodes:
                executor.add_node(node)
            done = Future()
            spinner = threading.Thread(target=_spin, args=(executor, done), daemon=True)
            spinner.start()
            cleanup.callback(executor.shutdown, 0.5)
            cleanup.callback(spinner.join, 0.5)
            cleanup.callback(executor.wake)
            cleanup.callback(done.set_result, None)
            yield session
        finally:
            closing.close()
    if session.failure:
        raise session.failure


def run_node(factory: Callable[[], Any]) -> int:
    """The `main` of a node's executable."""
    os.environ.update(dds_environment(opened_by_environment()))
    parent = os.environ.get(PARENT_VARIABLE)
    try:
        with running([factory], sys.argv) as session:
            while session.wait(0.1) and parent in (None, str(os.getppid())):
                pass
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0
