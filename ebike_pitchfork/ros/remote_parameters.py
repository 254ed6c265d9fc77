"""Another node's parameters, through the standard services, for code that runs under asyncio."""

import asyncio
import time
from collections.abc import Mapping, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, ParameterType
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python
from std_srvs.srv import Trigger

from ebike_pitchfork.display.tuning import Control, NoAnswerError, Service
from ebike_pitchfork.errors import UserError

PATIENCE = 1.5
_DISK_PATIENCE = 3.5
KINDS = {
    ParameterType.PARAMETER_BOOL: "switch",
    ParameterType.PARAMETER_STRING: "choice",
    ParameterType.PARAMETER_DOUBLE: "number",
    ParameterType.PARAMETER_DOUBLE_ARRAY: "list",
}


class RemoteParameters:
    """Sets all of a change or none. A refusal is a UserError, and silence a NoAnswerError."""

    def __init__(self, node: Node, remote: str) -> None:
        self._remote = remote
        self._describe = node.create_client(DescribeParameters, f"{remote}/describe_parameters")
        self._get = node.create_client(GetParameters, f"{remote}/get_parameters")
        self._set = node.create_client(
            SetParametersAtomically, f"{remote}/set_parameters_atomically"
        )

    async def describe(self, names: Sequence[str]) -> list[Control]:
        answer = await self._call(self._describe, DescribeParameters.Request(names=names))
        return [_control(d) for d in answer.descriptors if d.type in KINDS and not d.read_only]

    async def get(self, names: Sequence[str]) -> dict[str, Any]:
        answer = await self._call(self._get, GetParameters.Request(names=names))
        # A node that is still starting answers with no values.
        return {
            name: list(value.double_array_value) or parameter_value_to_python(value)
            for name, value in zip(names, answer.values, strict=False)
            if value.type in KINDS
        }

    async def set(self, changes: Mapping[str, Any]) -> None:
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in changes.items()]
        answer = await self._call(self._set, SetParametersAtomically.Request(parameters=parameters))
        if not answer.result.successful:
            raise UserError(answer.result.reason)

    async def _call(self, client: Any, request: Any) -> Any:
        return await _answer(client, request, self._remote, PATIENCE)


def remote_trigger(node: Node, service: str, remote: str) -> Service:
    client = node.create_client(Trigger, service)

    async def call() -> str:
        answer = await _answer(client, Trigger.Request(), remote, _DISK_PATIENCE)
        if not answer.success:
            raise UserError(answer.message)
        return answer.message

    return call


async def _answer(client: Any, request: Any, remote: str, patience: float) -> Any:
    if not client.service_is_ready():
        raise NoAnswerError(f"{remote} is not running")
    future, deadline = client.call_async(request), time.monotonic() + patience
    while not future.done():  # it is the executor's future, which asyncio cannot await
        if time.monotonic() > deadline:
            client.remove_pending_request(future)
            raise NoAnswerError(f"{remote} does not answer")
        await asyncio.sleep(0.01)
    return future.result()


def _control(descriptor: ParameterDescriptor) -> Control:
    spans = [(span.from_value, span.to_value) for span in descriptor.floating_point_range]
    _, listed, choices = descriptor.additional_constraints.partition("one of: ")
    return Control(
        name=descriptor.name,
        kind=KINDS[descriptor.type],
        description=descriptor.description,
        span=spans[0] if spans else None,
        choices=tuple(choices.split(", ")) if listed else (),
    )
