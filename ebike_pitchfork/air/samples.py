"""The values of the air side. Each mirrors the message of the same name, field for field."""

from dataclasses import dataclass
from enum import IntEnum
from math import nan

POLLUTANTS = ("pm25", "pm10", "no2")
LABELS = {"pm25": "PM2.5", "pm10": "PM10", "no2": "NO₂"}
HIGHEST_CONCENTRATION = 1e5
"""In µg/m³. Anything higher is a fault or a placeholder, not air."""
NO2_PER_PPB = 1.88
"""µg/m³ of NO₂ in one ppb, at 25 °C."""


class Policy(IntEnum):
    FIXED = 0
    INDEX = 1
    ROUTE = 2


class Source(IntEnum):
    """Where the concentrations come from."""

    DEFAULT = 0
    SENSOR = 1
    MAP = 2
    ROUTE = 3


class AdviceKind(IntEnum):
    EASE_OFF = 1
    DIRTY_AHEAD = 2


@dataclass(frozen=True)
class AirQuality:
    """Concentrations in µg/m³. NaN means "not measured"."""

    pm25: float = nan
    pm10: float = nan
    no2: float = nan

    @property
    def known(self) -> bool:
        return self.pm25 >= 0 or self.pm10 >= 0 or self.no2 >= 0

    def plausible(self) -> "AirQuality":
        """A copy in which what cannot be a concentration is NaN."""
        values = (self.pm25, self.pm10, self.no2)
        return AirQuality(*[v if 0 <= v <= HIGHEST_CONCENTRATION else nan for v in values])

    def filled_from(self, other: "AirQuality") -> "AirQuality":
        pairs = ((self.pm25, other.pm25), (self.pm10, other.pm10), (self.no2, other.no2))
        return AirQuality(*[own if own >= 0 else theirs for own, theirs in pairs])


@dataclass(frozen=True)
class PlannerState:
    """The planner's m*, with the policy and the air that it came from, and why."""

    target_ratio: float = nan
    policy: int = Policy.FIXED
    source: int = Source.DEFAULT
    pm25: float = nan
    pm10: float = nan
    no2: float = nan
    air_level: float = nan
    route_distance: float = nan
    energy_left: float = nan
    reason: str = ""


@dataclass(frozen=True)
class Advice:
    """One word to the rider: the share of the dose a kilometre to save, and metres to dirty air."""

    kind: int = AdviceKind.EASE_OFF
    saving: float = nan
    distance: float = 0.0


@dataclass(frozen=True)
class Exposure:
    """Estimates: ventilation in m³/s, and the doses inhaled so far in µg."""

    ventilation: float = nan
    pm25_dose: float = nan
    pm10_dose: float = nan
    no2_dose: float = nan
