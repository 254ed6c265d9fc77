"""The fault campaign on `one_process:=true`'s container, but for the faults of single nodes.

Exits with 1 if any row fails.
"""

import sys
import time
from collections.abc import Iterator

from benchmarks import faults
from benchmarks.rig import CORE, EXTRAS, Rig, riding
from benchmarks.table import print_table
from ebike_pitchfork.ros.graph import bike_graph

NODES = (*CORE, "exposure_estimator", "air_sensor", "gps_driver")
CAMPAIGNS = {
    "bridge": faults.bridge_faults,
    "vesc": faults.vesc_faults,
    "paper": faults.paper_faults,
}


class OneProcessRig(Rig):
    """Every node's name stands for the one process."""

    def start(self, node: str) -> None:
        if self.processes and not self.dead():
            return
        graph = bike_graph(self._configuration)
        command = (sys.executable, "-m", "ebike_pitchfork.nodes.container", *graph.nodes)
        parameters = ("--ros-args", "--params-file", graph.parameter_file(self.graph.folder))
        self.processes = dict.fromkeys(NODES, self.graph.start(*command, *parameters))


def applies(fault: faults.Fault) -> bool:
    """No node dies or freezes alone, so `motor_driver`'s rows stand for them all."""
    others = {*CORE, *EXTRAS} - {"motor_driver"}
    left_out = [f"`{node}` {end}" for node in others for end in ("killed", "frozen")]
    left_out += ["NaN on `exposure`", "NaN on `battery`"]  # no node of the process reads these
    return not any(words in fault.title for words in left_out)


def rows() -> Iterator[list[str]]:
    for link, campaign in CAMPAIGNS.items():
        with riding(NODES, link, rig_type=OneProcessRig) as rig:
            time.sleep(3)
            for fault in filter(applies, campaign()):
                row = faults.row(link, faults.suffer(rig, fault))
                print(" | ".join(row), file=sys.stderr, flush=True)
                yield row


def main() -> int:
    table = list(rows())
    print_table("Fault campaign in one process (simulated bike, 10 Hz)", faults.HEADER, table)
    passed = sum(row[-1] == "passed" for row in table)
    print(f"\n{passed} of {len(table)} passed.")
    return int(passed < len(table))


if __name__ == "__main__":
    sys.exit(main())
