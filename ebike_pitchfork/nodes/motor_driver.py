"""`motor_command` in, through the gate, to the motor link; `motor_status` out.

The watchdogs, the brake and the keep-alive run in the link's thread, so they do not depend on
the executor. A command is written from the callback that brings it. The fault file is written
from a third thread, since a disk may take its time.
"""

import sys
import threading
import time
from collections.abc import Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import wraps
from math import inf
from typing import Any

from std_srvs.srv import Trigger

from ebike_pitchfork import msg
from ebike_pitchfork.catalogue import DEVICES
from ebike_pitchfork.devices.motor_output import MotorOutput
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.reasons import CUT_REASONS
from ebike_pitchfork.ros.base import ERROR, QUEUE, Health, SettingsNode
from ebike_pitchfork.ros.convert import Outlet, from_message, nanoseconds
from ebike_pitchfork.ros.graph import REPLAY_NAMESPACE
from ebike_pitchfork.ros.motor_health import motor_health
from ebike_pitchfork.ros.preflight import check_latch
from ebike_pitchfork.ros.runner import run_node
from ebike_pitchfork.safety.fault_file import FaultFile
from ebike_pitchfork.safety.rating_file import RatingFile
from ebike_pitchfork.safety.sources import new_frame_id
from ebike_pitchfork.samples import BikeState, Cut, MotorCommand, MotorStatus

STATUS_INTERVAL = 0.13


class MotorDriverNode(SettingsNode[MotorSettings]):
    """The only writer to the motor link. It sends neutral unless the safety layer allows more.

    It starts at neutral and writes neutral as it closes. `motor_status` tells what was really
    sent, and why. With a `fault_file`, a latched fault outlives the node until it is reset.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(MotorSettings, **options)
        if self.get_namespace() == REPLAY_NAMESPACE:
            raise UserError(
                f"{REPLAY_NAMESPACE} is where bags are played: no motor may listen there"
            )
        self._output = MotorOutput(self.settings, time.monotonic())
        # A virtual motor neither reads a bike's files nor clears them.
        kept = "" if self._output.protocol.traits.virtual else self.settings.fault_file
        check_latch(kept)
        self._fault_file = FaultFile(kept)
        self._rating_file = RatingFile(kept, self.settings.guard_continuous_power)
        self._output.gate.latch(self._fault_file.fault)
        self._output.guard.average_power = self._rating_file.recall(time.time())
        self._sources = self._output.gate.sources
        self._disk, self._disk_problem = ThreadPoolExecutor(1, "fault file"), ""
        self._lock = threading.Lock()
        self._closed, self._written, self._actions, self._advice = False, True, 0, ""
        self._reported, self._report_time = (0.0, Cut.NONE), -inf
        self._publisher = Outlet(self.create_publisher(msg.MotorStatus, "motor_status", QUEUE))
        self._subscribe(msg.BikeState, "bike_state", self._on_bike)
        self._subscribe(msg.MotorCommand, "motor_command", self._on_command)
        self.create_service(Trigger, "~/reset_fault", self._on_reset)
        if DEVICES[self.settings.protocol].both_ends:  # sensor_driver passes these on
            rows = self.create_publisher(msg.BikeState, "link_rows", QUEUE)
            self._rows = Outlet(rows, new_frame_id(self.settings.bike_id))
        if self._output.protocol.traits.virtual:
            self.create_subscription(msg.ExperimentState, "experiment_state", self._on_road, QUEUE)
        self._link = self._output.protocol.link(
            self.settings.port, self.settings.baud, self._on_data
        )
        self._advise(self._output.protocol.report().advice)
        self._link.start()

    def close(self) -> None:
        # Straight to the port, as a message may no longer arrive.
        with self._lock:
            self._closed = True
            farewell = self._output.protocol.farewell()
            self._link.write(farewell)
        for pause in self._output.protocol.farewell_pauses:
            time.sleep(pause)
            self._link.write(farewell)
        self._link.close()
        self._publish(MotorStatus(cut=Cut.SHUTDOWN))
        self._disk.submit(self._keep_fault)
        self._disk.shutdown()

    def _subscribe(self, message_type: type, topic: str, callback: Any) -> None:
        """`callback` gets the message and its info, however this rclpy hands them over."""

        @wraps(callback)  # rclpy reads from the signature that the info is wanted
        def take(message: Any, info: Any = None) -> None:
            # Humble gives no info, and the EventsExecutor gives both in one tuple.
            callback(*(message if isinstance(message, tuple) else (message, info or {})))

        self.create_subscription(message_type, topic, take, QUEUE)

    def _on_data(self, data: bytes) -> None:
        with self._lock:
            self._output.on_bytes(data, time.monotonic())
            rows = self._output.protocol.take_rows()
        for row in rows:
            self._rows.publish(row, self.now())
        self._drive(STATUS_INTERVAL)

    def _on_bike(self, bike: msg.BikeState, info: Mapping[str, Any]) -> None:
        state, stamp = from_message(bike, BikeState), nanoseconds(bike.header.stamp) / 1e9
        sender, frame_id = _sender(bike, info), bike.header.frame_id
        with self._lock:
            now = time.monotonic()
            # The system's clock and not the node's, which a played bag can set.
            if self._sources.admit_row(sender, frame_id, stamp, time.time(), now):
                self._output.on_bike(state, stamp, now)
        self._drive()

    def _on_command(self, command: msg.MotorCommand, info: Mapping[str, Any]) -> None:
        asked, stamp = from_message(command, MotorCommand), nanoseconds(command.header.stamp) / 1e9
        with self._lock:
            now = time.monotonic()
            if self._sources.admit_command(_sender(command, info), now):
                self._output.on_command(asked, stamp, now)
        self._drive()

    def _on_road(self, experiment: msg.ExperimentState) -> None:
        with self._lock:
            self._output.protocol.on_road(experiment.grade, time.monotonic())

    def _drive(self, repeat_after: float = inf) -> None:
        """Write to the port, and then tell of a change. Only the link's thread repeats itself."""
        output = self._output
        with self._lock:
            if self._closed:
                return
            now = time.monotonic()
            if data := output.poll(now, self._link.connected and self._written):
                self._written = self._link.write(data)
            if output.cut != self._reported[1] and output.cut.latches:
                self._disk.submit(self._keep_fault)
            news = (output.throttle, output.cut)
            if news != self._reported or now - self._report_time > repeat_after:
                self._reported, self._report_time = news, now
                self._publish(output.status())

    def _publish(self, status: MotorStatus) -> None:
        self._publisher.publish(status, self.now())

    def _on_reset(self, _: Trigger.Request, answer: Trigger.Response) -> Trigger.Response:
        with self._lock:
            if self._closed:
                answer.message = CUT_REASONS[Cut.SHUTDOWN]
                return answer
            before, remaining = self._output.gate.latched, self._output.reset()
            kept = self._disk.submit(self._keep_fault)
        if before:  # the motor is off, so nothing waits behind this
            wait([kept], timeout=2.0)
        answer.success, answer.message = not remaining, _outcome(before, remaining)
        if self._disk_problem:
            answer.message += f"; {self._disk_problem}"
        return answer

    def _keep_fault(self) -> None:
        try:
            self._fault_file.keep(self._output.gate.latched)
            self._disk_problem = ""
        except OSError as error:
            self._disk_problem = (
                f"cannot update the fault_file {self.settings.fault_file} ({error.strerror}), "
                "so a restart would not know of this change"
            )

    def _advise(self, advice: str) -> None:
        if advice and advice != self._advice:
            self.get_logger().warning(advice)
        self._advice = advice

    def health(self) -> Health:
        output, retuned = self._output, self.take_up_settings(self.now())
        with self._lock:
            if retuned:
                output.protocol.retune(self.settings)
            if not self._closed:
                self._disk.submit(self._rating_file.keep, output.guard.average_power, time.time())
                if self._disk_problem or self._fault_file.fault != output.gate.latched:
                    self._disk.submit(self._keep_fault)
            report = output.protocol.report()
            # An action is over in well under the second between two reports.
            acted, self._actions = output.guard.actions > self._actions, output.guard.actions
            health = motor_health(output, self.settings.protocol, self._link, report, acted)
        self._advise(report.advice)
        if problem := self._disk_problem:
            return Health(ERROR, f"{health.message}; {problem}", health.values)
        return health


def _sender(message: Any, info: Mapping[str, Any]) -> Hashable:
    """The publisher's id in DDS, where rclpy gives it. Else the name in its header."""
    gid = info.get("publisher_gid")
    return bytes(gid["data"]) if gid else message.header.frame_id


def _outcome(before: Cut, remaining: Cut) -> str:
    if not remaining:
        return f"cleared {CUT_REASONS[before]}" if before else "no fault was latched"
    advice = "switch the battery off, mend it, switch on after 5 s or more, and try again"
    return f"still there, {CUT_REASONS[remaining]}; {advice}"


def main() -> int:
    return run_node(MotorDriverNode)


if __name__ == "__main__":
    sys.exit(main())
