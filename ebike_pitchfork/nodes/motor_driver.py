"""`motor_command` in, through the gate, to the motor link; `motor_status` out.

The watchdogs, the brake and the keep-alive run in the link's thread, so they do not depend on
the executor. A command is written from the callback that brings it.
"""

import sys
import threading
import time
from math import inf, isinf
from typing import Any

from std_srvs.srv import Trigger

from ebike_pitchfork import msg
from ebike_pitchfork.devices.link import SerialLink
from ebike_pitchfork.devices.motor_output import MotorOutput, MotorSettings
from ebike_pitchfork.devices.paper import ZERO_CAUTION
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.reasons import CUT_REASONS
from ebike_pitchfork.ros.base import ERROR, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.ros.convert import Outlet, from_message, nanoseconds
from ebike_pitchfork.ros.graph import REPLAY_NAMESPACE
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.safety.fault_file import FaultFile
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand, MotorStatus

TICK = 0.022
"""A little over the bridge's period, so that its status lines alone wake the link's thread."""
STATUS_INTERVAL = 0.13
PART_OF_RIDING = (Cut.NONE, Cut.STARTING, Cut.BRAKE, Cut.NOT_PEDALLING, Cut.OVERSPEED)


class MotorDriverNode(SettingsNode[MotorSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__(MotorSettings, **options)
        if self.get_namespace() == REPLAY_NAMESPACE:
            raise UserError(
                f"{REPLAY_NAMESPACE} is where bags are played: no motor may listen there"
            )
        self._output = MotorOutput(self.settings, time.monotonic())
        self._fault_file = FaultFile(self.settings.fault_file)
        self._output.gate.latched = self._fault_file.fault
        self._lock = threading.Lock()
        self._closed, self._written = False, True
        self._reported, self._report_time = (0.0, Cut.NONE), -inf
        self._publisher = Outlet(self.create_publisher(msg.MotorStatus, "motor_status", QUEUE))
        self.create_subscription(msg.BikeState, "bike_state", self._on_bike, QUEUE)
        self.create_subscription(msg.MotorCommand, "motor_command", self._on_command, QUEUE)
        self.create_service(Trigger, "~/reset_fault", self._on_reset)
        protocol = self._output.protocol
        self._link = SerialLink(
            self.settings.port,
            self.settings.baud or protocol.baud,
            self._on_data,
            protocol.restart,
            tick=TICK,
            write_only=isinf(protocol.traits.feedback_timeout),
        )
        self._link.start()
        if self.settings.protocol == "paper" and not self.settings.paper_off_value:
            self.get_logger().warning(ZERO_CAUTION)

    def close(self) -> None:
        # Straight to the port, as a message may no longer arrive. Twice, as the first may only
        # finish a torn frame.
        with self._lock:
            self._closed = True
            self._link.write(self._output.protocol.encode(0.0) * 2)
        self._link.close()
        self._publish(MotorStatus(cut=Cut.SHUTDOWN))
        self._keep_fault()

    def _on_data(self, data: bytes) -> None:
        with self._lock:
            self._output.on_bytes(data, time.monotonic())
        self._drive()

    def _on_bike(self, bike: msg.BikeState) -> None:
        state, stamp = from_message(bike, BikeState), nanoseconds(bike.header.stamp) / 1e9
        with self._lock:
            self._output.on_bike(state, stamp, time.monotonic())
        self._drive()
        self._keep_fault()

    def _on_command(self, command: msg.MotorCommand) -> None:
        asked, stamp = from_message(command, MotorCommand), nanoseconds(command.header.stamp) / 1e9
        with self._lock:
            self._output.on_command(asked, stamp, time.monotonic())
        self._drive()

    def _drive(self) -> None:
        output = self._output
        with self._lock:
            if self._closed:
                return
            now = time.monotonic()
            if data := output.poll(now, self._link.connected and self._written):
                self._written = self._link.write(data)
            news = (output.throttle, output.cut)
            if news != self._reported or now - self._report_time >= STATUS_INTERVAL:
                self._reported, self._report_time = news, now
                self._publish(output.status())

    def _publish(self, status: MotorStatus) -> None:
        self._publisher.publish(status, self.now())

    def _on_reset(self, _: Trigger.Request, answer: Trigger.Response) -> Trigger.Response:
        with self._lock:
            before, remaining = self._output.gate.latched, self._output.reset()
        self._keep_fault()
        answer.success = not remaining
        if remaining:
            answer.message = f"still there, {CUT_REASONS[remaining]}"
        else:
            answer.message = f"cleared {CUT_REASONS[before]}" if before else "no fault was latched"
        return answer

    def _keep_fault(self) -> None:
        try:
            self._fault_file.keep(self._output.gate.latched)
        except OSError as error:
            self.get_logger().error(f"cannot update the fault_file: {error}", once=True)

    def health(self) -> Health:
        self._keep_fault()
        cut, protocol = self._output.cut, self.settings.protocol
        values = {
            "protocol": protocol,
            "rejected_frames": self._output.protocol.rejected,
            "connections": self._link.connections,
            "controller_fault": self._output.gate.feedback.fault_code,
        }
        if not cut:
            return Health(OK, "driving" if self._output.throttle else "ready", values)
        message = f"motor off: {CUT_REASONS[cut]}"
        if cut.latches:
            return Health(ERROR, f"{message}; mend it, then call motor_driver/reset_fault", values)
        if cut == Cut.LINK_DOWN:
            silent = (
                f"no '{protocol}' answers and obeys; check the protocol, the baud and the wiring"
            )
            return Health(ERROR, f"{message}: {self._link.problem or silent}", values)
        return Health(OK if cut in PART_OF_RIDING else WARN, message, values)


def main() -> int:
    return run_node(MotorDriverNode)


if __name__ == "__main__":
    sys.exit(main())
