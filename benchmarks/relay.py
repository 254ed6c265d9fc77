"""The baseline for latency and footprint: bare rclpy nodes that pass a number from port to port.

As many hops as the control chain has, on the same executor, and nothing else.
"""

import os
import sys
import threading
from functools import partial
from itertools import count

from rclpy.node import Node
from std_msgs.msg import Float64

from ebike_pitchfork.ros.runner import running

HOPS = 4


class Hop(Node):
    def __init__(self, index: int, port: int) -> None:
        super().__init__(f"hop_{index}")
        self._port = port
        if index < HOPS:
            self._next = self.create_publisher(Float64, f"hop_{index}", 10)
        if index == 0:
            threading.Thread(target=self._read, daemon=True).start()
        else:
            pass_on = self._write if index == HOPS else lambda number: self._next.publish(number)
            self.create_subscription(Float64, f"hop_{index - 1}", pass_on, 10)

    def close(self) -> None:
        pass

    def _read(self) -> None:
        for number in count():
            os.read(self._port, 4096)
            self._next.publish(Float64(data=float(number)))

    def _write(self, number: Float64) -> None:
        os.write(self._port, b"%d\n" % number.data)


def main() -> None:
    sensor, motor = (os.open(path, os.O_RDWR | os.O_NOCTTY) for path in sys.argv[1:3])
    hops = [partial(Hop, index, motor if index else sensor) for index in range(HOPS + 1)]
    with running(hops, []) as session:
        while session.wait(0.2):
            pass


if __name__ == "__main__":
    main()
