"""Keeps every released import path working after its code has moved."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

MOVED = {
    "air.columns": "air.maps.columns",
    "air.columns:concentrations": "air.maps.plausible:checked_air",
    "air.course": "air.planning.course",
    "air.geojson": "air.maps.geojson",
    "air.geometry": "air.maps.geometry",
    "air.ladder": "air.planning.ladder",
    "air.optimiser": "air.planning.optimiser",
    "air.plan": "air.planning.plan",
    "air.plan_picture": "report.plan_picture",
    "air.pollution_map": "air.maps.pollution_map",
    "air.route": "air.maps.route",
    "air.route:ALTITUDE": "air.maps.route_formats",
    "air.route:COLUMNS": "air.maps.route_formats",
    "air.route:POINT_NAMES": "air.maps.route_formats",
    "air.tracker": "air.maps.tracker",
    "air.ventilation_fit": "calibration.ventilation_fit",
    "control.caution": "_released.caution",
    "control.estimate": "_released.estimate",
    "control.motor_model": "_released.motor_model",
    "control.rhythm": "_released.rhythm",
    "control.speed_observer": "_released.speed_observer",
    "control.throttle_history": "_released.throttle_history",
    "control.wheel_reading": "_released.wheel_reading",
    "control.kalman": "control.actuators.voltage.kalman",
    "control.throttle_laws": "control.actuators.laws",
    "bags.writer:METADATA": "bags._metadata",
    "bags.writer:TOPIC": "bags._metadata",
    "control.current_loop:TrackingSettings": "control.loop_settings",
    "control.faults": "safety.faults",
    "control.gate": "safety.gate",
    "control.motor_model:CONTEST": "_released.constants",
    "control.motor_model:DRIFT": "_released.constants",
    "control.motor_model:FASTEST_OPENING": "_released.constants",
    "control.motor_model:LARGEST_LEFTOVER": "_released.constants",
    "control.motor_model:LARGEST_TRIM": "_released.constants",
    "control.motor_model:LEAST_NOISE": "_released.constants",
    "control.motor_model:LEFTOVER_SHARE": "_released.constants",
    "control.motor_model:MEMORY": "_released.constants",
    "control.motor_model:PRIOR": "_released.constants",
    "control.motor_model:SETTLED": "_released.constants",
    "control.motor_model:STEADY_CURRENT": "_released.constants",
    "control.motor_model:STEADY_ERROR": "_released.constants",
    "control.motor_model:STEADY_SPEED": "_released.constants",
    "control.motor_model:STEADY_TIME": "_released.constants",
    "control.motor_model:TRIM_TIME": "_released.constants",
    "control.motor_model:WIDEST": "_released.constants",
    "control.motor_model:DELAYS": "_released.throttle_history",
    "control.motor_model:NO_CURRENT": "control.battery_rest:FREEWHEELING",
    "control.motor_model:Reading": "_released.estimate",
    "control.reasons": "reasons",
    "control.samples": "samples",
    "control.samples:KMH": "units",
    "control.samples:RPM": "units",
    "control.timing": "timing",
    "checkup.devices:BRAKE_HELD": "checkup.hearing",
    "checkup.devices:FULL_OVER_EMPTY": "checkup.readings",
    "checkup.devices:VESC_QUESTION": "_released.constants",
    "checkup.settings:WEAK_LINKS": "_released.constants",
    "devices.cycle_analyst:SensorSettings": "devices.settings",
    "devices.motor_output:PROTOCOLS": "devices.settings",
    "safety.gate:LinkTraits": "traits:ActuatorTraits",
    "safety.rules:LinkTraits": "traits:ActuatorTraits",
    "sim.motor_ends:MOTOR_ENDS": "_released.constants",
    "devices.fault_file": "safety.fault_file",
    "graph": "ros.graph",
    "network": "ros.network",
    "nodes.base": "ros.base",
    "nodes.convert": "ros.convert",
    "nodes.descriptors": "ros.descriptors",
    "nodes.launching": "ros._launching",
    "nodes.listener": "ros.listener",
    "nodes.listener:SILENCE": "ros.listener:DEVICE_TIMEOUT",
    "nodes.monitor": "ros.monitor",
    "nodes.motor_driver:PART_OF_RIDING": "ros.motor_health",
    "nodes.motor_driver:TICK": "devices.wire:_TICK",
    "nodes.remote_parameters": "ros.remote_parameters",
    "nodes.runner": "ros.runner",
    "nodes.runner:make_executor": "ros.spinning",
    "nodes.stage": "ros.stage",
    "nodes.stage:SILENCE": "ros.stage:INPUT_TIMEOUT",
    "rides.analysis": "report.analysis",
    "rides.analyst_ride": "rides.formats.analyst",
    "rides.bag_channel": "bags.channel",
    "rides.bag_mcap": "bags.mcap_file",
    "rides.bag_messages": "bags.messages",
    "rides.bag_reader": "rides.formats.bag",
    "rides.bag_sqlite": "bags.sqlite_file",
    "rides.bag_storage": "bags.storage",
    "rides.bag_tables": "bags.tables",
    "rides.bag_writer": "bags.writer",
    "rides.calibration": "calibration.fit",
    "rides.calibration_breath": "calibration.breath",
    "rides.calibration_motor": "calibration.motor",
    "rides.calibration_threshold": "calibration.threshold",
    "rides.csv_columns": "rides.formats.csv_columns",
    "rides.csv_ride": "rides.formats.csv",
    "rides.decimation": "report.decimation",
    "rides.figures": "report.figures",
    "rides.fit_ride": "rides.formats.fit",
    "rides.fit_ride:FIELDS": "files.fit_file",
    "rides.panels": "report.panels",
    "rides.recording": "bags.recording",
    "rides.recording_queue": "bags.recording_queue",
    "rides.replay": "replay.rerun",
    "rides.replay_graph": "ros.replay_graph",
    "rides.replay_summary": "replay.summary",
    "rides.report": "report.page",
    "rides.tidy:JITTER": "rides.clock",
    "rides.tidy:LONGEST_PAUSE": "rides.clock",
    "rides.xml_ride": "rides.formats.xml",
    "safety.faults:NO_CURRENT": "safety.faults:CURRENT_FLOOR",
    "safety.gate:START_TIME": "safety.rules",
    "safety.gate:UNHEARD_TIME": "safety.rules",
    "sim.plant:BikeSpec": "sim.spec",
}
"""Released place to present place, both below the package.

`module` is a whole module. `module:name` is one name, which goes to `module`, or to
`module:name` where it was renamed too.
"""

_ROOT = f"{__package__}."
_PARTED = {old.partition(":")[0] for old in MOVED if ":" in old}


class _Importer:
    """Finds and loads the modules that MOVED names. An old path gives the new module itself."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        old = name.removeprefix(_ROOT) if name.startswith(_ROOT) else ""
        if old in MOVED:
            return ModuleSpec(name, _Alias(old))  # type: ignore[arg-type]
        if old in _PARTED and (spec := PathFinder.find_spec(name, path, target)):
            spec.loader = _Parted(old, spec.loader)  # type: ignore[assignment]
            return spec
        return None


class _Alias:
    def __init__(self, old: str) -> None:
        self._old = old

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        module = sys.modules[placeholder.__name__] = import_module(_ROOT + MOVED[self._old])
        if self._old in _PARTED:
            _forward_names(module, self._old)


class _Parted:
    """The usual loader, for a module that stayed where it was and lost some of its names."""

    def __init__(self, old: str, loader: Any) -> None:
        self._old, self._loader = old, loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        _forward_names(module, self._old)


def _forward_names(module: ModuleType, old: str) -> None:
    def moved_name(name: str) -> Any:
        if f"{old}:{name}" not in MOVED:
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
        new, _, renamed = MOVED[f"{old}:{name}"].partition(":")
        return getattr(import_module(_ROOT + new), renamed or name)

    vars(module)["__getattr__"] = moved_name


def install() -> None:
    sys.meta_path.insert(0, _Importer())
