"""Several nodes in one process: `container NODE… --ros-args …`. The last is closed first."""

import sys
from itertools import takewhile

from ebike_pitchfork.ros.runner import node_type, run_nodes


def main() -> int:
    names = list(takewhile(lambda word: word != "--ros-args", sys.argv[1:]))
    if not names:
        print("error: name the nodes to run, as in: container power_filter", file=sys.stderr)
        return 2
    return run_nodes([lambda name=name: node_type(name)() for name in names])  # type: ignore[misc]


if __name__ == "__main__":
    sys.exit(main())
