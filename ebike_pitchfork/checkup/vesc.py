"""What `doctor` makes of a VESC."""

from collections.abc import Iterator
from math import isnan

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import unheard
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices import vesc

_VESC_FAULTS = {
    1: "over-voltage",
    2: "under-voltage",
    3: "gate driver",
    4: "over-current",
    5: "hot controller",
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
