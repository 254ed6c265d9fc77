"""The European and US air-quality indices, as one continuous level counted in bands."""

from bisect import bisect_left
from dataclasses import dataclass
from math import nan

from ebike_pitchfork.air.samples import NO2_PER_PPB, AirQuality


@dataclass(frozen=True)
class Index:
    """The upper edges of the bands, in µg/m³, and their names. The last band has no top."""

    pm25: tuple[float, ...]
    pm10: tuple[float, ...]
    no2: tuple[float, ...]
    names: tuple[str, ...]

    def level(self, air: AirQuality) -> float:
        """0 in clean air, 1 at the top of the first band, and so on. The worst pollutant counts."""
        pairs = ((air.pm25, self.pm25), (air.pm10, self.pm10), (air.no2, self.no2))
        return max((_level(value, edges) for value, edges in pairs if value >= 0), default=nan)

    def name(self, level: float) -> str:
        return self.names[bisect_left(range(1, len(self.names)), level)]


def _level(value: float, edges: tuple[float, ...]) -> float:
    # Past the last edge the level goes on rising as in the band before, for one more band.
    band = min(bisect_left(edges, value), len(edges) - 1)
    foot = edges[band - 1] if band else 0.0
    return min(band + (value - foot) / (edges[band] - foot), len(edges) + 1.0)


INDICES = {
    "european": Index(
        pm25=(5, 15, 50, 90, 140),
        pm10=(15, 45, 120, 195, 270),
        no2=(10, 25, 60, 100, 150),
        names=("good", "fair", "moderate", "poor", "very poor", "extremely poor"),
    ),
    "us": Index(
        pm25=(9.0, 35.4, 55.4, 125.4, 225.4),
        pm10=(54, 154, 254, 354, 424),
        no2=tuple(NO2_PER_PPB * ppb for ppb in (53, 100, 360, 649, 1249)),
        names=(
            "good",
            "moderate",
            "unhealthy for sensitive groups",
            "unhealthy",
            "very unhealthy",
            "hazardous",
        ),
    ),
}
