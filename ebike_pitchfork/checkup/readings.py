"""What the rows of a bike at rest say about it, whichever source gave them."""

from collections.abc import Iterator, Sequence
from statistics import median

from ebike_pitchfork.checkup.finding import FAIL, WARN, Finding
from ebike_pitchfork.checkup.hearing import BRAKE_HELD
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.samples import BikeState

FULL_OVER_EMPTY = 1.5
"""A full lithium pack stands at under this many times the voltage of an empty one."""


def check_readings(rows: Sequence[BikeState], configuration: Configuration) -> Iterator[Finding]:
    empty = configuration.get(LoopSettings).battery_empty
    volts = median(row.battery_voltage for row in rows)
    amps = median(row.battery_current for row in rows)
    remedy = "set battery_low and battery_empty for this pack"
    if volts <= empty:
        yield Finding(FAIL, f"the battery is empty at {volts:.1f} V", f"charge it, or {remedy}")
    elif volts > FULL_OVER_EMPTY * empty:
        yield Finding(WARN, f"a {volts:.1f} V pack is not protected by {empty:g} V", remedy)
    if amps > configuration.get(MotorSettings).stray_current:
        remedy = "zero the current sensor, or raise stray_current above the lights' current"
        yield Finding(FAIL, f"{amps:.1f} A flow with no command, which latches a fault", remedy)
    resting = [row.pedal_torque for row in rows if not row.cadence]
    if resting and abs(torque := median(resting)) > 3:
        remedy = "take your feet off the pedals; if it stays, zero the torque sensor"
        yield Finding(WARN, f"the still cranks read {torque:.1f} N m", remedy)
    if all(row.brake for row in rows):
        yield BRAKE_HELD
