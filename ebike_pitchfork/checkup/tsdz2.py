"""What `doctor` makes of a TSDZ2."""

from collections.abc import Iterator
from contextlib import closing

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import rate_of, unheard
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.checkup.readings import check_readings
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.devices.tsdz2 import words
from ebike_pitchfork.devices.tsdz2.session import converse
from ebike_pitchfork.devices.tsdz2.wire import Tsdz2
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.samples import BikeState

_SLOWEST = 15.0
"""Rows a second, of the 19.8 that a sound lead gives."""
_TSDZ8 = "a TSDZ8 gives the same version and twice the help, so check the motor's label"


def listen_to_tsdz2(settings: MotorSettings, seconds: float) -> Capture:
    """It gives readings only once it is configured, and it forgets that when switched off."""
    chunks: list[tuple[float, bytes]] = []
    try:
        with closing(converse(Tsdz2.from_settings(settings), settings.port, settings.baud)) as talk:
            for now, data in talk:
                chunks.append((now, data))
                if now - chunks[0][0] >= seconds:
                    break
    except UserError as error:
        return Capture(problem=str(error))
    return Capture(tuple(chunks))


def check_tsdz2(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    wire = Tsdz2.from_settings(configuration.get(MotorSettings))
    timed: list[tuple[float, BikeState]] = []
    answered = False
    for at, chunk in capture.chunks:
        wire.send(0.0, at)  # as when it was heard, so that the dialogue takes the same turns
        answered |= bool(wire.receive(chunk, at))
        timed += [(at, row) for row in wire.take_rows()]
    report = wire.report()
    if not answered:
        remedy = "switch it on while the doctor listens, and check the lead and the firmware"
        yield unheard(capture, "a TSDZ2", remedy)
    elif rate := rate_of([at for at, _ in timed]):
        rows = [row for _, row in timed]
        state = f"{rows[-1].battery_voltage:.1f} V, with firmware {report.figures['firmware']}"
        yield Finding(OK, f"a TSDZ2 at {state}; {_TSDZ8}", "", {"rate_hz": rate})
        if rate < _SLOWEST:
            remedy = "keep the lead away from the motor's leads, and check its ground"
            yield Finding(WARN, f"only {rate:.1f} of its 19.8 samples a second came", remedy)
        yield from check_readings(rows, configuration)
    elif not report.problem:
        yield Finding(FAIL, "the TSDZ2 had no time to get ready", "try a longer --duration")
    if answered and report.problem:
        # Any motor that was switched on before the doctor began has locked itself.
        yield _finding(WARN if report.problem == words.LOCKED else FAIL, report.problem)
    for text in dict.fromkeys(filter(None, (report.caution, report.advice))):
        yield _finding(WARN, text)


def _finding(status: str, text: str) -> Finding:
    cause, _, remedy = text.partition("; ")
    return Finding(status, cause, remedy)
