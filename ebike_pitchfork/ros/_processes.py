"""A launch's processes: nodes that come back when they die or hang, and ROS's own tools."""

import atexit
import os
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, OpaqueFunction, RegisterEventHandler, TimerAction
from launch.event_handlers import OnProcessStart
from launch.logging import get_logger
from launch_ros.actions import Node

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.bond import Bonds
from ebike_pitchfork.ros.graph import PARENT_VARIABLE

LOG = get_logger("ebike_pitchfork")
REFUSED = 2
"""The exit status of a node that cannot run with what it was given."""
REMINDER_INTERVAL = 10.0


def respawned(
    processes: Mapping[str, Sequence[str]], environment: Mapping[str, str], **options: Any
) -> list[Action]:
    """`processes` gives the nodes of each, and `options` go to every Node action."""
    bonds = Bonds(lambda name: LOG.error(f"{name} hung, so it is killed and started again"))
    environment = {**environment, **bonds.environment, PARENT_VARIABLE: str(os.getpid())}
    return [
        action
        for name, nodes in processes.items()
        for action in _process(name, nodes, bonds, additional_env=environment, **options)
    ]


def _process(name: str, nodes: Sequence[str], bonds: Bonds, **options: Any) -> list[Action]:
    has_run = False

    def on_exit(event: Any, context: LaunchContext) -> None:
        nonlocal has_run
        has_run |= bonds.formed(event.pid)
        bonds.release(event.pid)
        # Once it has run, the bike may be moving, and the other nodes are better left running.
        if event.returncode == REFUSED and not has_run and not context.is_shutdown:
            fail(f"{name} refused to start; its error is above")

    process = Node(
        package="ebike_pitchfork",
        executable="container" if len(nodes) > 1 else nodes[0],
        arguments=list(nodes) if len(nodes) > 1 else None,
        exec_name=name,
        output="screen",
        respawn=True,
        respawn_delay=5.0 if name == "display" else 0.2,
        on_exit=on_exit,
        **options,
    )
    bond = OnProcessStart(target_action=process, on_start=lambda e, _: bonds.watch(e.pid, name))
    return [RegisterEventHandler(bond), process]


def tool(
    *command: str,
    environment: Mapping[str, str] | None = None,
    on_end: Callable[[int], list[Action] | None] = lambda status: None,
) -> ExecuteProcess:
    """Another program, which ends when the launch does, however that ends.

    `on_end` gets its exit status if it ends before that.
    """
    if not shutil.which(command[0]):
        raise UserError(f"{command[0]} is not installed, or its ROS setup file is not sourced")
    tied = ["setpriv", "--pdeathsig", "INT"] if shutil.which("setpriv") else []
    return ExecuteProcess(
        cmd=[*tied, *command],
        name="_".join(command[:3]) if command[0] == "ros2" else command[0],
        additional_env=dict(environment or {}),
        output="screen",
        on_exit=lambda event, context: None if context.is_shutdown else on_end(event.returncode),
    )


def fail(text: str) -> NoReturn:
    """Ends the launch with an error, which is said again last, after the others' ways out."""
    atexit.register(print, f"[ERROR] [ebike_pitchfork]: {text}", file=sys.stderr)
    raise UserError(text)


def alarm(text: str) -> list[Action]:
    """Logs an error now and for as long as the launch lasts, so that it cannot scroll away."""
    LOG.error(text)
    again = OpaqueFunction(function=lambda _: alarm(text))
    return [TimerAction(period=REMINDER_INTERVAL, actions=[again])]
