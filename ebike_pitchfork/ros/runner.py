"""Runs nodes until a signal, and closes them on every way out."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

import rclpy
from rclpy.exceptions import InvalidNamespaceException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.signals import SignalHandlerOptions

from ebike_pitchfork.configuration import NODES
from ebike_pitchfork.errors import UserError, did_you_mean
from ebike_pitchfork.ros.addresses import following_new_addresses
from ebike_pitchfork.ros.comeback import LOST_DATA, REFUSED
from ebike_pitchfork.ros.graph import PARENT_VARIABLE
from ebike_pitchfork.ros.network import (
    dds_environment,
    listens_beyond_loopback,
    opened_by_environment,
)
from ebike_pitchfork.ros.spinning import spinning
from ebike_pitchfork.ros.tuning_board import this_board

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
NO_LOG_FILE = ("--ros-args", "--disable-external-lib-logs", "--")
"""ROS would open a new file at each start, and refuse to start without. The log still goes to
standard error and /rosout, and a user's own --enable-external-lib-logs comes later and wins."""
BAD_ROS_ARGUMENTS = (
    InvalidNamespaceException,
    rclpy_implementation.RCLError,
    rclpy_implementation.RCLInvalidROSArgsError,
    rclpy_implementation.UnknownROSArgsError,
)


def _warn_if_exposed(nodes: Sequence[Any]) -> None:
    """A user's own DDS profile may listen anywhere, and so does Fast DDS if it cannot read ours."""
    served = [port for node in nodes for port in getattr(node, "served_ports", ())]
    if nodes and not opened_by_environment() and listens_beyond_loopback(os.getpid(), served):
        nodes[0].get_logger().warning(
            "DDS listens beyond this machine, with open_network off: see ebike-pitchfork doctor"
        )


class Session:
    """Nodes spinning in background threads.

    The main thread stays free for signals, which an idle EventsExecutor does not notice.
    """

    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.stopping = False
        self.failure: BaseException | None = None

    @property
    def lost_data(self) -> bool:
        """Whether a node, once closed, has failed to store some of what it was given."""
        return any(getattr(node, "lost_data", False) for node in self.nodes)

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
            if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:
                continue  # under nohup, the ride is meant to outlast the terminal
            cleanup.callback(signal.signal, number, signal.signal(number, session.stop))
        cleanup.callback(setattr, threading, "excepthook", threading.excepthook)
        threading.excepthook = session.fail
        closing = ExitStack()
        try:
            try:
                rclpy.init(
                    args=[*NO_LOG_FILE, *args], signal_handler_options=SignalHandlerOptions.NO
                )
                cleanup.callback(rclpy.try_shutdown)
                for factory in factories:
                    session.nodes.append(node := factory())
                    cleanup.callback(node.destroy_node)
                    closing.callback(node.close)
            except BAD_ROS_ARGUMENTS as error:
                raise UserError(f"ROS did not start: {' '.join(str(error).split())}") from None
            _warn_if_exposed(session.nodes)
            # It calls a private function of Fast DDS, which has no place beside the motor.
            if all(node.get_name() != "motor_driver" for node in session.nodes):
                cleanup.enter_context(following_new_addresses())
            cleanup.enter_context(spinning(session.nodes))
            yield session
        finally:
            closing.close()
    if session.failure:
        raise session.failure


def node_type(name: str) -> Any:
    """The class of the node of that name."""
    if name not in NODES:
        raise UserError(f"unknown node '{name}'; {did_you_mean(name, NODES)}")
    module = import_module(f"ebike_pitchfork.nodes.{name}")
    return getattr(module, f"{name.title().replace('_', '')}Node")


def run_node(factory: Callable[[], Any]) -> int:
    """The `main` of a node's executable."""
    return run_nodes([factory])


def run_nodes(factories: Sequence[Callable[[], Any]]) -> int:
    os.environ.update(dds_environment(opened_by_environment()))
    parent, session = os.environ.get(PARENT_VARIABLE), None
    # Ctrl-C may come twice, from the terminal and from the launch. `running` takes the first, and
    # the second must not replace the exit status.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with running(factories, sys.argv) as session:
            while session.wait(0.1) and parent in (None, str(os.getppid())):
                pass
    except UserError as error:
        print(f"error: {error}", file=sys.stderr)
        if not session and (node := this_board().last_recalled):
            # Values that were good while it ran may be what stops it from starting, every time.
            this_board().write(node, {})
            print(f"{node} will start again without what was tuned", file=sys.stderr)
        return REFUSED
    return LOST_DATA if session.lost_data else 0
