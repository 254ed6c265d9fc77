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
from ebike_pitchfork.ros.comeback import LOST_DATA, Comeback
from ebike_pitchfork.ros.graph import PARENT_VARIABLE

LOG = get_logger("ebike_pitchfork")
_SPAWN_TIMEOUT = 5.0
"""Seconds by which a new start may be late. The launch gives up in silence if it cannot spawn."""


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
    comeback, starts = Comeback(name, nodes), 0

    def on_start(event: Any, _: LaunchContext) -> None:
        nonlocal starts
        starts += 1
        bonds.watch(event.pid, name)

    def check_started(_: LaunchContext, before: int) -> None:
        if starts == before:
            fail(f"{name} cannot be started again; is the package still installed?")

    def on_exit(event: Any, context: LaunchContext) -> list[Action]:
        beats = bonds.beats(event.pid)
        bonds.release(event.pid)
        if context.is_shutdown:
            if event.returncode == LOST_DATA:
                fail(f"A PART OF THE RECORDING IS LOST: see what {name} said above")
            return []
        if reason := comeback.ended(event.returncode, beats):
            fail(reason)
        if "recorder" in nodes:
            LOG.error("NOT RECORDING until the recorder has started again. The ride goes on.")
        check = OpaqueFunction(function=check_started, args=[starts])
        deadline = TimerAction(period=comeback.delay + _SPAWN_TIMEOUT, actions=[check])
        return [deadline] if comeback.needed else []

    process = Node(
        package="ebike_pitchfork",
        executable="container" if len(nodes) > 1 else nodes[0],
        arguments=list(nodes) if len(nodes) > 1 else None,
        exec_name=name,
        output="both",
        respawn=True,
        respawn_delay=comeback.delay,
        on_exit=on_exit,
        **options,
    )
    return [RegisterEventHandler(OnProcessStart(target_action=process, on_start=on_start)), process]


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
