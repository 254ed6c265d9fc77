"""FIT activities, from cycling computers and trainers."""

from pathlib import Path
from typing import BinaryIO

from ebike_pitchfork.files.fit_file import read_records
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.tidy import tidy_ride


def parse_fit(stream: BinaryIO, path: Path) -> Ride:
    records = read_records(stream, path)
    return tidy_ride(path, "fit", records.columns, records.notes, records.total_distance)
