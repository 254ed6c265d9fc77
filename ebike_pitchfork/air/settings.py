"""The pollution planner's parameters."""

from dataclasses import dataclass

from ebike_pitchfork.air.indices import INDICES
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.parameters import Settings, parameter

RATIOS = (0.05, 1.0)


@dataclass(frozen=True)
class PlannerSettings(Settings):
    node = "pollution_planner"

    policy: str = parameter("index", "How m* is chosen", choices=("fixed", "index", "route"))
    fixed_ratio: float = parameter(0.6, "m* of the fixed policy", within=RATIOS)

    air_index: str = parameter("european", "The index policy's bands", choices=tuple(INDICES))
    clean_ratio: float = parameter(0.8, "m* throughout the index's first band", within=RATIOS)
    dirty_ratio: float = parameter(0.35, "m* from the top of its fourth band on", within=RATIOS)
    default_ratio: float = parameter(0.6, "m* while nothing is known of the air", within=RATIOS)
    puff_time: float = parameter(
        5.0, "A change in the air that lasts no longer is ignored", unit="s", within=(0, 60)
    )
    recovery_time: float = parameter(
        15.0, "Lag with which m* rises again in cleaner air", unit="s", within=(0, 300)
    )
    air_timeout: float = parameter(
        10.0, "Age at which a sensor's reading is stale", unit="s", within=(1, 3600)
    )
    fix_timeout: float = parameter(
        10.0, "Age at which a position is stale", unit="s", within=(1, 300)
    )

    map_file: str = parameter("", "A pollution map: CSV or GeoJSON", read_only=True)
    map_radius: float = parameter(
        100.0, "How far a measurement on the map holds", unit="m", within=(5, 5000), read_only=True
    )
    route_file: str = parameter("", "A route: CSV, or GPX with map_file", read_only=True)
    route_radius: float = parameter(
        50.0, "Further from the route is off it", unit="m", within=(5, 500), read_only=True
    )
    battery_wh: float = parameter(
        100.0, "Battery energy to spend on the route", unit="Wh", within=(0, 10000)
    )
    route_speed_kmh: float = parameter(
        20.0, "The speed that the route is planned for", unit="km/h", within=(5, 45)
    )
    pollutant: str = parameter(
        "auto",
        "The dose that the route lowers; auto is the first it has of no2, pm25 and pm10",
        choices=("auto", *POLLUTANTS),
    )

    def check(self) -> None:
        if self.dirty_ratio > self.clean_ratio:
            raise UserError("dirty_ratio must not be above clean_ratio: dirty air gets more help")
