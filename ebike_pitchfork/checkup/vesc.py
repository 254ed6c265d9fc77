"""What `doctor` makes of a VESC."""

from collections.abc import Iterator
from math import inf, isnan

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import unheard
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices import vesc, vesc_timeout

_VESC_FAULTS = {
    1: "over-voltage",
    2: "under-voltage",
    3: "gate driver",
    4: "over-current",
    5: "hot motor controller",
    6: "hot motor",
}
"""The codes that every firmware shares."""


def check_vesc(capture: Capture, _: Configuration) -> Iterator[Finding]:
    link = vesc.Vesc(0.0)
    replies = link.read(capture.data)
    firmware = "firmware {}.{:02}".format(*link.firmware) if link.firmware else "unknown firmware"
    if not replies:
        if link.firmware:
            message = f"a VESC with {firmware}, but none of its values came in that layout"
            yield Finding(FAIL, message, "flash a standard release with VESC Tool")
        else:
            yield unheard(capture, "a VESC", "switch it on, and set its App to Use to UART")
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
    yield _check_timeout(link)


def _check_timeout(link: vesc.Vesc) -> Finding:
    """The doctor changes nothing, so it cannot know whether the driver will shorten it."""
    seconds, message = link.timeout.seconds, link.timeout.weakness
    if not message:
        return Finding(OK, f"its timeout is {1000 * seconds:.0f} ms, and the motor then coasts")
    if seconds > vesc_timeout.SHORT and link.firmware and link.firmware >= vesc_timeout.SETTABLE:
        message += "; the driver asks for 200 ms at each start, which some boards ignore"
    return Finding(FAIL if seconds == inf else WARN, message, vesc_timeout.REMEDY)
