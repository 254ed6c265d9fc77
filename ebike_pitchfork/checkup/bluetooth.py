"""What `doctor` makes of a trainer and of a heart-rate strap."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from math import isfinite

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import rate_of
from ebike_pitchfork.checkup.listening import Capture, listen
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.bluetooth.frames import BadFrameError, Frame, FrameReader
from ebike_pitchfork.devices.bluetooth.link import BluetoothLink, Profile
from ebike_pitchfork.devices.heart_rate import STRAP, decode_pulse
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.devices.trainer import ftms
from ebike_pitchfork.devices.trainer.rows import RowJoiner
from ebike_pitchfork.devices.trainer.wire import NO_SIMULATION, dropping, row_problem
from ebike_pitchfork.errors import UserError

_QUESTIONS = (Frame(ftms.FEATURE), Frame(ftms.CONTROL_POINT, bytes([ftms.Request.CONTROL])))
"""Control is given up with the link, and the brake is not touched."""
_TAKEN = "the trainer is taken: it refuses control; close the other app that uses it"


def listen_to_trainer(settings: MotorSettings, seconds: float) -> Capture:
    question = b"".join(frame.line() for frame in _QUESTIONS)
    if settings.port.startswith("/"):
        return listen(settings.port, 115200, seconds, question, interval=seconds)
    return _listen(settings.port, ftms.TRAINER, seconds, question)


def check_trainer(capture: Capture, _: Configuration) -> Iterator[Finding]:
    heard = _frames(capture)
    last = {frame.characteristic: frame.value for _, frame in heard}
    answer = ftms.decode_answer(last.get(ftms.CONTROL_POINT, b""))
    if not last.get(ftms.FEATURE):
        yield Finding(FAIL, "the trainer does not say what it can do", "switch it off and on")
    elif not ftms.offers_simulation(last[ftms.FEATURE]):
        yield Finding.of(FAIL, NO_SIMULATION)
    elif not answer or answer[1] != ftms.Result.DONE:
        yield Finding.of(FAIL, _TAKEN)
    else:
        yield Finding(OK, "a trainer with simulation mode, which grants control")
    yield from _check_rows([(at, f.value) for at, f in heard if f.characteristic == ftms.BIKE_DATA])


def check_strap(name: str, seconds: float) -> Iterator[Finding]:
    capture, rates = _listen(name, STRAP, seconds), []
    for _, frame in _frames(capture):
        with suppress(BadFrameError):
            rates.append(decode_pulse(frame.value).rate)
    if capture.problem:
        yield Finding.of(FAIL, capture.problem)
    elif rates := list(filter(isfinite, rates)):
        yield Finding(OK, f"a strap that reads {rates[-1]:.0f} beats a minute")
    else:
        yield Finding(WARN, "a strap with no pulse", "wet it, and wear it against the skin")


def _check_rows(parts: Sequence[tuple[float, bytes]]) -> Iterator[Finding]:
    joiner = RowJoiner()
    rows = [(at, row) for at, value in parts if (row := joiner.feed(value, at))]
    if joiner.dropped:
        yield Finding.of(WARN if rows else FAIL, dropping(joiner))
    if rows:
        rate = rate_of([at for at, _ in rows])
        yield Finding(OK, f"{rate:.1f} samples a second", "", {"rate_hz": rate})
        if not any(isfinite(row.cadence) for _, row in rows):
            remedy = "pedal while the doctor listens; a trainer that has none can still be ridden"
            yield Finding(WARN, "no cadence was read", remedy)
    elif parts and (problem := row_problem(joiner, parts[-1][0])):
        yield Finding.of(FAIL, problem)
    elif not joiner.dropped:
        yield Finding(WARN, "no sample came", "pedal while the doctor listens")


def _listen(name: str, profile: Profile, seconds: float, question: bytes = b"") -> Capture:
    """One try. It leaves alone a link that is already up."""
    chunks: list[tuple[float, bytes]] = []
    try:
        link = BluetoothLink(
            name, profile, lambda data: chunks.append((time.monotonic(), data)), release=False
        )
    except UserError as error:
        return Capture(problem=str(error).replace(": ", "; ", 1))
    with closing(link):
        link.start()
        _wait(lambda: not link.searching, 60.0)
        link.write(question)
        _wait(lambda: bool(link.failures), seconds)
        problem = link.problem
    return Capture(tuple(chunks), problem)


def _wait(condition: Callable[[], bool], seconds: float) -> None:
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        time.sleep(0.05)


def _frames(capture: Capture) -> list[tuple[float, Frame]]:
    reader = FrameReader()
    return [(at, frame) for at, chunk in capture.chunks for frame in reader.feed(chunk)]
