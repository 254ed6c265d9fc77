"""TCX activities, and GPX tracks with their usual extensions."""

from array import array
from pathlib import Path
from typing import TextIO

import numpy as np

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.cells import Clock
from ebike_pitchfork.files.sports import only_cycling, sport_code
from ebike_pitchfork.files.table import MOST_ROWS
from ebike_pitchfork.files.xml_file import CutShort, parse_points
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.tidy import tidy_ride
from ebike_pitchfork.units import RPM

FORMATS = {"trackpoint": "tcx", "trkpt": "gpx"}
ELEMENTS = {
    "human_power": ("watts", "power", "powerinwatts"),
    "cadence": ("cadence", "cad"),
    "speed": ("speed",),
    "distance": ("distancemeters", "distance"),
    "altitude": ("altitudemeters", "ele"),
    "latitude": ("latitudedegrees", "lat"),
    "longitude": ("longitudedegrees", "lon"),
    "heart_rate": ("heartratebpm", "hr", "heartrate"),
    "pm25": ("pm25", "pm2.5", "pm2_5"),
    "pm10": ("pm10",),
    "no2": ("no2",),
}


def parse_xml(stream: TextIO, path: Path) -> Ride:
    numbers, clock, kind, notes = array("d"), Clock(), "", []
    width = 2 + len(ELEMENTS)
    try:
        for point in parse_points(stream, path, FORMATS):
            kind, time = FORMATS[point.tag], point.values.get("time", "")
            try:
                numbers.append(clock.seconds(time))
            except ValueError as error:
                raise UserError(f"{point.where}: {time[:40]!r} {error}") from None
            numbers.extend([point.number(*names) for names in ELEMENTS.values()])
            numbers.append(sport_code(point.sport))
            if len(numbers) > MOST_ROWS * width:
                raise UserError(f"{path} has more than the limit of {MOST_ROWS:,} points")
    except CutShort:
        if not numbers:
            raise
        notes.append("The file is cut short; all that came before that was read.")
    if not numbers:
        raise UserError(f"{path} has no track points, so it is not a ride in TCX or GPX")
    names = ["time", *ELEMENTS, "sport"]
    columns = dict(zip(names, np.array(numbers).reshape(-1, width).T, strict=True))
    columns["cadence"] *= RPM
    return tidy_ride(path, kind, only_cycling(columns, notes), notes)
