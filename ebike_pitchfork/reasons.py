"""Why help is held back, in the words that riders see."""

from ebike_pitchfork.samples import Cut, Limit

CUT_REASONS: dict[int, str] = {
    Cut.STARTING: "starting up",
    Cut.LINK_DOWN: "no link to the motor",
    Cut.BRAKE: "braking",
    Cut.NOT_PEDALLING: "not pedalling",
    Cut.SENSOR_STALE: "no fresh sensor data",
    Cut.COMMAND_STALE: "no fresh motor command",
    Cut.INVALID_INPUT: "a reading or a command is not a valid number",
    Cut.OVERSPEED: "over the speed limit",
    Cut.SHUTDOWN: "shutting down",
    Cut.SECOND_SOURCE: "a second source is publishing on this bike's topics",
    Cut.NOT_LIVE: "the sensor data's stamps are old or stand still",
    Cut.LOW_VOLTAGE: "the battery is off, or its voltage fell",
    Cut.NO_TIMEOUT: "the VESC has no timeout; set one in VESC Tool",
    Cut.UNKNOWN_FIRMWARE: "the motor's firmware is not known",
    Cut.MOTOR_LOCKED: "the motor has locked itself; switch it off and on",
    Cut.MOTOR_ERROR: "the motor reports an error; switch it off and on",
    Cut.TORQUE_ZERO: "a foot was on a pedal at power-on; switch the motor off and on",
    Cut.NO_CONTROL: "the trainer does not obey; close any other app that uses it",
    Cut.TRAINER_STOPPED: "the trainer was stopped; press start on it",
    Cut.NO_SIMULATION: "this trainer has no simulation mode",
    Cut.POWER_GUARD: "the motor gave more power than it was asked for",
    Cut.SPEED_UNKNOWN: "the speed reading is missing or cannot be right",
    Cut.RATING_SPENT: "the motor has been over its continuous rating for too long",
    Cut.FAULT_CURRENT: "fault: the motor drew current with no command",
    Cut.FAULT_FROZEN_SENSOR: "fault: a sensor reading froze",
    Cut.FAULT_CONTROLLER: "fault: the motor controller reported one",
    Cut.FAULT_UNKNOWN: "fault: the file that keeps faults is damaged",
    Cut.FAULT_TOO_STRONG: "fault: the motor gives far more than a TSDZ2; is it a TSDZ8?",
    Cut.FAULT_POWER: "fault: the motor kept giving too much power; check throttle_kind",
}

LIMIT_REASONS: dict[int, str] = {
    Limit.MOTOR_CUT: "the motor driver is cut or silent",
    Limit.NO_DATA: "no usable sensor data",
    Limit.IDLE: "no effort on the pedals",
    Limit.COMPETITION: "effort is past the threshold",
    Limit.SPEED: "at the speed limit",
    Limit.PEAK_POWER: "at peak power",
    Limit.CONTINUOUS_POWER: "at the continuous power rating",
    Limit.CURRENT: "at the battery current limit",
    Limit.HEAT: "the motor or motor controller is hot",
    Limit.LOW_BATTERY: "the battery is low",
    Limit.RAMP: "ramping up",
    Limit.FULL_THROTTLE: "the motor has no more to give at this speed",
    Limit.SEARCHING: "opening the throttle until the motor answers",
    Limit.NOT_A_VOLTAGE_THROTTLE: "wrong throttle_kind: this throttle sets torque or current",
    Limit.VOLTAGE_THROTTLE: "wrong throttle_kind: this throttle sets voltage, or the motor is off",
    Limit.SLOW_MOTOR: "the motor is inefficient at this low speed",
    Limit.CURRENT_UNREAD: "the battery sags but no current is read; check the shunt",
    Limit.TRAINER_FLOOR: "the trainer cannot brake any less; use an easier gear or a steeper road",
    Limit.RATED_EFFICIENCY: "motor_efficiency is far below the loop's rated_efficiency",
}

_MOTOR_ERRORS = {
    0x02: "a torque sensor fault",
    0x04: "a cadence sensor fault",
    0x08: "that it is blocked",
    0x10: "a throttle fault",
    0x40: "an over-current",
    0x80: "a speed sensor fault",
}
"""A TSDZ2's, by their bit in `controller_fault`."""


def motor_errors(controller_fault: int) -> str:
    """Empty where it has none of them."""
    found = [words for bit, words in _MOTOR_ERRORS.items() if controller_fault & bit]
    return f"the motor reports {' and '.join(found)}" if found else ""


def why_held_back(cut: int, limit: int, controller_fault: int = 0) -> str:
    """The one reason to show: a cut comes before a limit. Empty when help is whole."""
    if cut == Cut.MOTOR_ERROR and (errors := motor_errors(controller_fault)):
        return f"{errors}; switch it off and on"
    if cut:
        return CUT_REASONS.get(cut, f"cut {cut}")
    return LIMIT_REASONS.get(limit, f"limit {limit}") if limit else ""
