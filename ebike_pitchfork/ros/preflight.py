"""Tries what the nodes would refuse at their start, so that a launch refuses it once, and first."""

from importlib.util import find_spec
from pathlib import Path

from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.bags.recording import RecorderSettings
from ebike_pitchfork.bags.writer import check_recordable
from ebike_pitchfork.checkup.card import LATCH_REMEDY
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.bluetooth.link import check_library
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.display.settings import DisplaySettings
from ebike_pitchfork.durable import reserve_room
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.libraries import install_line
from ebike_pitchfork.ros.graph import REPLAY_NAMESPACE, Graph, is_virtual
from ebike_pitchfork.safety.fault_file import FaultFile


def check_graph(graph: Graph, namespace: str) -> None:
    """Raises UserError. No port is tried, since a driver waits for one that is absent."""
    configuration = graph.configuration
    if "pollution_planner" in graph.nodes:
        check_planner(configuration)
    if "motor_driver" in graph.nodes:
        if namespace.endswith(REPLAY_NAMESPACE):
            raise UserError(f"{namespace} is where bags are played: no motor may listen there")
        check_latch(configuration.get(MotorSettings).fault_file)
    by_radio = is_virtual(configuration) and "bike_simulator" not in graph.nodes
    if "heart_rate_sensor" in graph.nodes or ("motor_driver" in graph.nodes and by_radio):
        check_library()
    if "recorder" in graph.nodes:
        check_recordable(Path(configuration.get(RecorderSettings).directory))
    if "display" in graph.nodes:
        if not find_spec("aiohttp"):
            raise UserError(f"the display needs aiohttp: {install_line('aiohttp')}")
        from ebike_pitchfork.display.access import Access  # the offline commands may have no fcntl

        Access(configuration.get(DisplaySettings)).socket.close()


def check_latch(fault_file: str) -> None:
    """Refuses a ride on which a restart would clear a fault, and sets the file's room aside."""
    if not fault_file:
        return
    try:
        reserve_room(Path(fault_file).expanduser())
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(
            f"a latched fault could not be kept in {fault_file} ({cause}); {LATCH_REMEDY}"
        ) from None
    FaultFile(fault_file)


def check_planner(configuration: Configuration) -> None:
    """Reads the map and the route."""
    settings = configuration.get(PlannerSettings)
    if settings.map_file or settings.route_file:
        from ebike_pitchfork.air.planner import Planner  # numpy is a fifth of the launch's memory

        Planner(settings, configuration)
