"""The fault campaign on `one_process:=true`'s container, but for the faults of single nodes.

Exits with 1 if any row fails.
"""

import argparse
import sys
import time
from collections.abc import Iterator, Sequence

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
        kept = {"model_file": str(self.graph.folder / "motor_model.json")}  # as the launch does
        graph = bike_graph(self._configuration.updated({"motor_current_loop": kept}))
        command = (sys.executable, "-m", "ebike_pitchfork.nodes.container", *graph.nodes)
        parameters = ("--ros-args", "--params-file", graph.parameter_file(self.graph.folder))
        self.processes = dict.fromkeys(NODES, self.graph.start(*command, *parameters))


def applies(fault: faults.Fault) -> bool:
    """No node dies or freezes alone, so `motor_driver`'s rows stand for them all."""
    others = {*CORE, *EXTRAS} - {"motor_driver"}
    left_out = [f"`{node}` {end}" for node in others for end in ("killed", "frozen")]
    left_out += ["NaN on `exposure`", "NaN on `battery`"]  # no node of the process reads these
    return not any(words in fault.title for words in left_out)


def rows(only: Sequence[str]) -> Iterator[list[str]]:
    for link, campaign in CAMPAIGNS.items():
        chosen = [f for f in campaign() if any(text in f"{link} {f.title}" for text in only)]
        if not (chosen := list(filter(applies, chosen))):
            continue
        with riding(NODES, link, rig_type=OneProcessRig) as rig:
            time.sleep(3)
            for fault in chosen:
                row = faults.row(link, faults.suffer(rig, fault))
                print(" | ".join(row), file=sys.stderr, flush=True)
                yield row


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", default=[""], help="the rows with one of these texts")
    table = list(rows(parser.parse_args(argv).only))
    print_table("Fault campaign in one process (simulated bike, 10 Hz)", faults.HEADER, table)
    passed = sum(row[-1] == "passed" for row in table)
    print(f"\n{passed} of {len(table)} passed.")
    return int(not 0 < passed == len(table))


if __name__ == "__main__":
    sys.exit(main())
