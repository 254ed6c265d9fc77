"""What the motor driver says on /diagnostics."""

from ebike_pitchfork.devices.motor_output import MotorOutput
from ebike_pitchfork.devices.wire import Link, Report
from ebike_pitchfork.reasons import CUT_REASONS
from ebike_pitchfork.ros.base import ERROR, OK, WARN, Health
from ebike_pitchfork.samples import Cut

PART_OF_RIDING = (Cut.NONE, Cut.STARTING, Cut.BRAKE, Cut.NOT_PEDALLING, Cut.OVERSPEED)
_REMEDIES = {
    Cut.SECOND_SOURCE: "stop the bag, simulator or second node, or give it a namespace of its own; "
    "and both drivers need the same bike_id",
    Cut.NOT_LIVE: "stop any bag that is playing; bike_state must be stamped by the wall clock, "
    "within max_row_age, and with use_sim_time off",
}
_TOLD_BY_THE_DEVICE = (
    *(Cut.NO_TIMEOUT, Cut.UNKNOWN_FIRMWARE),
    *(Cut.MOTOR_LOCKED, Cut.MOTOR_ERROR, Cut.TORQUE_ZERO, Cut.NO_SIMULATION),
)
_HOW_TO_RESET = "mend it, then run ebike-pitchfork reset or call motor_driver/reset_fault"


def motor_health(
    output: MotorOutput, protocol: str, link: Link, report: Report, guard_acted: bool
) -> Health:
    """The gravest thing that there is to say."""
    cut, guard = output.cut, output.guard
    blind = "; ".join(output.safety.blind_rules())
    values = {
        "protocol": protocol,
        **report.figures,
        "connections": link.connections,
        "controller_fault": output.status().controller_fault,
        "power_guard_actions": guard.actions,
        "last_power_guard_action": guard.last_action,
        "rules_off": blind,
    }
    message = f"motor off: {CUT_REASONS[cut]}" if cut else "driving" if output.throttle else "ready"
    if cut.latches:
        return Health(ERROR, f"{message}; {_HOW_TO_RESET}", values)
    if cut == Cut.LINK_DOWN and link.searching:
        return Health(WARN, link.problem, values)
    if cut == Cut.LINK_DOWN:
        silent = f"no '{protocol}' answers and obeys; check the protocol, the baud and the wiring"
        return Health(ERROR, f"{message}: {link.problem or report.problem or silent}", values)
    if cut in _TOLD_BY_THE_DEVICE and (detail := report.problem or report.caution):
        return Health(ERROR, f"motor off: {detail}", values)
    if problem := _REMEDIES.get(cut, report.problem):
        return Health(ERROR, f"{message}; {problem}", values)
    if guard_acted:
        return Health(WARN, f"the power guard cut {guard.last_action}", values)
    if cut not in PART_OF_RIDING:
        return Health(WARN, message, values)
    if caution := report.caution or blind:
        return Health(WARN, f"{message}; {caution}", values)
    return Health(OK, message, values)
