"""When a ride was made, and with which profile and parameters."""

from datetime import datetime, timezone
from typing import Any

from ebike_pitchfork.configuration import Configuration, settings_type
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.mapping.outings import DATED
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.rides.ride import Ride

_NODES = (
    *("power_filter", "pitchfork_supervisor", "motor_current_loop", "motor_driver"),
    *("pollution_planner", "exposure_estimator"),
)
"""Those that shape the help or the figures."""
_PRIVATE = ("port", "_file", "_id")
"""Endings of parameters that name a person's folders, route or bike. A report gets passed on."""
_ZONED = ("rosbag2", "fit", "tcx", "gpx")
"""Formats whose clock is UTC. A table's may be anything."""
_LATEST = 1e10
"""A clock that reads more seconds than this counts something else."""


def circumstances(ride: Ride) -> dict[str, Any]:
    """Plain values for JSON, each None where the file does not tell."""
    known = ride.configuration
    changes = [
        {"at_s": change.at, "parameter": change.parameter, "from": change.old, "to": change.new}
        for change in ride.changes or ()
        if _is_shown(*change.parameter.split("."))
    ]
    return {
        "date": _date(ride),
        "profile": known and _profile(known),
        "parameters": known and _parameters_of(known),
        "changes": None if ride.changes is None else changes,
    }


def _parameters_of(configuration: Configuration) -> dict[str, Any]:
    """Every value that may be shown, as NODE.NAME."""
    return {
        f"{node}.{name}": value
        for node in _NODES
        if node in configuration.values
        for name, value in configuration.get(settings_type(node)).as_dict().items()
        if _is_shown(node, name)
    }


def profile_values(profile: str) -> dict[str, Any]:
    """What `_parameters_of` gives for a ride that sets nothing but this profile."""
    return _parameters_of(Configuration({node: {} for node in _NODES}).with_profile(profile))


def _is_shown(node: str, name: str) -> bool:
    return node in _NODES and not name.endswith(_PRIVATE)


def _date(ride: Ride) -> str | None:
    if not DATED < ride.start < _LATEST:
        return None
    clock = datetime.fromtimestamp(ride.start, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S")
    return clock + "Z" * (ride.format in _ZONED)


def _profile(configuration: Configuration) -> str | None:
    """No recording holds a profile's name, so it is known by its legal limits."""

    def limits(of: Configuration) -> tuple[float, float]:
        loop = of.get(LoopSettings)
        return loop.speed_limit_kmh, loop.continuous_power

    if LoopSettings.node not in configuration.values:
        return None
    own = limits(configuration)
    return next((n for n in shipped() if limits(Configuration().with_profile(n)) == own), "custom")
