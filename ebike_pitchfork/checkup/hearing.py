"""What the checks of all ports share: who is speaking, and how often."""

from collections.abc import Sequence

from ebike_pitchfork.checkup.finding import FAIL, WARN, Finding
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.devices import bridge
from ebike_pitchfork.devices.air_sensors import MODELS, AirFrameParser
from ebike_pitchfork.devices.cycle_analyst import RowDecoder
from ebike_pitchfork.devices.nmea import NmeaParser

BRAKE_HELD = Finding(WARN, "the brake was on throughout", "release it, or check the lever's switch")


def rate_of(times: Sequence[float]) -> float:
    """A second, from the arrival times. 0 where there are too few to say."""
    later = [at for at in times if at > times[0]]
    return round(len(later) / (later[-1] - times[0]), 2) if later else 0.0


def status_lines(data: bytes) -> list[tuple[int, ...]]:
    found = (bridge.STATUS.fullmatch(bridge.body_of(line)) for line in data.splitlines())
    return [tuple(map(int, status.groups())) for status in found if status]


def speaker_of(data: bytes) -> str:
    """Which device these bytes come from; empty if from none that is known."""
    heard = {
        "the bridge": status_lines(data),
        "a Cycle Analyst": RowDecoder().feed(data, 0.0),
        "a GPS receiver": NmeaParser().feed(data),
        **{f"the {model}": AirFrameParser(model).feed(data) for model in MODELS},
    }
    return next((name for name, frames in heard.items() if frames), "")


def unheard(capture: Capture, expected: str, remedy: str) -> Finding:
    data = capture.data
    if not data:
        return Finding(FAIL, f"silence where {expected} should be", remedy)
    speaker = speaker_of(data)
    if speaker == expected:
        return Finding(FAIL, f"too little came from {expected}", "try a longer --duration")
    if speaker:
        remedy = "swap the ports, or set the protocol or model to match"
        return Finding(FAIL, f"this is {speaker}, not {expected}", remedy)
    remedy = "check the baud rate, and that the ports are not swapped"
    return Finding(FAIL, f"{len(data)} bytes came, but not as {expected} sends them", remedy)
