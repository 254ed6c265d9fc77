"""`reset`: clears a latched fault, through the running motor driver or else in its file."""

import argparse
import os
import time
from importlib.util import find_spec
from pathlib import Path

from ebike_pitchfork.cli import options
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.reasons import CUT_REASONS
from ebike_pitchfork.ros.graph import check_namespace, state_folder, with_state_files
from ebike_pitchfork.ros.network import dds_environment
from ebike_pitchfork.safety.fault_file import FaultFile
from ebike_pitchfork.samples import Cut

_ASK_AGAIN = 3.0
"""Seconds after which a request counts as lost: a killed driver looks ready for another 20."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", help="the one that the graph runs under")
    parser.add_argument(
        "--fault-file",
        metavar="FILE",
        default="",
        help="cleared if no driver answers (default: the one that the graph would use)",
    )
    parser.add_argument(
        "--wait",
        metavar="S",
        type=options.number(0.1, 120),
        default=5.0,
        help="how long to look for the driver (default: 5)",
    )
    parser.add_argument(
        "--open-network", action="store_true", help="look on other machines of the subnet too"
    )
    options.add_configuration_options(parser)
    options.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """1 where the fault is still there."""
    driver = f"{check_namespace(arguments.namespace).rstrip('/')}/motor_driver"
    path = arguments.fault_file or _kept_in(arguments)
    os.environ.update(dds_environment(arguments.open_network))
    answer = _ask(driver, arguments.wait) if find_spec("rclpy") or not path else None
    if answer is None and not path:
        raise UserError(
            f"{driver} did not answer in {arguments.wait:g} s, and no fault is kept in "
            f"{state_folder(arguments.namespace)}; check --namespace and ROS_DOMAIN_ID, "
            "or give --fault-file if the graph keeps it elsewhere"
        )
    success, message = answer or (True, f"{driver} does not answer; {_clear(path)}")
    if arguments.json:
        options.print_json({"ok": success, "driver_answered": bool(answer), "message": message})
    else:
        print(message)
    return 0 if success else 1


def _kept_in(arguments: argparse.Namespace) -> str:
    """The configured file; else the usual one, if it is there."""
    configuration = options.configuration_from(arguments)
    path = with_state_files(configuration, arguments.namespace).get(MotorSettings).fault_file
    return path if configuration.get(MotorSettings).fault_file or Path(path).is_file() else ""


def _ask(driver: str, patience: float) -> tuple[bool, str] | None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions
    from std_srvs.srv import Trigger

    from ebike_pitchfork.ros.runner import NO_LOG_FILE

    rclpy.init(args=list(NO_LOG_FILE), signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node(f"reset_{os.getpid()}", start_parameter_services=False)
        client = node.create_client(Trigger, f"{driver}/reset_fault")
        requests, due, deadline = [], 0.0, time.monotonic() + patience
        while (now := time.monotonic()) < deadline:
            if now >= due and client.service_is_ready():
                requests.append(client.call_async(Trigger.Request()))
                due = now + _ASK_AGAIN
            rclpy.spin_once(node, timeout_sec=0.05)
            for answer in (request.result() for request in requests if request.done()):
                return answer.success, answer.message
        return None
    finally:
        rclpy.try_shutdown()


def _clear(path: str) -> str:
    if not Path(path).expanduser().exists():  # FaultFile would make its folder
        return f"there is no {path}, so no fault is kept there"
    file = FaultFile(path)
    fault = file.fault
    file.keep(Cut.NONE)
    kept = f"; it is set aside as {path}.damaged-N" if fault == Cut.FAULT_UNKNOWN else ""
    return f"cleared in {path}, with its cause unchecked, {CUT_REASONS[fault]}{kept}"
