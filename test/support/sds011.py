"""An SDS011 that was left in query mode, on a pseudo-terminal."""

import threading
from contextlib import contextmanager

from ebike_pitchfork.devices.air_sensors import encode_sds011
from ebike_pitchfork.sim.ports import PseudoTerminal

QUERY = bytes.fromhex("aa b4 04 00 00 00 00 00 00 00 00 00 00 00 00 ff ff 02 ab")


@contextmanager
def queried_sds011(pm25, pm10):
    """Gives the port's name. Afterwards it checks that the sensor was sent nothing but queries."""
    port, done, heard = PseudoTerminal(), threading.Event(), bytearray()

    def answer():
        while not done.wait(0.02):
            answered = heard.count(QUERY)
            heard.extend(port.read())
            port.write(encode_sds011(pm25, pm10) * (heard.count(QUERY) - answered))

    thread = threading.Thread(target=answer)
    thread.start()
    try:
        yield port.path
    finally:
        done.set()
        thread.join()
        port.unplug()
    assert not heard.replace(QUERY, b"")
