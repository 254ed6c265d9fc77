"""Simulated commutes through known air, as a cheap sensor and a GPS would record them.

It is written from the physics, and shares no code with the mapper.
"""

import struct
from dataclasses import dataclass

import numpy as np
from fitdecode.utils import compute_crc
from scipy.signal import lfilter

from ebike_pitchfork.rides.ride import Ride

METRES_A_DEGREE = 111_195.08
FIT_EPOCH = 631_065_600
FIRST_DAY = 1_767_600_000.0


@dataclass(frozen=True)
class World:
    """Levels are in units of the route's `typical` concentration, so they suit any pollutant."""

    background: float = 0.6
    """The spread of the logarithm of the day's background."""
    episodes: float = 0.3
    """The share of days with regional smog, which adds on average the typical level again."""
    drift: float = 0.15
    """Of the background over half an hour, as a share of it."""
    traffic: float = 0.3
    """The spread of the day's factor on what the streets add."""
    eddies: float = 0.4
    """The spread of that factor from moment to moment, with a memory of 10 s."""
    puffs_an_hour: float = 20.0
    """Each lasts 1 to 8 s, and adds 5 times the typical level, give or take a factor of 2."""
    lights_a_km: float = 1.5
    """At fixed places. Half are red, for 10 to 90 s, among exhausts that add half as much again."""
    gps_metres: float = 5.0
    """On each axis, with a memory of 30 s. One fix in 200 also jumps by 100 m or so."""
    delay: int = 4
    response: float = 4.0
    """The sensor's dead time and time constant, in s."""
    noise: float = 0.1
    """Of each reading, which is then rounded to 1 µg/m³."""
    warm_up: float = 30.0
    """For the first third of it the sensor reads 0, and then too little."""


CALM = World(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)


def commute(route, pollutant, random, world, backwards=False, day=0, typical=None, floor=None):
    """A ride at 1 Hz. Its long-term mean, less puffs and smog, is about the route's air.

    `floor` is the part of that air which is background, and not the street's own.
    """
    truth = route.air[pollutant]
    typical = float(np.median(truth)) if typical is None else typical
    floor = float(truth.min()) if floor is None else floor
    distance, waiting = _progress(route.length, random, world, backwards)
    count = len(distance)

    def factor(spread, memory=None):
        normal = random.normal() if memory is None else _wander(random, count, memory)
        return np.exp(spread * normal - spread**2 / 2)

    street = truth[route.air_starts.searchsorted(distance, "right") - 1] - floor
    air = street * factor(world.traffic) * factor(world.eddies, 10) * (1 + 0.5 * waiting)
    smog = (random.random() < world.episodes) * random.exponential(typical)
    air += (floor * np.exp(world.background * random.normal()) + smog) * factor(world.drift, 1800)
    for start in random.integers(0, count, random.poisson(world.puffs_an_hour * count / 3600)):
        air[start : start + random.integers(1, 9)] += 5 * typical * 2 ** random.normal()

    keep = np.exp(-1 / world.response) if world.response else 0.0
    late = np.append(np.full(world.delay, air[0]), air)[:count]
    read = lfilter([1 - keep], [1, -keep], late, zi=[keep * late[0]])[0]
    read += random.normal(0, world.noise * typical, count)
    if world.warm_up:
        read *= np.clip(1.5 * np.arange(count) / world.warm_up - 0.5, 0, 1)

    north, east = (world.gps_metres * _wander(random, count, 30) for _ in range(2))
    jumps = (random.random(count) < 0.005) * random.normal(0, 20 * world.gps_metres, (2, count))
    latitude, longitude = route.positions(distance)
    columns = {
        "time": np.arange(count, dtype=float),
        "latitude": latitude + (north + jumps[0]) / METRES_A_DEGREE,
        "longitude": longitude + (east + jumps[1]) / METRES_A_DEGREE / np.cos(np.radians(latitude)),
        pollutant: np.maximum(read, 0).round(),
    }
    return Ride(f"day {day}", "csv", columns, start=FIRST_DAY + 86_400 * day)


def _wander(random, count, memory):
    """Gauss-Markov, of unit variance from the first sample on."""
    keep = np.exp(-1 / memory)
    shocks = random.normal(size=count)
    return lfilter([(1 - keep**2) ** 0.5], [1, -keep], shocks, zi=[keep * random.normal()])[0]


def _progress(length, random, world, backwards):
    """Each second's distance along the route, and whether the bike is waiting at a light."""
    lights = np.random.default_rng(0).uniform(0, length, round(world.lights_a_km * length / 1000))
    speed = random.uniform(4.5, 6.5) * np.exp(0.15 * _wander(random, int(length / 2), 20))
    distance = np.append(0.0, np.cumsum(speed))
    distance = distance[distance < length]
    red = lights[random.random(len(lights)) < 0.5]
    seconds = np.ones(len(distance), int)
    stops = distance.searchsorted(length - red if backwards else red) - 1
    seconds[stops] += random.integers(10, 91, len(red))
    distance = np.repeat(distance, seconds)
    return length - distance if backwards else distance, np.repeat(seconds > 1, seconds)


def write_csv(ride, path):
    names = [name for name in ride.columns if name != "time"]
    table = np.column_stack([ride.start + ride["time"], *(ride[name] for name in names)])
    np.savetxt(path, table, "%.10g", ",", header=",".join(["timestamp", *names]), comments="")
    return path


def write_gpx(ride, path):
    """With PM2.5 as an extension."""
    times = (ride.start + ride["time"]).astype("datetime64[s]")
    rows = zip(ride["latitude"], ride["longitude"], times, ride["pm25"], strict=True)
    point = (
        '<trkpt lat="{:.8f}" lon="{:.8f}"><time>{}Z</time>'
        "<extensions><air:pm25>{:g}</air:pm25></extensions></trkpt>\n"
    )
    points = "".join(point.format(*row) for row in rows)
    path.write_text(f'<gpx xmlns:air="urn:air"><trk><trkseg>\n{points}</trkseg></trk></gpx>')
    return path


def write_fit(ride, path):
    """With PM2.5 as an app's field."""
    # Message 206 describes the field: its app, its number, its type, its name and its unit.
    body = struct.pack("<BBBHB", 0x40, 0, 0, 206, 5)
    body += bytes([0, 1, 2, 1, 1, 2, 2, 1, 2, 3, 8, 7, 8, 8, 7])
    body += struct.pack("<BBBB8s8s", 0, 0, 0, 0x88, b"PM2.5", "µg/m³".encode())
    # Message 20, "record": timestamp (253), position (0 and 1), and that field.
    body += struct.pack("<BBBHB", 0x60, 0, 0, 20, 3)
    body += bytes([253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85, 1, 0, 4, 0])
    records = np.zeros(len(ride), "u1,<u4,<i4,<i4,<f4")
    records["f1"], records["f4"] = ride.start + ride["time"] - FIT_EPOCH, ride["pm25"]
    records["f2"], records["f3"] = (ride[name] * 2**31 / 180 for name in ("latitude", "longitude"))
    body += records.tobytes()
    data = struct.pack("<BBHI4s", 12, 32, 100, len(body), b".FIT") + body
    path.write_bytes(data + struct.pack("<H", compute_crc(data)))
    return path
