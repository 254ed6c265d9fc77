"""What `doctor` makes of the two links that end in a throttle voltage."""

from collections.abc import Iterator

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import BRAKE_HELD, rate_of, speaker_of, status_lines, unheard
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices import bridge, paper
from ebike_pitchfork.devices.settings import MotorSettings


def check_bridge(capture: Capture, _: Configuration) -> Iterator[Finding]:
    link = bridge.Bridge()
    rate = rate_of([at for at, chunk in capture.chunks for _ in link.feed(chunk)])
    if not rate:
        yield unheard(capture, "the bridge", "flash the firmware, or set protocol to what it is")
        return
    brakes, _hands, ages, outputs = zip(*status_lines(capture.data), strict=True)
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


def check_paper(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    if speaker_of(capture.data) == "the bridge":
        yield Finding(FAIL, "this is the bridge, not the paper's link", "set protocol to bridge")
        return
    yield Finding(OK, "the port opens; the paper link never answers, so that is all there is")
    if not configuration.get(MotorSettings).paper_off_value:
        cause, _, remedy = paper.ZERO_CAUTION.partition("; ")
        yield Finding(WARN, cause, remedy)
