"""The named bikes of config/fleet/, which scenarios, tests and benchmarks share."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ebike_pitchfork.errors import UserError, did_you_mean
from ebike_pitchfork.files.yaml_file import read_yaml
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.sim.spec import BikeSpec


@dataclass(frozen=True)
class FleetBike:
    """A simulated bike, and what its builder would know of it."""

    name: str
    title: str
    tuned_on: bool
    """The controller's constants were chosen on these bikes, so figures come from the others."""
    spec: BikeSpec
    parameters: Mapping[str, Mapping[str, Any]]
    """From labels and manuals, by node: never the motor's constants, and a little off the truth."""


@cache
def fleet_bike(name: str) -> FleetBike:
    files = shipped("fleet")
    if name not in files:
        raise UserError(f"no bike '{name}' in the fleet; {did_you_mean(name, files)}")
    found = read_yaml(files[name])
    spec = BikeSpec().updated(found["bike"])
    return FleetBike(name, found["title"], found["tuned_on"], spec, found["parameters"])


def fleet() -> list[FleetBike]:
    return [fleet_bike(name) for name in shipped("fleet")]
