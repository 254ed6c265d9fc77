"""How the rider would have breathed on the same ride with no motor."""

from dataclasses import replace

from ebike_pitchfork.air.exposure import ExposureSettings, estimate
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.rides.ride import Ride

COLUMN = "unaided_ventilation"


def with_unaided(ride: Ride, configuration: Configuration) -> Ride:
    """The rider gives the motor's power too, and so keeps the same speed."""
    if ride.measured_ventilation or not all(map(ride.has, ("ventilation", "filtered_motor_power"))):
        return ride
    breathing = configuration.get(ExposureSettings)
    extra = ride["filtered_motor_power"] / configuration.get(FilterSettings).crank_efficiency
    # The model is exponential in power, so extra power multiplies what was breathed.
    rise = estimate({"time": ride["time"], "human_power": extra}, breathing)["ventilation"]
    unaided = ride["ventilation"] * rise / breathing.ventilation(0.0)
    return replace(ride, columns={**ride.columns, COLUMN: unaided})
