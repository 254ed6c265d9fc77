"""The columns of a ride, under the names and units that cycling software gives them."""

from ebike_pitchfork.air.maps.columns import CONCENTRATIONS
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import LATITUDE, LONGITUDE, Column
from ebike_pitchfork.units import RPM

MICROGRAMS = {"ug": 1.0}
TIMES = (
    "secs sec seconds minutes elapsed_time elapsed timestamp date_time time_offset ride_time "
    "timestamp_epoch epoch epoch_time unix_time unix_timestamp utc_time clock_time time_of_day"
)

COLUMNS = (
    Column(
        "time", f"{TIMES} date stamp duration timer millis zeit temps t", units.TIME, clock=True
    ),
    Column(
        "human_power",
        "rider_power human_watts hw pedal_power crank_power power watts watt pwr "
        "instant_power power_output leistung puissance",
        units.POWER,
    ),
    Column(
        "cadence",
        "human_cadence pedal_cadence bike_cadence cad trittfrequenz rpm",
        units.ROTATION,
        RPM,
    ),
    Column("speed", "enhanced_speed velocity velocity_smooth spd kph km/h mph m/s s", units.SPEED),
    Column("distance", "dist strecke km miles meters metres d", units.LENGTH),
    Column("altitude", "enhanced_altitude elevation alt ele elev höhe", units.LENGTH),
    LATITUDE,
    LONGITUDE,
    Column("heart_rate", "hr hrate pulse puls bpm", {"bpm": 1.0}),
    Column("pedal_torque", "human_torque crank_torque torque torq nm", units.TORQUE),
    Column(
        "battery_voltage",
        "input_voltage pack_voltage bus_voltage batt_voltage vbat vbatt v_battery u_battery "
        "battery_volts voltage volts v",
        units.VOLTAGE,
    ),
    Column(
        "battery_current",
        "input_current pack_current batt_current ibat ibatt i_battery current_battery "
        "battery_amps current amps a",
        units.CURRENT,
    ),
    Column("charge_used", "amp_hours ah", units.CHARGE, 3600),
    Column("motor_temperature", "motor_temp temp_motor t_motor t_mot", units.TEMPERATURE),
    Column("throttle_voltage", "throttle_out tho", units.VOLTAGE),
    Column("ventilation", "ve minute_ventilation", units.FLOW, units.FLOW["lmin"]),
    *CONCENTRATIONS,
    *(Column(f"{name}_dose", "", MICROGRAMS) for name in ("pm25", "pm10", "no2")),
    *(
        Column(name, "", units.POWER)
        for name in (
            *("filtered_human_power", "filtered_motor_power", "threshold", "equilibrium_power"),
            *("target_power", "climb_allowance", "command_power"),
        )
    ),
    *(
        Column(name, "", units.FRACTION)
        for name in ("target_ratio", "requested_ratio", "throttle", "hand_throttle")
    ),
    Column("brake"),
)

CONTROLLER_CODES = ("ratio", "mode", "motor_cut", "limit", "cut", "flags")
SUFFIXES = {"ms": "mps", "rads": "rad_s", "m3s": "m3_s", "fraction": ""}


def heading(name: str) -> str:
    """How we write a column: its name, then its SI unit, which is the first of its table."""
    unit = next((next(iter(c.units), "") for c in COLUMNS if c.name == name), "")
    return f"{name}_{suffix}" if (suffix := SUFFIXES.get(unit, unit)) else name
