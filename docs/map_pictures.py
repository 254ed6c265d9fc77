"""The pictures of mapping.md, from simulated commutes through a made-up town."""

import sys
import tempfile
from dataclasses import replace
from importlib import import_module
from itertools import pairwise
from pathlib import Path

import numpy as np

from ebike_pitchfork.air.maps.geometry import path_distances, to_points
from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.cli.main import main
from ebike_pitchfork.rides.formats.csv import write_csv

DOCS = Path(__file__).parent
WAYS = {
    "main_road": (10, [(0, 0), (0, 600), (250, 1500), (250, 3000), (600, 3900), (1100, 3900)]),
    "park": (8, [(0, 0), (0, 600), (800, 600), (1250, 1400), (1250, 3100), (1100, 3900)]),
    "errand": (2, [(0, 0), (0, 600), (250, 1500), (250, 2300), (1250, 2300), (1250, 3100)]),
}
"""For each way its number of rides, and its corners in metres north and east."""
JUNCTIONS = np.array([(0, 600), (250, 2300), (600, 3900)])


def town_air(places: np.ndarray) -> np.ndarray:
    """PM2.5: more in the south, where the main road is, and most at its junctions."""
    near = np.linalg.norm(places[:, None] - JUNCTIONS, axis=2).min(axis=1)
    return 6 + 12 / (1 + np.exp((places[:, 0] - 550) / 80)) + 20 * np.exp(-((near / 170) ** 2))


def draw(folder: Path) -> None:
    sys.path.append(str(DOCS.parent / "test"))
    commutes, routes = import_module("support.commutes"), import_module("support.routes")
    random, day = np.random.default_rng(0), 0
    (folder / "rides").mkdir()
    for name, (count, corners) in WAYS.items():
        places = np.vstack([np.linspace(*leg, 40, endpoint=False) for leg in pairwise(corners)])
        latitude, longitude = routes.position(*places.T)
        distance = path_distances(points := to_points(latitude, longitude))
        route = Route(distance, points, None, distance, {"pm25": town_air(places)})
        track = "".join(map('<trkpt lat="{}" lon="{}"/>'.format, latitude, longitude))
        (folder / f"{name}.gpx").write_text(f"<gpx>{track}</gpx>")
        for _ in range(count):
            ride = commutes.commute(route, "pm25", random, commutes.World(), day % 2, day, 12, 6)
            write_csv(replace(ride, format="simulation"), folder / f"rides/{day}.csv")
            day += 1
    city, images = folder / "town.geojson", DOCS / "images"
    ways = [folder / "main_road.gpx", folder / "park.gpx"]
    for command in (
        ["map", folder / "rides", "--out", city, "--plot", images / "map.png"],
        ["plan", *ways, "--map", city, "--battery-wh", 10, "--plot", images / "comparison.png"],
    ):
        if main(list(map(str, command))):
            raise SystemExit(1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        draw(Path(scratch))
