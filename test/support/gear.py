"""The simulated trainer and a strap, as Bluetooth peripherals."""

import struct

from ebike_pitchfork.devices.bluetooth.frames import Frame
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.scenario import LONGEST, parse_scenario
from support.bluez import Peripheral


def trainer(name="KICKR CORE 1A2B", power=90, features=None):
    """A rider is on it. `bike` is the simulation."""
    spec = {"sample_rate": 4, "flywheel_mass": 20, "start_speed_kmh": 20, "brake_lag": 0.5}
    timeline = [{"at": 0, "power": power, "grade_percent": 2}]
    scenario = parse_scenario({"duration": LONGEST, "bike": spec, "timeline": timeline})
    bike = VirtualBike(scenario, "trainer")
    end = bike.motor

    def on_drop():
        end.in_control = end.started = False

    values = {0x2ACC: features or end.features, 0x2AD2: b"", 0x2AD9: b"", 0x2ADA: b""}
    peripheral = Peripheral(
        name, 0x1826, values, end.receive, lambda dt: bike.advance(dt)[1], on_drop
    )
    peripheral.bike = bike
    return peripheral


def strap(name="Polar H10 9F", value="10495e039603"):
    clock = [0.0]

    def advance(dt):
        clock[0] += dt
        due, clock[0] = clock[0] >= 0.25, clock[0] % 0.25
        return Frame(0x2A37, bytes.fromhex(value)).line() if due else b""

    return Peripheral(name, 0x180D, {0x2A37: b""}, None, advance)


def grades(peripheral):
    """Those that it was sent, in per cent."""
    return [struct.unpack("<3xh2x", v)[0] / 100 for _, v in peripheral.written if v[0] == 0x11]
