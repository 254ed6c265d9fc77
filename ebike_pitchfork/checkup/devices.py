"""What a few seconds of each port's bytes say about the device and its wiring."""

from collections.abc import Iterator, Sequence
from math import isnan
from statistics import median

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.devices import bridge, paper, vesc
from ebike_pitchfork.devices.air_sensors import MODELS, AirFrameParser, AirSensorSettings
from ebike_pitchfork.devices.cycle_analyst import V2_LAYOUT, V2_REFUSAL, RowDecoder, SensorSettings
from ebike_pitchfork.devices.motor_output import MotorSettings
from ebike_pitchfork.devices.nmea import NmeaParser
from ebike_pitchfork.samples import BikeState, Flag
from ebike_pitchfork.timing import SLOWEST_PERIOD

VESC_QUESTION = vesc.frame(bytes([vesc.FW_VERSION])) + vesc.frame(bytes([vesc.GET_VALUES]))
_VESC_FAULTS = {
    1: "over-voltage",
    2: "under-voltage",
    3: "gate driver",
    4: "over-current",
    5: "hot controller",
    6: "hot motor",
}
"""The codes that every firmware shares."""
FULL_OVER_EMPTY = 1.5
"""A full lithium pack stands at under this many times the voltage of an empty one."""
_HIGHEST_IDLE = 1.5
"""Volts. The widest dead band of a throttle input ends here."""
BRAKE_HELD = Finding(WARN, "the brake was on throughout", "release it, or check the lever's switch")


def check_sensors(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    unit = configuration.get(SensorSettings).distance_unit
    decoder = RowDecoder(miles=unit == "miles")
    timed = [(at, row) for at, chunk in capture.chunks for row in decoder.feed(chunk, at)]
    if decoder.layout == V2_LAYOUT:
        cause, _, remedy = V2_REFUSAL.partition("; ")
        yield Finding(FAIL, cause, remedy)
        return
    rate = _rate([at for at, _ in timed])
    if not rate:
        yield _unheard(capture, "a Cycle Analyst", "switch it on and check its data lead")
        return
    # The first line is torn wherever the port was opened in the middle of a row.
    corrupt = max(decoder.rejected - 1, 0)
    figures = {"fields": decoder.layout, "rate_hz": rate, "rows": len(timed), "corrupt": corrupt}
    message = f"Cycle Analyst V3, {decoder.layout} fields, {rate:.1f} rows a second"
    yield Finding(OK, f"{message}; distance_unit is {unit}, which it cannot confirm", "", figures)
    if corrupt:
        remedy = "keep the data lead away from the motor's leads, and check its ground"
        yield Finding(WARN, f"{corrupt} of {corrupt + len(timed)} rows were corrupt", remedy)
    if rate < 9:
        yield Finding(
            FAIL if rate < 0.95 / SLOWEST_PERIOD else WARN,
            f"at {rate:.1f} rows a second, tracking is looser and a lost stream is noticed later",
            "set the Cycle Analyst's data rate to 10 Hz (5 Hz is the most on V3.0)",
        )
    yield from _readings([row for _, row in timed], configuration)


def _readings(rows: Sequence[BikeState], configuration: Configuration) -> Iterator[Finding]:
    empty = configuration.get(LoopSettings).battery_empty
    volts = median(row.battery_voltage for row in rows)
    amps = median(row.battery_current for row in rows)
    remedy = "set battery_low and battery_empty for this pack"
    if volts <= empty:
        yield Finding(FAIL, f"the battery is empty at {volts:.1f} V", f"charge it, or {remedy}")
    elif volts > FULL_OVER_EMPTY * empty:
        yield Finding(WARN, f"a {volts:.1f} V pack is not protected by {empty:g} V", remedy)
    if amps > configuration.get(MotorSettings).stray_current:
        remedy = "zero the Cycle Analyst's shunt, or raise stray_current above the lights' current"
        yield Finding(FAIL, f"{amps:.1f} A flow with no command, which latches a fault", remedy)
    resting = [row.pedal_torque for row in rows if not row.cadence]
    if resting and abs(torque := median(resting)) > 3:
        remedy = "take your feet off the pedals; if it stays, zero the torque sensor"
        yield Finding(WARN, f"the still cranks read {torque:.1f} N m", remedy)
    if all(row.flags & Flag.THROTTLE_FAULT for row in rows):
        message = "the Cycle Analyst flags its own throttle input (X), which is not used here"
        remedy = "unplug any throttle from it, or raise that input's fault voltage in its setup"
        yield Finding(WARN, message, remedy)
    if (output := max(row.throttle_voltage for row in rows)) > _HIGHEST_IDLE:
        message = f"the Cycle Analyst's own throttle output rose to {output:.1f} V"
        remedy = "keep that wire off the motor controller, and switch its pedal assist off"
        yield Finding(WARN, message, remedy)
    if all(row.brake for row in rows):
        yield BRAKE_HELD


def check_motor(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    settings = configuration.get(MotorSettings)
    protocol = settings.protocol
    if protocol == "bridge":
        yield from _bridge(capture)
    elif protocol == "vesc":
        yield from _vesc(capture)
    elif _speaker(capture.data) == "the bridge":
        yield Finding(FAIL, "this is the bridge, not the paper's link", "set protocol to bridge")
    else:
        yield Finding(OK, "the port opens; the paper link never answers, so that is all there is")
        if not settings.paper_off_value:
            cause, _, remedy = paper.ZERO_CAUTION.partition("; ")
            yield Finding(WARN, cause, remedy)


def _bridge(capture: Capture) -> Iterator[Finding]:
    link = bridge.Bridge()
    rate = _rate([at for at, chunk in capture.chunks for _ in link.feed(chunk)])
    if not rate:
        yield _unheard(capture, "the bridge", "flash the firmware, or set protocol to what it is")
        return
    brakes, _, ages, outputs = zip(*_status_lines(capture.data), strict=True)
    corrupt = max(link.rejected - 1, 0)
    pedals = "turn the cranks forward meanwhile to try the pedal sensor"
    pedals = pedals if min(ages) > 1000 else "it saw forward pedalling"
    figures = {"rate_hz": rate, "corrupt": corrupt, "pedal_age_ms": min(ages)}
    yield Finding(OK, f"the bridge, {rate:.0f} lines a second; {pedals}", "", figures)
    if corrupt or rate < 40:
        message = f"lines are lost or corrupt: {corrupt} bad, and {rate:.0f} a second for 50"
        yield Finding(WARN, message, "use a short, shielded USB lead")
    if outputs[-1] != 1000:
        remedy = "stop any other program on this port, and do not ride until it reads 1000 mV"
        yield Finding(FAIL, f"it puts out {outputs[-1]} mV with no command", remedy)
    if all(brakes):
        yield BRAKE_HELD


def _vesc(capture: Capture) -> Iterator[Finding]:
    link = vesc.Vesc(0.0)
    replies = link.read(capture.data)
    firmware = "firmware {}.{:02}".format(*link.firmware) if link.firmware else "unknown firmware"
    if not replies:
        if link.firmware:
            message = f"a VESC with {firmware}, but none of its values came in that layout"
            yield Finding(FAIL, message, "flash a standard release with VESC Tool")
        else:
            yield _unheard(capture, "a VESC", "switch it on, and set its App to Use to UART")
        return
    last = replies[-1]
    state = f"{last.battery_voltage:.1f} V and {last.controller_temperature:.0f} °C"
    yield Finding(OK, f"a VESC at {state}, with {firmware}", "", {"replies": len(replies)})
    if isnan(last.motor_temperature):
        remedy = "update it, or wire the motor's thermistor to the Cycle Analyst"
        yield Finding(WARN, "this firmware does not report the motor's temperature", remedy)
    if code := last.fault_code:
        name = f" ({_VESC_FAULTS[code]})" if code in _VESC_FAULTS else ""
        yield Finding(FAIL, f"it reports fault {code}{name}", "look it up in VESC Tool")


def check_air(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    model = configuration.get(AirSensorSettings).model
    if not (readings := AirFrameParser(model).feed(capture.data)):
        leads = "both data leads, as it may speak only when asked"
        leads = leads if MODELS[model].question else "its TX lead"
        yield _unheard(capture, f"the {model}", f"check {leads}, and its 5 V supply")
    elif readings[-1].known:
        yield Finding(OK, f"the {model}, PM2.5 at {readings[-1].pm25:g} µg/m³")
    else:
        yield Finding(WARN, f"the {model} reads zero", "give it 30 s to warm up")


def check_gps(capture: Capture, _: Configuration) -> Iterator[Finding]:
    if not (fixes := NmeaParser().feed(capture.data)):
        yield _unheard(capture, "a GPS receiver", "check its supply, and set it to send NMEA")
    elif fixes[-1].valid:
        yield Finding(OK, "a GPS receiver with a fix")
    else:
        yield Finding(WARN, "a GPS receiver with no fix", "give it a minute under open sky")


def _rate(times: Sequence[float]) -> float:
    """A second, from the arrival times. 0 where there are too few to say."""
    later = [at for at in times if at > times[0]]
    return round(len(later) / (later[-1] - times[0]), 2) if later else 0.0


def _status_lines(data: bytes) -> list[tuple[int, ...]]:
    found = (bridge.STATUS.fullmatch(bridge.body_of(line)) for line in data.splitlines())
    return [tuple(map(int, status.groups())) for status in found if status]


def _speaker(data: bytes) -> str:
    """Which device these bytes come from; empty if from none that is known."""
    heard = {
        "the bridge": _status_lines(data),
        "a Cycle Analyst": RowDecoder().feed(data, 0.0),
        "a GPS receiver": NmeaParser().feed(data),
        **{f"the {model}": AirFrameParser(model).feed(data) for model in MODELS},
    }
    return next((name for name, frames in heard.items() if frames), "")


def _unheard(capture: Capture, expected: str, remedy: str) -> Finding:
    data = capture.data
    if not data:
        return Finding(FAIL, f"silence where {expected} should be", remedy)
    speaker = _speaker(data)
    if speaker == expected:
        return Finding(FAIL, f"too little came from {expected}", "try a longer --duration")
    if speaker:
        remedy = "swap the ports, or set the protocol or model to match"
        return Finding(FAIL, f"this is {speaker}, not {expected}", remedy)
    remedy = "check the baud rate, and that the ports are not swapped"
    return Finding(FAIL, f"{len(data)} bytes came, but not as {expected} sends them", remedy)
