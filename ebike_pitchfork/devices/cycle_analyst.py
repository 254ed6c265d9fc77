"""The Cycle Analyst's rows: tab-separated text with no checksum and no time."""

import re
from collections import deque
from dataclasses import dataclass, replace
from math import inf, nan, sqrt

from ebike_pitchfork.devices.lines import LineSplitter
from ebike_pitchfork.devices.throttle import fraction_of
from ebike_pitchfork.devices.wire import Report, SensorWire
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import BikeState, Flag
from ebike_pitchfork.units import KMH, RPM

LAYOUTS = (13, 14, 15)
"""Fields a row. All begin Ah V A S D Deg RPM HW Nm ThI ThO and end with the flags."""
V2_LAYOUT = 5
V2_REFUSAL = (
    "this is a Cycle Analyst V2, which does not measure the rider's power; "
    "this package needs a V3 with a torque sensor"
)
HEADER = b"Ah\tV\tA\tS\tD\tDeg\tRPM\tHW\tNm\tThI\tThO\tAuxA\tAuxD\tFlgs"
LONGEST_ROW = 256
KM_PER_MILE = 1.609344
FLAGS = dict(zip(b"XAWTVSs", (flag.value for flag in Flag), strict=True))
NUMBER = rb" *[-+]?(?:\d+\.?\d*|\.\d+) *"
ROW = re.compile(rb"(?:%s\t){12,14} *\d{0,2} ?[A-Za-z ]{0,12}" % NUMBER)
V2_ROW = re.compile(rb"(?:%s\t){4}%s\t?|Ah\tV\tA\tS\tD\t?" % (NUMBER, NUMBER))

_CURRENT_STEP, _VOLTAGE_STEP, _POWER_STEP = 12.0, 6.0, 30.0
"""In A, V and W: changes from one row to the next that need no second witness."""
_PACK_OHMS = (0.015, 0.5)
"""From the stiffest battery to the most tired."""
_STROKE_ROWS = 16
"""A crank turn at 38 rpm and 10 samples a second."""
_ACCELERATION, _BRAKING = 3.0, 8.0
"""The most that a bike can do, in m/s²."""
_RISE_PER_PULSE, _FALL_PER_PULSE = 20.0, 37.0
"""What those do to the square of the speed between two readings of one wheel magnet, in m²/s²."""
_SPEED_HOLD = 1.2
"""Seconds for which a good speed may stand in for a bad one: one row at the slowest rate."""


@dataclass(frozen=True)
class AnalystSettings(Settings):
    distance_unit: str = parameter(
        "km",
        "The unit set on the Cycle Analyst; its samples do not say",
        choices=("km", "miles"),
        read_only=True,
    )


def parse_row(line: bytes, miles: bool = False) -> BikeState:
    """One V3 row, without its line end. Raises ValueError where it is torn or out of range.

    A speed or a temperature that is too high is NaN instead: their sensors give such in whole rows.
    """
    if not ROW.fullmatch(line):
        line = line.rstrip(b"\t ")
        if not ROW.fullmatch(line):
            raise ValueError(V2_REFUSAL if V2_ROW.fullmatch(line) else "not a Cycle Analyst sample")
    fields = line.split(b"\t")
    charge, volts, amps, speed, distance, heat, rpm, watts, torque, hand, out = map(
        float, fields[:11]
    )
    scale = KM_PER_MILE if miles else 1.0
    if not (
        8 <= volts <= 200
        and -100 <= amps <= 200
        and speed >= 0
        and 0 <= rpm <= 250
        and -2500 <= watts <= 5000  # within a stroke, one leg gives -2 to 4 times the mean
        and -400 <= torque <= 800
        and 0 <= hand <= 5.5
        and 0 <= out <= 5.5
    ):
        raise ValueError("a value is out of range")
    letters = fields[-1]
    return BikeState(
        battery_voltage=volts,
        battery_current=amps,
        speed=speed * scale * KMH if speed * scale <= 130 else nan,
        cadence=rpm * RPM,
        pedal_torque=torque,
        human_power=watts,
        motor_temperature=heat if -40 <= heat <= 250 else nan,
        hand_throttle=fraction_of(hand),
        brake=b"B" in letters,
        distance=distance * scale * 1000,
        charge_used=charge * 3600,
        throttle_voltage=out,
        flags=0 if letters.isdigit() else sum({FLAGS.get(letter, 0) for letter in letters}),
    )


class RowDecoder(SensorWire):
    """Turns the byte stream into the rows that can be believed, and counts the rest.

    A row that begins in the middle can pass for a shorter layout, so a layout counts only once
    two lines in a row have it. A jump counts at once where another field of its row bears it out,
    and else only if the next row does. A wrong speed spoils nothing but the speed.
    """

    def __init__(self, miles: bool = False) -> None:
        self._miles = miles
        self._lines = LineSplitter(LONGEST_ROW)
        self.layout = 0
        """Fields a row; 0 until known, and V2_LAYOUT where the device is a V2."""
        self.accepted = self.rejected = self.speed_spikes = 0
        self._rejected_before = 0
        self.restart()

    @classmethod
    def from_settings(cls, settings: AnalystSettings) -> "RowDecoder":
        return cls(miles=settings.distance_unit == "miles")

    def report(self) -> Report:
        figures = {
            "fields": self.layout,
            "rows": self.accepted,
            "rejected_rows": self.rejected,
            "speed_spikes": self.speed_spikes,
        }
        torn, self._rejected_before = self.rejected - self._rejected_before, self.rejected
        flags = self._believed.flags if self._believed else 0
        caution = ""
        if torn:
            caution = "corrupt samples were dropped"
        elif flags:
            caution = (
                f"the Cycle Analyst reports {', '.join(_worded(f) for f in Flag if f & flags)}"
            )
        return Report(V2_REFUSAL if self.layout == V2_LAYOUT else "", caution, figures=figures)

    def restart(self) -> None:
        """The stream was broken: forget the half-read row and what the bike was doing."""
        self._lines.reset()
        self._last_width = 0
        self._believed: BikeState | None = None
        self._doubted: BikeState | None = None
        self._torques: deque[float] = deque([0.0], maxlen=_STROKE_ROWS)
        self._speed, self._speed_time = 0.0, -inf
        self._top_speed, self._top_speed_time = 0.0, -inf

    def feed(self, data: bytes, now: float) -> list[BikeState]:
        """The good rows that `data` completes. `now` is in seconds of a steady clock."""
        lines = self._lines.feed(data)
        return [self._despiked(row, now) for line in lines if (row := self._row(line))]

    def _row(self, line: bytes) -> BikeState | None:
        if not line.strip():
            return None
        width, before = line.rstrip().count(b"\t") + 1, self._last_width
        self._last_width = width
        if line.lstrip(b"\0 ").startswith(b"Ah\t"):
            return None
        try:
            row = parse_row(line, self._miles)
        except ValueError as error:
            if str(error) == V2_REFUSAL and before == V2_LAYOUT:
                self.layout = V2_LAYOUT
            self.rejected += 1
            return None
        if width == before:
            self.layout = width
        elif self.layout not in LAYOUTS:
            return None
        doubted, self._doubted = self._doubted, None
        torque = max(abs(row.pedal_torque), *self._torques)
        if width != self.layout or not (
            _follows(row, self._believed, torque) or (doubted and _follows(row, doubted, torque))
        ):
            self._doubted = row if width == self.layout else None
            self.rejected += 1
            return None
        self._believed = row
        self._torques.append(abs(row.pedal_torque))
        self.accepted += 1
        return row

    def _despiked(self, row: BikeState, now: float) -> BikeState:
        """The last good speed stands in for a wrong one, for a moment. After that there is none."""
        elapsed = now - self._speed_time
        # From the top speed of the last moment, so that a reading which drops out may come back.
        most = sqrt(self._top_speed**2 + _RISE_PER_PULSE) + _ACCELERATION * elapsed
        least = sqrt(max(self._speed**2 - _FALL_PER_PULSE, 0.0)) - _BRAKING * elapsed
        if not least <= row.speed <= most:
            self.speed_spikes += 1
            return replace(row, speed=self._speed if elapsed <= _SPEED_HOLD else nan)
        self._speed, self._speed_time = row.speed, now
        if row.speed >= self._top_speed or now - self._top_speed_time > _SPEED_HOLD:
            self._top_speed, self._top_speed_time = row.speed, now
        return row


def _worded(flag: Flag) -> str:
    if flag == Flag.THROTTLE_FAULT:
        return "a fault of its own throttle input, which does not drive the motor here"
    return str(flag.name).lower()


def _follows(row: BikeState, before: BikeState | None, torque: float) -> bool:
    """Whether a bike could give `row` next.

    `torque` is the peak of the last stroke, as the power may be a mean where the torque is not.
    """
    backed = 1.3 * torque * row.cadence
    if before is None:
        return abs(row.human_power) <= backed + _POWER_STEP
    rider_could = abs(row.human_power) <= max(backed, abs(before.human_power)) + _POWER_STEP
    return rider_could and _battery_could(
        row.battery_current - before.battery_current, before.battery_voltage - row.battery_voltage
    )


def _battery_could(step: float, sag: float) -> bool:
    """A true step of current moves the voltage the other way, and a corrupt digit does not."""
    if step < 0:
        step, sag = -step, -sag
    least = _PACK_OHMS[0] * step if step > _CURRENT_STEP else -_VOLTAGE_STEP
    return least <= sag <= _PACK_OHMS[1] * step + _VOLTAGE_STEP
