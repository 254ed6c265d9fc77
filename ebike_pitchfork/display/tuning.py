"""The few parameters that the page may change, and the pace at which their nodes are asked.

Parameter calls are served by the executors that run the control chain. However many clients
there are, they share one read every READ_INTERVAL and one change every CHANGE_INTERVAL.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Protocol

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.pitchfork import equilibrium_power
from ebike_pitchfork.control.supervisor import MOST_KNOTS, SupervisorSettings
from ebike_pitchfork.errors import UserError

TUNABLE = {
    "pitchfork_supervisor": (
        "kappa",
        "gamma",
        "epsilon_t",
        "threshold_scale",
        "threshold_ratios",
        "threshold_powers",
        "climb_aware",
        "papers_law",
    ),
    "pollution_planner": ("policy", "fixed_ratio"),
}
"""Nothing else can be reached from the page: no limit, no port and no command."""
ON_A_TRAINER = {"motor_driver": ("trainer_grade_percent",)}
"""Besides those, where the road is virtual."""
SERVICES = ("keep_tuning", "forget_tuning")

READ_INTERVAL = 0.5
CHANGE_INTERVAL = 0.2
LONGEST_WAIT = 1.0
"""A change that would queue for more seconds than this is refused, not made late."""
LONGEST_TEXT = 64
CURVE_STEPS = 100

Values = Mapping[str, Mapping[str, Any]]
"""By node, then by name. A node that does not answer is left out."""


class NoAnswerError(Exception):
    """The node is not running, or is too slow."""


class TooManyChangesError(Exception):
    """Changes are asked for faster than they are passed on."""


@dataclass(frozen=True)
class Control:
    """What a node's descriptor says of one parameter."""

    name: str
    kind: str
    """switch, choice, number or list."""
    description: str
    span: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()


class Parameters(Protocol):
    """One node's parameter services. Each call may raise NoAnswerError."""

    async def describe(self, names: Sequence[str]) -> list[Control]: ...

    async def get(self, names: Sequence[str]) -> dict[str, Any]: ...

    async def set(self, changes: Mapping[str, Any]) -> None:
        """All of them or none. Raises UserError with the node's own reason."""


Service = Callable[[], Awaitable[str]]
"""Gives the node's answer in words. Raises UserError with its refusal, or NoAnswerError."""


class Tuner:
    """Passes on the page's changes, and its calls of `services`, all at one bounded pace."""

    def __init__(
        self,
        nodes: Mapping[str, Parameters],
        services: Mapping[str, Service] | None = None,
        on_trainer: Callable[[], bool] = lambda: False,
    ) -> None:
        self._nodes, self._on_trainer = nodes, on_trainer
        self.services = services or {}
        self.controls: dict[str, list[Control]] = {}
        self._next_read: asyncio.Task[Values] | None = None
        self._read_time = self._change_time = -inf

    @property
    def tunable(self) -> Mapping[str, Sequence[str]]:
        return {**ON_A_TRAINER, **TUNABLE} if self._on_trainer() else TUNABLE

    async def read(self) -> Values:
        """The values as of some time after this call. No node is asked while nobody looks."""
        if self._next_read is None:
            self._next_read = asyncio.create_task(self._read_when_due())
        return await asyncio.shield(self._next_read)

    async def change(self, node: Any, changes: Any) -> None:
        """`node` and `changes` are whatever a client sent."""
        if not isinstance(node, str) or not isinstance(changes, dict) or not changes:
            raise UserError("a change needs a node and at least one value")
        for name, value in changes.items():
            if name not in self.tunable.get(node, ()):
                raise UserError(f"{name!r} of {node!r} cannot be changed from the display")
            if not _fits_a_parameter(value):
                raise UserError(
                    f"{name} must be a number, a word, true or false, "
                    f"or a list of 1 to {MOST_KNOTS} numbers"
                )
        await self._wait_for_turn()
        await self._nodes[node].set(changes)

    async def call(self, service: str) -> str:
        await self._wait_for_turn()
        return await self.services[service]()

    async def _wait_for_turn(self) -> None:
        now = time.monotonic()
        turn = max(now, self._change_time + CHANGE_INTERVAL)
        if turn - now > LONGEST_WAIT:
            raise TooManyChangesError(f"at most {1 / CHANGE_INTERVAL:g} changes a second are taken")
        self._change_time = turn
        await asyncio.sleep(turn - now)

    async def _read_when_due(self) -> Values:
        await asyncio.sleep(max(self._read_time + READ_INTERVAL - time.monotonic(), 0))
        self._read_time, self._next_read = time.monotonic(), None
        nodes = self.tunable
        answers = await asyncio.gather(*map(self._read_node, nodes, nodes.values()))
        return {node: values for node, values in zip(nodes, answers, strict=True) if values}

    async def _read_node(self, node: str, names: Sequence[str]) -> dict[str, Any]:
        try:
            if not self.controls.get(node):
                self.controls[node] = await self._nodes[node].describe(names)
            return await self._nodes[node].get(names)
        except NoAnswerError:
            self.controls.pop(node, None)  # it may come back as another version
            return {}


def _fits_a_parameter(value: Any) -> bool:
    """Whether it can be sent at all. Whether it is a good value is for the node to say."""
    if isinstance(value, str):
        return len(value) <= LONGEST_TEXT and value.isprintable()
    if isinstance(value, list):
        return 0 < len(value) <= MOST_KNOTS and all(type(item) is float for item in value)
    return isinstance(value, bool | float)


def parameter_file(values: Values) -> str:
    absent = [f"# {node} was not running.\n" for node in TUNABLE if node not in values]
    return "".join(absent) + Configuration(values).to_yaml()


def curves(values: Values, state: Any) -> dict[str, list[tuple[float, float]]]:
    """P_T against m*, and √f against the rider's power at the supervisor's `state`, if any."""
    try:
        settings = SupervisorSettings().updated(values[SupervisorSettings.node])
    except (KeyError, UserError):
        return {}
    steps = [step / CURVE_STEPS for step in range(CURVE_STEPS + 1)]
    drawn = {"threshold": [(ratio, settings.threshold(ratio)) for ratio in steps]}
    if state and 0.01 < state.target_ratio <= 1 and 0.01 < state.threshold < 1e5:
        ratio, threshold = state.target_ratio, state.threshold
        # Far enough to show the fade, but never so far that the cooperative part is a sliver.
        excess = min(max(6 / settings.gamma, threshold), 3 * threshold)
        drawn["equilibrium"] = [
            (power, equilibrium_power(power, ratio, threshold, settings.gamma))
            for power in (0.0, *(threshold + excess * step for step in steps))
        ]
    return drawn
