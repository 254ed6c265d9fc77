"""`doctor`: checks the install, configuration, card and ports. It never powers the motor."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ebike_pitchfork.checkup import devices
from ebike_pitchfork.checkup.card import check_card
from ebike_pitchfork.checkup.finding import FAIL, WARN, Finding
from ebike_pitchfork.checkup.install import check_install
from ebike_pitchfork.checkup.listening import QUESTION_INTERVAL, listen
from ebike_pitchfork.checkup.settings import check_settings
from ebike_pitchfork.cli import options
from ebike_pitchfork.configuration import Configuration, settings_type
from ebike_pitchfork.devices.air_sensors import MODELS, QUERY_INTERVAL
from ebike_pitchfork.devices.motor_output import PROTOCOLS, MotorSettings, make_protocol
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.findings import check_network, check_tuning
from ebike_pitchfork.ros.graph import with_ports, with_state_files

PORTS = {
    "sensor": ("sensor_driver", devices.check_sensors),
    "motor": ("motor_driver", devices.check_motor),
    "air": ("air_sensor", devices.check_air),
    "gps": ("gps_driver", devices.check_gps),
}
Report = Iterator[tuple[str, Finding]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name in PORTS:
        parser.add_argument(f"--{name}-port", metavar="PORT", default="", help="a serial port")
    parser.add_argument("--protocol", choices=PROTOCOLS, help="the motor link (default: bridge)")
    parser.add_argument(
        "--duration",
        metavar="S",
        type=options.number(0.5, 60),
        default=5.0,
        help="how long to listen to the ports (default: 5)",
    )
    parser.add_argument("--namespace", default="", help="the one that --config is written for")
    options.add_configuration_options(parser)
    options.add_json_option(parser)


def run(arguments: argparse.Namespace) -> int:
    """1 where a check fails. Warnings leave the status at 0."""
    checks = []
    for subject, finding in _examine(arguments):
        checks.append({"subject": subject, **asdict(finding)})
        if not arguments.json:
            remedy = f"\n{'':19}→ {finding.remedy}" if finding.remedy else ""
            print(f"{finding.status:5} {subject:12} {finding.message}{remedy}", flush=True)
    failed, warned = (sum(check["status"] == s for check in checks) for s in (FAIL, WARN))
    if arguments.json:
        options.print_json({"ok": not failed, "checks": checks})
    else:
        print(f"\n{failed} failed, {warned} to look at. No throttle command was sent.")
    return 1 if failed else 0


def _examine(arguments: argparse.Namespace) -> Report:
    yield from (("install", finding) for finding in check_install())
    yield from (("network", finding) for finding in check_network())
    try:
        configuration = options.configuration_from(arguments)
    except UserError as error:
        yield "config", Finding(FAIL, str(error), "mend that first; the ports were not checked")
        return
    configuration = with_ports(configuration, *(getattr(arguments, f"{p}_port") for p in PORTS))
    if arguments.protocol:
        configuration = configuration.updated({"motor_driver": {"protocol": arguments.protocol}})
    kept = with_state_files(configuration, arguments.namespace)
    yield from (("config", finding) for finding in check_settings(kept))
    yield from (("card", finding) for finding in check_card(kept.get(MotorSettings).fault_file))
    yield from (("tuning", finding) for finding in check_tuning(configuration, arguments.namespace))
    yield from _examine_ports(configuration, arguments.duration)


def _examine_ports(configuration: Configuration, seconds: float) -> Report:
    motor = configuration.get(MotorSettings)
    owners: dict[Path, str] = {}
    hearings = {}
    with ThreadPoolExecutor(len(PORTS)) as pool:
        for name, (node, _check) in PORTS.items():
            settings: Any = configuration.get(settings_type(node))
            if not settings.port:
                if name in ("sensor", "motor"):
                    yield f"{name} port", _not_given(name)
                continue
            owner = owners.setdefault(Path(settings.port).resolve(), name)
            if owner == name:
                baud = settings.baud or make_protocol(motor).baud
                asking = _question(name, settings)
                hearings[name] = pool.submit(listen, settings.port, baud, seconds, *asking)
            elif (owner, name, motor.protocol) == ("sensor", "motor", "paper"):
                hearings[name] = hearings[owner]
            else:
                remedy = "give each its own; only the paper link shares the sensors' port"
                yield f"{name} port", Finding(FAIL, f"it is also the {owner} port", remedy)
    for name, hearing in hearings.items():
        capture, check = hearing.result(), PORTS[name][1]
        if capture.problem:
            cause, _, remedy = capture.problem.rpartition("; ")
            yield f"{name} port", Finding(FAIL, cause, remedy)
        else:
            yield from ((f"{name} port", finding) for finding in check(capture, configuration))


def _question(name: str, settings: Any) -> tuple[bytes, float]:
    """What to write to a port, and how often. None of it changes anything in the device."""
    if name == "air":
        return MODELS[settings.model].question, QUERY_INTERVAL
    asked = name == "motor" and settings.protocol == "vesc"
    return devices.VESC_QUESTION if asked else b"", QUESTION_INTERVAL


def _not_given(name: str) -> Finding:
    present = ", ".join(map(str, sorted(Path("/dev/serial/by-id").glob("*")))) or "none"
    remedy = f"give --{name}-port (USB serial ports here: {present})"
    return Finding(WARN, "not given, so not checked", remedy)
