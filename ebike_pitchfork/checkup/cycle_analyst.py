"""What `doctor` makes of a Cycle Analyst."""

from collections.abc import Iterator, Sequence

from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import rate_of, unheard
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.checkup.readings import check_readings
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.cycle_analyst import ROW, V2_LAYOUT, V2_REFUSAL, RowDecoder
from ebike_pitchfork.devices.settings import SensorSettings
from ebike_pitchfork.samples import BikeState, Flag
from ebike_pitchfork.timing import SLOWEST_PERIOD

_COARSE_DECIMALS = (("distance", 4, 2), ("voltage", 1, 1), ("current", 2, 1), ("torque", 8, 1))
"""A reading, its field, and the fewest decimals with which every safety rule works in full."""
_HIGHEST_IDLE = 1.5
"""Volts. The widest dead band of a throttle input ends here."""


def check_analyst(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    unit = configuration.get(SensorSettings).distance_unit
    decoder = RowDecoder(miles=unit == "miles")
    timed = [(at, row) for at, chunk in capture.chunks for row in decoder.feed(chunk, at)]
    if decoder.layout == V2_LAYOUT:
        cause, _, remedy = V2_REFUSAL.partition("; ")
        yield Finding(FAIL, cause, remedy)
        return
    rate = rate_of([at for at, _ in timed])
    if not rate:
        yield unheard(capture, "a Cycle Analyst", "switch it on and check its data lead")
        return
    # The first line is torn wherever the port was opened in the middle of a row.
    corrupt = max(decoder.rejected - 1, 0)
    figures = {"fields": decoder.layout, "rate_hz": rate, "rows": len(timed), "corrupt": corrupt}
    message = f"Cycle Analyst V3, {decoder.layout} fields, {rate:.1f} samples a second"
    yield Finding(OK, f"{message}; distance_unit is {unit}, which it cannot confirm", "", figures)
    if corrupt:
        remedy = "keep the data lead away from the motor's leads, and check its ground"
        yield Finding(WARN, f"{corrupt} of {corrupt + len(timed)} samples were corrupt", remedy)
    if rate < 9:
        yield Finding(
            FAIL if rate < 0.95 / SLOWEST_PERIOD else WARN,
            f"at {rate:.1f} samples a second, help is less exact and a lost stream is seen later",
            "set the Cycle Analyst's data rate to 10 Hz (5 Hz is the most on V3.0)",
        )
    rows = [row for _, row in timed]
    yield from check_readings(rows, configuration)
    yield from _own_throttle(rows)
    yield from _decimals(capture.data)


def _own_throttle(rows: Sequence[BikeState]) -> Iterator[Finding]:
    if all(row.flags & Flag.THROTTLE_FAULT for row in rows):
        message = "the Cycle Analyst flags its own throttle input (X), which is not used here"
        remedy = "unplug any throttle from it, or raise that input's fault voltage in its setup"
        yield Finding(WARN, message, remedy)
    if (output := max(row.throttle_voltage for row in rows)) > _HIGHEST_IDLE:
        message = f"the Cycle Analyst's own throttle output rose to {output:.1f} V"
        remedy = "keep that wire off the motor controller, and switch its pedal assist off"
        yield Finding(WARN, message, remedy)


def _decimals(data: bytes) -> Iterator[Finding]:
    """At rest no reading need move, so its steps are read off the text."""
    rows = [line.split(b"\t") for line in data.splitlines()[1:] if ROW.fullmatch(line.rstrip())]
    for name, field, fewest in _COARSE_DECIMALS if rows else ():
        if all(len(row[field].strip().partition(b".")[2]) < fewest for row in rows):
            message = f"the {name} has too few decimals for some safety rules to work in full"
            yield Finding(WARN, message, "read 'Coarse readings' in docs/safety.md")
