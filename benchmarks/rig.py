"""The live graph, a process a node, on a simulated bike that is held and watched in this one.

Nothing here asks a node how it is. What counts is what is on the wire and what the motor does.
"""

import re
import struct
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from math import inf, nan
from pathlib import Path
from typing import Any

from ebike_pitchfork.devices import vesc
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.ports import LiveBike, PseudoTerminal
from ebike_pitchfork.sim.scenario import LONGEST, parse_scenario
from ebike_pitchfork.sim.settings import SimulatorSettings
from support.graph import Graph

CHAIN = ("sensor_driver", "power_filter", "pitchfork_supervisor", "motor_current_loop")
CORE = (*CHAIN, "motor_driver", "pollution_planner")
EXTRAS = ("exposure_estimator", "air_sensor", "gps_driver", "recorder", "display")
PORTS = {
    "sensor": "sensor_driver",
    "motor": "motor_driver",
    "air": "air_sensor",
    "gps": "gps_driver",
}
RIDER = 150.0
HELP = 178.0
"""About the watts that this rider is given at m* = 0.45: enough to tell a ramp from a step."""
PARAMETERS = {
    "pitchfork_supervisor": {"threshold_scale": 2.0},
    "pollution_planner": {"dirty_ratio": 0.45, "default_ratio": 0.47},
    "air_sensor": {"warm_up": 0.0},
    "display": {"port": 0},
}


def unspoilt(data: bytes) -> bytes:
    return data


class Cable:
    """Stands between the bike and its end of a port, where either direction can be spoilt."""

    def __init__(self, port: PseudoTerminal) -> None:
        self._port = port
        self.path, self.plug, self.unplug = port.path, port.plug, port.unplug
        self.relink = port.relink
        self.to_host = self.to_bike = unspoilt
        self.tap: Callable[[bytes], object] = unspoilt

    @property
    def fd(self) -> int | None:
        return self._port.fd

    def read(self) -> bytes:
        data = self._port.read()
        self.tap(data)
        return self.to_bike(data)

    def write(self, data: bytes) -> None:
        self._port.write(self.to_host(data))


@dataclass(frozen=True)
class Moment:
    time: float
    driven: bool
    """The motor controller is asked for more than neutral."""
    power: float


class WatchedBike(VirtualBike):
    moments: list[Moment]
    last_pulse = -inf

    def advance(self, dt: float) -> tuple[bytes, bytes]:
        sent, motor, now = super().advance(dt), self.motor, time.monotonic()
        self.moments.append(Moment(now, motor.driven, self.plant.motor_power))
        if self.rider.cadence > 0:
            self.last_pulse = now - getattr(motor, "pedal_age", 0.0)
        return sent


def until(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True


class Rig:
    def __init__(
        self,
        graph: Graph,
        protocol: str,
        profile: str,
        rate: float,
        environment: Mapping[str, str],
    ) -> None:
        self.graph, self.protocol, self._environment = graph, protocol, environment
        scenario = parse_scenario(
            {
                "duration": LONGEST,
                "profile": profile,
                "bike": {"start_speed_kmh": 19, "sample_rate": rate, "battery_wh": 100_000},
                "parameters": PARAMETERS,
                "timeline": [{"at": 0, "power": RIDER, "grade_percent": 4, "pm25": 150}],
            }
        )
        self.bike = WatchedBike(scenario, protocol)
        self.bike.moments = []
        paths = {f"{name}_port": str(graph.folder / name) for name in PORTS}
        self.live = LiveBike(self.bike, SimulatorSettings(motor_protocol=protocol, **paths))
        self.cables = {name: Cable(getattr(self.live, f"{name}_port")) for name in PORTS}
        for name, cable in self.cables.items():
            setattr(self.live, f"{name}_port", cable)
        self.cables["motor"].tap = self._overhear
        self._frames = vesc.FrameReader()
        self.wire: list[tuple[float, bool]] = []
        """Each command from the host: when it came, and whether it asked for power."""
        self._configuration = (
            scenario.configuration()
            .updated({node: {"port": self.cables[name].path} for name, node in PORTS.items()})
            .updated({"motor_driver": {"protocol": protocol}})
            .updated({"motor_driver": {"fault_file": str(graph.folder / "fault")}})
        )
        self.processes: dict[str, Any] = {}
        self._last_heard = -inf

    def start(self, node: str) -> None:
        parameters = dict(self._configuration.values.get(node, {}))
        if node == "recorder":
            parameters["directory"] = str(self.graph.folder / f"bag_{len(self.graph.processes)}")
        self.processes[node] = self.graph.start_node(node, self._environment, **parameters)

    def switch_off_and_on(self) -> None:
        """As the rider of a TSDZ2 does, once the host is talking."""
        start = time.monotonic() + 0.1
        until(lambda: self._last_heard > start, 30)
        self.bike.now.motor_on = False
        time.sleep(0.5)
        self.bike.now.motor_on = True
        time.sleep(0.1)
        until(lambda: not self.bike.motor.rider_waits, 30)

    def dead(self) -> list[str]:
        return [node for node, process in self.processes.items() if process.poll() is not None]

    def forget(self) -> None:
        """Keep only the last seconds, so that looking through them does not hold up the bike."""
        del self.bike.moments[:-100], self.wire[:-100]

    def since(self, start: float) -> list[Moment]:
        return [moment for moment in self.bike.moments if moment.time >= start]

    def stall(self, start: float) -> float:
        """The longest that a busy machine has kept the bike itself from running."""
        return max(after.time - before.time for before, after in pairwise(self.since(start)))

    def helping(self) -> bool:
        """The motor has been driven, and given most of its share, for half a second."""
        latest = self.bike.moments[-50:]
        return len(latest) == 50 and all(m.driven and m.power > 0.75 * HELP for m in latest)

    def neutral(self) -> bool:
        return not self.bike.moments[-1].driven

    def motor_stop(self, start: float) -> float:
        """Seconds from `start` until the motor's input was neutral for good; inf if it is not."""
        return _settled([(m.time, m.driven) for m in self.since(start)], start)

    def host_stop(self, start: float) -> float:
        """The same for the host's commands. NaN where the host fell silent instead."""
        commands = [command for command in self.wire if command[0] >= start]
        silent = not commands or time.monotonic() - commands[-1][0] > 0.3
        stop = _settled(commands, start)
        return nan if silent and stop == inf else stop

    def _overhear(self, data: bytes) -> None:
        if data:
            self._last_heard = time.monotonic()
        if self.protocol == "tsdz2":
            commands = re.findall(rb"\x59\x0d\x02(.).(.)", data, re.DOTALL)
            asks = [bool(multiplier[0] and flags[0]) for multiplier, flags in commands]
        elif self.protocol == "bridge":
            asks = [int(value) > 1000 for value in re.findall(rb"THR,(\d+)\*", data)]
        elif self.protocol == "paper":
            asks = [int(value) > 51 for value in re.findall(rb"(\d+)!", data)]
        else:
            currents = [p[1:] for p in self._frames.feed(data) if p[0] == vesc.SET_CURRENT]
            asks = [struct.unpack(">i", current)[0] > 0 for current in currents]
        self.wire += [(time.monotonic(), ask) for ask in asks]


def _settled(events: Sequence[tuple[float, bool]], start: float) -> float:
    stop = inf
    for when, driven in events:
        stop = inf if driven else min(stop, when - start)
    return stop


@contextmanager
def riding(
    nodes: Sequence[str] = CORE,
    protocol: str = "bridge",
    profile: str = "eu",
    rate: float = 10.0,
    environment: Mapping[str, str] | None = None,
    time_limit: int = 1800,
    rig_type: type[Rig] = Rig,
) -> Iterator[Rig]:
    """A rider on a steady climb, once the motor helps."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rig_")))
        graph = stack.enter_context(Graph(folder, time_limit))
        rig = rig_type(graph, protocol, profile, rate, environment or {})
        stack.callback(rig.live.close)
        # The bike's thread must not wait long for the interpreter while this one watches.
        stack.callback(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(0.001)
        rig.live.start()
        for node in nodes:
            rig.start(node)
        # Until the nodes are up the rider is alone on the hill, so the bike is kept rolling.
        rig.bike.now.walk_kmh = 19.0
        up = until(lambda: rig.dead() or set(nodes) <= set(graph.node.get_node_names()), 90)
        if not (up and until(lambda: rig.dead() or rig.helping(), 60)) or rig.dead():
            logs = "".join(process.log.read_text() for process in rig.processes.values())
            raise RuntimeError(f"the graph never helped the rider\n{logs}")
        rig.bike.now.walk_kmh = 0.0
        yield rig
