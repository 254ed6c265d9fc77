"""When the motor may be driven, as a pure function: `why_cut` of a `Snapshot`.

Nothing here has a memory or a clock. `safety.gate` keeps both, and fills in the snapshot.
"""

from dataclasses import dataclass
from math import inf, isfinite, nan
from typing import NamedTuple

from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.timing import clamp
from ebike_pitchfork.traits import ActuatorTraits
from ebike_pitchfork.units import KMH

START_TIME = 0.5
"""Seconds of neutral after a start, in which the loop learns that it must ramp up again."""
PEDAL_TIMEOUTS = (0.2, 0.6)
"""Bounds, in s, on the wait for the next pedal pulse. At 8 a turn they suit 38 and 13 rpm."""
UNHEARD_TIME = 1.5
"""Seconds for which a link is down once its output has not followed the commands."""
SUPPLY_CODES = (2, 8, 9)
"""A VESC's under-voltage codes: battery, gate driver, processor. Switching off gives them."""
_MOST_ZERO_ERROR = 12
"""Steps by which a torque sensor's zero may be off: about 8 N m, or half an easy effort."""


@dataclass(frozen=True)
class GateSettings(Settings):
    cut_speed_kmh: float = parameter(
        27.5,
        "Hard cut, behind the loop's taper",
        unit="km/h",
        within=(5, 220),
        read_only=True,
    )
    stop_distance: float = parameter(
        1.5,
        "Distance rolled with no pedal pulse before the cut (bridge only)",
        unit="m",
        within=(0.5, 5),
        read_only=True,
    )
    min_cadence_rpm: float = parameter(
        12.0, "Slower cranks count as still", unit="rpm", within=(5, 60), read_only=True
    )
    stray_current: float = parameter(
        2.0,
        "Battery current at neutral that is a fault; allow for the lights",
        unit="A",
        within=(0.5, 10),
        read_only=True,
    )
    run_down_time: float = parameter(
        2.0,
        "How long after neutral, and at least four samples, current may still be read",
        unit="s",
        within=(0.5, 10),
        read_only=True,
    )
    frozen_time: float = parameter(
        3.0,
        "Driving for this long on identical samples is a fault",
        unit="s",
        within=(1, 60),
        read_only=True,
    )
    bike_id: str = parameter(
        "", "Only samples from a sensor_driver with the same id are obeyed", read_only=True
    )
    max_row_age: float = parameter(
        1.0,
        "A sample stamped further than this from the wall clock is not live; 0 does not check",
        unit="s",
        within=(0, 60),
        read_only=True,
    )


class Feedback(NamedTuple):
    """What came back on the motor link. A tuple, as fifty are made a second."""

    brake: bool = False
    pedal_age: float = inf
    """Seconds since the last forward pedal pulse."""
    hand_throttle: float = nan
    motor_temperature: float = nan
    controller_temperature: float = nan
    fault_code: int = 0
    at_neutral: bool = False
    """True where the link says that its output is at neutral."""
    starting: bool = False
    """The device is still being read or set up."""
    timeout: float = nan
    """Seconds for which it drives on without the host: infinite for ever, and NaN if not known."""
    unknown_firmware: bool = False
    locked: bool = False
    errors: int = 0
    """Those that the motor holds by itself until it is switched off, so they need no latch."""
    low_voltage: bool = False
    zero_error: float = 0.0
    """Steps by which the zero of its torque sensor is off."""
    promised_power: float = nan
    """The battery's, in W, that the multiplier in force should draw."""
    refusal: Cut = Cut.NONE
    """Why it takes no commands, where it says so itself."""


class Snapshot(NamedTuple):
    """All that a decision rests on. Ages are in seconds, and infinite for "never"."""

    latched: Cut
    uptime: float
    connected: bool
    feedback: Feedback
    feedback_age: float
    unheard_age: float
    """Since the link's output last failed to follow the commands."""
    source_doubt: Cut
    """What is wrong with where the rows and commands come from; see `safety.sources`."""
    bike: BikeState
    row_age: float
    timeout: float
    """The age at which a row or a command is stale."""
    pedalling_rows: int
    """Rows in a run with the cranks turning; 0 until one of them has shown effort."""
    sagging: bool
    """The battery's voltage fell with no current to explain it; see `safety.faults`."""
    command_valid: bool
    command_age: float
    guard: Cut = Cut.NONE
    """Why the power guard holds the throttle; see `safety.power_guard`."""
    speed_doubted: bool = False
    """See `safety.speed_check`."""


def why_cut(state: Snapshot, settings: GateSettings, link: ActuatorTraits) -> Cut:
    """The first reason for neutral. Only Cut.NONE lets the throttle open."""
    if state.latched:
        return state.latched
    if state.uptime < START_TIME:
        return Cut.STARTING
    if not _link_is_up(state, link):
        return Cut.LINK_DOWN
    if unfit := _why_unfit(state.feedback):
        return unfit
    if state.feedback.brake:
        return Cut.BRAKE
    if state.source_doubt:
        return state.source_doubt
    if state.row_age > state.timeout:
        return Cut.SENSOR_STALE
    if state.bike.brake:
        return Cut.BRAKE
    if not (is_valid(state.bike, link.virtual) and state.command_valid):
        return Cut.INVALID_INPUT
    if state.sagging or state.feedback.low_voltage or state.feedback.fault_code in SUPPLY_CODES:
        return Cut.LOW_VOLTAGE
    if not _is_pedalled(state, settings, link):
        return Cut.NOT_PEDALLING
    if state.bike.speed > settings.cut_speed_kmh * KMH:
        return Cut.OVERSPEED
    if state.command_age > state.timeout:
        return Cut.COMMAND_STALE
    if state.guard:
        return state.guard
    if state.speed_doubted:
        return Cut.SPEED_UNKNOWN
    return Cut.NONE


def is_valid(bike: BikeState, virtual: bool = False) -> bool:
    """Whether the row has every reading that driving needs. A virtual motor needs no cadence."""
    needed = bike.battery_voltage, bike.battery_current, bike.speed, bike.human_power
    return all(map(isfinite, needed)) and bike.speed >= 0 and (virtual or isfinite(bike.cadence))


def _why_unfit(feedback: Feedback) -> Cut:
    """What the device at the link's end says against itself."""
    if feedback.unknown_firmware:
        return Cut.UNKNOWN_FIRMWARE
    if feedback.locked:
        return Cut.MOTOR_LOCKED
    if feedback.errors:
        return Cut.MOTOR_ERROR
    if feedback.starting:
        return Cut.STARTING
    if feedback.timeout == inf:
        return Cut.NO_TIMEOUT
    if feedback.zero_error >= _MOST_ZERO_ERROR:
        return Cut.TORQUE_ZERO
    return feedback.refusal


def _link_is_up(state: Snapshot, link: ActuatorTraits) -> bool:
    answers = state.feedback_age <= link.feedback_timeout
    return state.connected and answers and state.unheard_age >= UNHEARD_TIME


def _is_pedalled(state: Snapshot, settings: GateSettings, link: ActuatorTraits) -> bool:
    """Two witnesses, so that one blip starts nothing: a row and a pulse, or two rows."""
    if not link.senses_pedals:
        return state.pedalling_rows >= 2
    roll_time = settings.stop_distance / state.bike.speed if state.bike.speed else inf
    pulse_age = state.feedback.pedal_age + state.feedback_age
    return state.pedalling_rows >= 1 and pulse_age <= clamp(roll_time, *PEDAL_TIMEOUTS)
