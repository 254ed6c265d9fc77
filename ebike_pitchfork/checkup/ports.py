"""Listens to all the ports of a configuration at once, and hands each to its device's check."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from ebike_pitchfork.catalogue import DEVICES, load
from ebike_pitchfork.checkup import devices
from ebike_pitchfork.checkup.finding import FAIL, WARN, Finding
from ebike_pitchfork.checkup.listening import Capture, listen
from ebike_pitchfork.configuration import Configuration, settings_type
from ebike_pitchfork.devices.air_sensors import MODELS, QUERY_INTERVAL
from ebike_pitchfork.devices.motor_output import make_protocol
from ebike_pitchfork.devices.settings import MotorSettings

PORTS = {
    "sensor": ("sensor_driver", devices.check_sensors),
    "motor": ("motor_driver", devices.check_motor),
    "air": ("air_sensor", devices.check_air),
    "gps": ("gps_driver", devices.check_gps),
}


def examine_ports(configuration: Configuration, seconds: float) -> Iterator[tuple[str, Finding]]:
    actuator = DEVICES[configuration.get(MotorSettings).protocol]
    virtual = bool(actuator.actuator and actuator.actuator.virtual)
    owners: dict[Path, str] = {}
    hearings: dict[str, Future[Capture]] = {}
    with ThreadPoolExecutor(len(PORTS)) as pool:
        for name, (node, _check) in PORTS.items():
            settings: Any = configuration.get(settings_type(node))
            if name == "sensor" and actuator.both_ends:
                continue
            if not settings.port:
                if name in ("sensor", "motor"):
                    yield f"{name} port", _not_given(name)
                continue
            owner = owners.setdefault(Path(settings.port).resolve(), name)
            if owner == name:
                hearings[name] = pool.submit(_listener(name, settings), seconds=seconds)
            elif (owner, name) == ("sensor", "motor") and actuator.shares_port:
                hearings[name] = hearings[owner]
            else:
                remedy = "give each its own; only the paper link shares the sensors' port"
                yield f"{name} port", Finding(FAIL, f"it is also the {owner} port", remedy)
    for name, hearing in hearings.items():
        capture, check = hearing.result(), PORTS[name][1]
        subject = "trainer" if name == "motor" and virtual else f"{name} port"
        if capture.problem:
            yield subject, Finding.of(FAIL, capture.problem)
        else:
            yield from ((subject, finding) for finding in check(capture, configuration))


def _listener(name: str, settings: Any) -> Callable[..., Capture]:
    """What it writes to a port changes nothing in the device."""
    if name == "air":
        asking = {"question": MODELS[settings.model].question, "interval": QUERY_INTERVAL}
        return partial(listen, settings.port, settings.baud, **asking)  # type: ignore[arg-type]
    if name != "motor":
        return partial(listen, settings.port, settings.baud)
    if special := DEVICES[settings.protocol].listen:
        return partial(load(special), settings)
    wire = make_protocol(settings)
    return partial(listen, settings.port, settings.baud or wire.baud, question=wire.question)


def _not_given(name: str) -> Finding:
    present = ", ".join(map(str, sorted(Path("/dev/serial/by-id").glob("*")))) or "none"
    remedy = f"give --{name}-port (USB serial ports here: {present})"
    return Finding(WARN, "not given, so not checked", remedy)
