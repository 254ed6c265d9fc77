"""Runs the benchmarks named, or all of them, one process each."""

import subprocess
import sys

from ebike_pitchfork.errors import did_you_mean

BENCHMARKS = (
    *(
        "city",
        "power",
        "loop",
        "kit",
        "tracking",
        "trainer",
        "simulation",
        "dose",
        "mapping",
        "many_rides",
        "calibration",
        "ride_files",
        "long_bag",
        "display",
    ),
    *("stopping", "circuit", "faults", "one_process", "shells", "live", "trainer_hour"),
)

names = sys.argv[1:] or BENCHMARKS
for name in set(names) - set(BENCHMARKS):
    sys.exit(f"no benchmark '{name}'; {did_you_mean(name, BENCHMARKS)}")
failed = [name for name in names if subprocess.call([sys.executable, "-m", f"benchmarks.{name}"])]
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
