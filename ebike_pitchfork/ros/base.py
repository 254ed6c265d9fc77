"""What every node shares: its parameters, its diagnostics and its way out."""

import json
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

from ebike_pitchfork.configuration import is_parameter_of_some_node
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.yaml_file import parse_value
from ebike_pitchfork.msg import NodeParameters
from ebike_pitchfork.parameters import Settings
from ebike_pitchfork.ros.descriptors import describe
from ebike_pitchfork.ros.tuning_board import this_board

S = TypeVar("S", bound=Settings)

QUEUE = QoSProfile(depth=10)
"""Reliable, because rqt_plot asks for that, and short, because old samples are of no use."""
LATCHED = QoSProfile(depth=32, durability=DurabilityPolicy.TRANSIENT_LOCAL)

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
ROS_OWN_PARAMETERS = ("qos_overrides.", "start_type_description_service", "use_sim_time")


@dataclass(frozen=True)
class Health:
    """A node's state in words, as it goes out on /diagnostics."""

    level: bytes
    message: str
    values: Mapping[str, object] = field(default_factory=dict)


class SettingsNode(Node, Generic[S]):
    """A node whose parameters are the fields of one `Settings` class.

    A change is checked when it is asked for, and takes effect when the node next calls
    `take_up_settings`, so a step never runs on half of one. It also goes on the tuning board, from
    which the node takes it again if it is respawned.
    """

    def __init__(self, settings_type: type[S], **options: Any) -> None:
        self._specs: Mapping[str, Any] = {}
        super().__init__(settings_type.node, **options)
        self._specs = settings_type.specs()
        self._tuned = this_board().recall(settings_type.node)
        self._configured = self._configured_values(settings_type())
        self.settings: S = self._checked(settings_type(), self._configured | self._tuned)
        self._settings_changed = False
        self._logged = ""
        for name, value in self.settings.as_dict().items():
            self.declare_parameter(name, value, describe(self._specs[name]), ignore_override=True)
        self.add_on_set_parameters_callback(self._check_change)

        self._announcer = self.create_publisher(NodeParameters, "parameters", LATCHED)
        self._announce(self.now(), started=True)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", QUEUE)
        self.every(1.0, self._publish_health)

    def health(self) -> Health:
        """How the node is doing, for /diagnostics. Asked once a second."""
        raise NotImplementedError

    def close(self) -> None:
        """Let go of ports, files and threads. Called once, on every way out."""

    def now(self) -> Time:
        return self.get_clock().now().to_msg()

    def every(self, seconds: float, callback: Callable[[], None]) -> None:
        """A timer on the steady clock, which goes on when the wall clock is set back."""
        self.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def take_up_settings(self, stamp: Time) -> bool:
        """Bring `settings` up to date for the sample at `stamp`. True where they changed."""
        if not self._settings_changed:
            return False
        self._settings_changed = False
        self.settings = self.settings.updated(self._declared_values())
        self._announce(stamp, started=False)
        return True

    def set_parameters(self, parameter_list: list[Parameter]) -> list[SetParametersResult]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[Parameter]) -> SetParametersResult:
        before = self._declared_values()
        try:
            # People type `2` for a double, and Humble has no hook that runs before the type check.
            retyped = [self._retyped(parameter) for parameter in parameter_list]
        except UserError as error:
            result = SetParametersResult(successful=False, reason=str(error))
        else:
            result = super().set_parameters_atomically(retyped)
        if changes := _differing(self._declared_values(), before):
            self._note_tuning(changes)
        asked = _differing({p.name: p.value for p in parameter_list}, before)
        if asked and not result.successful:
            self._show_refusal(asked, result.reason)
        return result

    def _note_tuning(self, changes: Mapping[str, Any]) -> None:
        """Tuning is what differs from the configuration, so a value that is put back is none."""
        tuned = _differing(changes, self._configured)
        self._tuned = {n: v for n, v in self._tuned.items() if n not in changes} | tuned
        this_board().write(self.settings.node, self._tuned)

    def _show_refusal(self, asked: Mapping[str, Any], reason: str) -> None:
        self.get_logger().warning(f"refused to change {', '.join(asked)}: {reason}")
        # rqt ignores the answer, and shows what was typed until an event gives it the true value.
        if live := [name for name in asked if not self._specs[name].read_only]:
            super().set_parameters_atomically(self.get_parameters(live))

    def _retyped(self, parameter: Parameter) -> Parameter:
        spec = self._specs.get(parameter.name)
        if spec is None:
            return parameter
        value = spec.accept(parameter.name, self._meant(parameter))
        if isinstance(value, tuple):
            return Parameter(parameter.name, Parameter.Type.DOUBLE_ARRAY, list(value))
        return Parameter(parameter.name, value=value)

    def _meant(self, parameter: Parameter) -> Any:
        """`ros2 param` sends as text what it cannot type, such as [0.2, 0.5, 1] or 1e-3."""
        spec, value = self._specs.get(parameter.name), parameter.value
        mistyped = spec and isinstance(value, str) and not isinstance(spec.default, str)
        return parse_value(value) if mistyped else value

    def _configured_values(self, defaults: S) -> dict[str, Any]:
        # A `/**` section reaches every node, so another node's parameter is no mistake.
        overrides = {
            name: self._meant(parameter)
            for name, parameter in self._parameter_overrides.items()
            if name in self._specs
            or not (name.startswith(ROS_OWN_PARAMETERS) or is_parameter_of_some_node(name))
        }
        return self._checked(defaults, overrides).as_dict()

    def _checked(self, defaults: S, values: Mapping[str, Any]) -> S:
        try:
            return defaults.updated(values)
        except UserError as error:
            raise UserError(f"{defaults.node}: {error}") from None

    def _declared_values(self) -> dict[str, Any]:
        return {name: self.get_parameter(name).value for name in self._specs}

    def _check_change(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {p.name: p.value for p in parameters if p.name in self._specs}
        try:
            self.settings.updated({**self._declared_values(), **changes})
        except UserError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._settings_changed |= bool(_differing(changes, self._declared_values()))
        return SetParametersResult(successful=True)

    def _announce(self, stamp: Time, started: bool) -> None:
        values = json.dumps(self.settings.as_dict())
        message = NodeParameters(node=self.settings.node, values=values, started=started)
        message.header.stamp = stamp
        self._announcer.publish(message)

    def _publish_health(self) -> None:
        health = self.health()
        problem = health.message if health.level == ERROR else ""
        if problem and problem != self._logged:
            self.get_logger().error(problem)
        self._logged = problem
        status = DiagnosticStatus(
            level=health.level,
            name=self.get_fully_qualified_name().lstrip("/"),
            message=health.message,
            hardware_id=str(getattr(self.settings, "port", "")),
            values=[KeyValue(key=key, value=str(value)) for key, value in health.values.items()],
        )
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.now()
        self._diagnostics.publish(report)


def _differing(values: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `values` that `others` holds with another value, whatever kind of list each is."""
    return {n: v for n, v in values.items() if n in others and _plain(v) != _plain(others[n])}


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, array | tuple) else value
