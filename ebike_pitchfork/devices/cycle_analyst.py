"""The Cycle Analyst's rows: tab-separated text with no checksum and no time."""

import re
from dataclasses import dataclass, replace
from math import inf, nan

from ebike_pitchfork.devices.lines import LineSplitter
from ebike_pitchfork.devices.throttle import fraction_of
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import BikeState, Flag
from ebike_pitchfork.units import KMH, RPM

LAYOUTS = (13, 14, 15)
"""Fields a row. All begin Ah V A S D Deg RPM HW Nm ThI ThO and end with the flags."""
V2_LAYOUT = 5
V2_REFUSAL = (
    "this is a Cycle Analyst V2, which does not measure the rider's power; "
    "the controller needs a V3 with a torque sensor"
)
HEADER = b"Ah\tV\tA\tS\tD\tDeg\tRPM\tHW\tNm\tThI\tThO\tAuxA\tAuxD\tFlgs"
LONGEST_ROW = 256
KM_PER_MILE = 1.609344
FLAGS = dict(zip(b"XAWTVSs", (flag.value for flag in Flag), strict=True))
NUMBER = rb" *[-+]?(?:\d+\.?\d*|\.\d+) *"
ROW = re.compile(rb"(?:%s\t){12,14} *\d{0,2} ?[A-Za-z ]{0,12}" % NUMBER)
V2_ROW = re.compile(rb"(?:%s\t){4}%s\t?|Ah\tV\tA\tS\tD\t?" % (NUMBER, NUMBER))


@dataclass(frozen=True)
class SensorSettings(Settings):
    node = "sensor_driver"

    port: str = parameter("", "The Cycle Analyst's serial port", read_only=True)
    baud: int = parameter(9600, "Its rate", unit="baud", within=(300, 2_000_000), read_only=True)
    distance_unit: str = parameter(
        "km",
        "The unit set on the Cycle Analyst; its rows do not say",
        choices=("km", "miles"),
        read_only=True,
    )


def parse_row(line: bytes, miles: bool = False) -> BikeState:
    """One V3 row, without its line end. Raises ValueError where it is torn or out of range."""
    if not ROW.fullmatch(line):
        line = line.rstrip(b"\t ")
        if not ROW.fullmatch(line):
            raise ValueError(V2_REFUSAL if V2_ROW.fullmatch(line) else "not a Cycle Analyst row")
    fields = line.split(b"\t")
    charge, volts, amps, speed, distance, heat, rpm, watts, torque, hand, out = map(
        float, fields[:11]
    )
    scale = KM_PER_MILE if miles else 1.0
    if not (
        8 <= volts <= 200
        and -100 <= amps <= 200
        and 0 <= speed * scale <= 130
        and 0 <= rpm <= 250
        and -200 <= watts <= 2500
        and -100 <= torque <= 400
        and 0 <= hand <= 5.5
        and 0 <= out <= 5.5
    ):
        raise ValueError("a value is out of range")
    letters = fields[-1]
    return BikeState(
        battery_voltage=volts,
        battery_current=amps,
        speed=speed * scale * KMH,
        cadence=rpm * RPM,
        pedal_torque=torque,
        human_power=watts,
        motor_temperature=heat if -40 <= heat <= 250 else nan,  # no thermistor is no torn row
        hand_throttle=fraction_of(hand),
        brake=b"B" in letters,
        distance=distance * scale * 1000,
        charge_used=charge * 3600,
        throttle_voltage=out,
        flags=0 if letters.isdigit() else sum({FLAGS.get(letter, 0) for letter in letters}),
    )


class RowDecoder:
    """Turns the byte stream into the rows that can be believed, and counts the rest.

    A row that begins in the middle can pass for a shorter layout, so a layout counts only once
    two lines in a row have it. A sudden jump counts only once the next row bears it out.
    """

    def __init__(self, miles: bool = False) -> None:
        self._miles = miles
        self._lines = LineSplitter(LONGEST_ROW)
        self.layout = 0
        """Fields a row; 0 until known, and V2_LAYOUT where the device is a V2."""
        self.accepted = self.rejected = self.speed_spikes = 0
        self.restart()

    def restart(self) -> None:
        """The stream was broken: forget the half-read row and what the bike was doing."""
        self._lines.reset()
        self._last_width = 0
        self._believed: BikeState | None = None
        self._doubted: BikeState | None = None
        self._speed, self._speed_time = 0.0, -inf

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
        if width != self.layout or not (
            _follows(row, self._believed) or (doubted and _follows(row, doubted))
        ):
            self._doubted = row if width == self.layout else None
            self.rejected += 1
            return None
        self._believed = row
        self.accepted += 1
        return row

    def _despiked(self, row: BikeState, now: float) -> BikeState:
        """A bouncing wheel magnet spoils only the speed, so the last good one stands in."""
        elapsed = now - self._speed_time
        if -1.5 - 8 * elapsed <= row.speed - self._speed <= 1 + 3 * elapsed:
            self._speed, self._speed_time = row.speed, now
            return row
        self.speed_spikes += 1
        return replace(row, speed=self._speed)


def _follows(row: BikeState, before: BikeState | None) -> bool:
    """Whether a bike could give `row` next. Power is checked against torque times cadence."""
    backed = row.human_power <= 1.3 * row.pedal_torque * row.cadence + 30
    if before is None:
        return backed
    return (
        row.human_power - before.human_power <= (400 if backed else 30)
        and row.battery_current - before.battery_current <= 12
        and abs(row.battery_voltage - before.battery_voltage) <= 6
    )
