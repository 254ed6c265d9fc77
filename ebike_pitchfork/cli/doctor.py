"""`doctor`: checks the install, configuration, card and ports. It never powers the motor."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict

from ebike_pitchfork.checkup.bluetooth import check_strap
from ebike_pitchfork.checkup.card import check_card
from ebike_pitchfork.checkup.finding import FAIL, WARN, Finding
from ebike_pitchfork.checkup.install import check_install
from ebike_pitchfork.checkup.ports import PORTS, examine_ports
from ebike_pitchfork.checkup.settings import check_settings
from ebike_pitchfork.cli import options
from ebike_pitchfork.devices.heart_rate import StrapSettings
from ebike_pitchfork.devices.settings import PROTOCOLS, MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.ros.findings import check_network, check_tuning
from ebike_pitchfork.ros.graph import (
    is_virtual,
    trainer_base,
    with_ports,
    with_state_files,
    with_strap,
)

Report = Iterator[tuple[str, Finding]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_bluetooth_options(parser)
    options.add_port_options(parser)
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
    for subject, finding in _examine(options.with_bluetooth(arguments)):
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
        base = trainer_base(None) if arguments.protocol == "trainer" else None
        configuration = options.configuration_from(arguments, base)
    except UserError as error:
        yield "config", Finding(FAIL, str(error), "mend that first; the ports were not checked")
        return
    configuration = with_ports(configuration, *(getattr(arguments, f"{p}_port") for p in PORTS))
    configuration = with_strap(configuration, arguments.heart_rate).with_protocol(
        arguments.protocol
    )
    kept = with_state_files(configuration, arguments.namespace)
    yield from (("config", finding) for finding in check_settings(kept))
    if not is_virtual(configuration):
        yield from (("card", finding) for finding in check_card(kept.get(MotorSettings).fault_file))
    yield from (("tuning", finding) for finding in check_tuning(configuration, arguments.namespace))
    yield from examine_ports(configuration, arguments.duration)
    if strap := configuration.get(StrapSettings).strap:
        yield from (("heart rate", finding) for finding in check_strap(strap, arguments.duration))
