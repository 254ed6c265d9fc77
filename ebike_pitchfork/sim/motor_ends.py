"""The bike's end of each motor link."""

import re
import struct
from math import inf, pi
from types import SimpleNamespace

from ebike_pitchfork.devices import bridge, vesc
from ebike_pitchfork.devices.lines import LineSplitter
from ebike_pitchfork.sim.physical_plant import PhysicalPlant
from ebike_pitchfork.sim.plant import Plant
from ebike_pitchfork.sim.rider import Rider
from ebike_pitchfork.sim.spec import BikeSpec


class MotorEnd:
    """The far end of a device that is a source too sends its rows from `advance`."""

    @staticmethod
    def plant_for(spec: BikeSpec) -> Plant:
        return (Plant if spec.drive == "fitted" else PhysicalPlant)(spec)

    def __init__(self, plant: Plant, rider: Rider, now: SimpleNamespace) -> None:
        self._plant, self._rider, self._now = plant, rider, now
        self._silence = inf
        self.volts = 1.0
        """At the controller's throttle input."""

    @property
    def driven(self) -> bool:
        """The motor controller is asked for more than neutral."""
        return self.volts > 1.0

    @property
    def rider_waits(self) -> bool:
        """The rider must keep off the pedals for now."""
        return False

    def receive(self, data: bytes) -> None:
        raise NotImplementedError

    def advance(self, dt: float) -> bytes:
        """Let time pass. Returns what is sent to the host."""
        self._silence += dt
        return b""

    def current(self) -> float:
        """The battery current that the controller is heading for."""
        return self._plant.current_at_throttle(self.volts)


class BridgeEnd(MotorEnd):
    """Behaves as the firmware does, its own cuts included."""

    PULSE = 2 * pi / 8
    COMMAND = re.compile(rb"THR,(\d{1,4})")

    def __init__(self, plant: Plant, rider: Rider, now: SimpleNamespace) -> None:
        super().__init__(plant, rider, now)
        self._lines = LineSplitter(bridge.LONGEST_LINE)
        self._asked = 1.0
        self._crank = self._unreported = self._patience = 0.0
        self._since_pulse = self.pedal_age = inf
        self._braking = False

    def receive(self, data: bytes) -> None:
        for line in self._lines.feed(data):
            if command := self.COMMAND.fullmatch(bridge.body_of(line)):
                volts = int(command[1]) / 1000
                self._asked = volts if 1 <= volts <= 3.6 else 1.0
                self._silence = 0.0
        self._drive()

    def advance(self, dt: float) -> bytes:
        self._silence += dt
        self._turn_crank(dt)
        self._drive()
        self._unreported += dt
        if self._unreported < 0.0199 and self._rider.brake == self._braking:
            return b""
        self._unreported %= 0.0199
        self._braking = self._rider.brake
        hand, age = 900 + 2700 * self._now.hand_throttle, min(self.pedal_age * 1000, 65535)
        return bridge.sentence(b"STA,%d,%d,%d,%d" % (self._braking, hand, age, self.volts * 1000))

    def _turn_crank(self, dt: float) -> None:
        cadence = self._rider.cadence
        self._since_pulse += dt
        self.pedal_age += dt
        self._crank += cadence * dt
        if self._crank < 0:
            self._crank %= self.PULSE
            self._since_pulse = self.pedal_age = inf
        elif self._crank >= self.PULSE:
            self._crank %= self.PULSE
            ago = self._crank / cadence
            interval, self._since_pulse = self._since_pulse - ago, ago
            if interval <= 0.6:  # a lone pulse is not pedalling
                self.pedal_age = ago
                self._patience = min(max(1.5 * interval, 0.25), 0.6)

    def _drive(self) -> None:
        safe = self._silence <= 0.2 and self.pedal_age <= self._patience and not self._rider.brake
        self.volts = self._asked = self._asked if safe else 1.0


class PaperEnd(MotorEnd):
    """No watchdog and no cuts: the last value holds for ever."""

    _digits = b""

    def receive(self, data: bytes) -> None:
        *values, self._digits = (self._digits[-8:] + data).split(b"!")
        for value in values:
            if value.isdigit():
                self.volts = min(int(value[:8]), 255) * 5 / 255


class VescEnd(MotorEnd):
    firmware = (6, 5)
    stored_timeout = 1000
    """In ms, as it leaves the factory. 0 is none."""
    ignores_settings = False

    def __init__(self, plant: Plant, rider: Rider, now: SimpleNamespace) -> None:
        super().__init__(plant, rider, now)
        self._frames = vesc.FrameReader()
        self._replies = b""
        self.amps = 0.0
        self.timeout = self.stored_timeout

    @property
    def driven(self) -> bool:
        return self.amps > 0

    def receive(self, data: bytes) -> None:
        for payload in self._frames.feed(data):
            if payload[0] == vesc.SET_CURRENT and len(payload) == 5:
                self.amps, self._silence = struct.unpack(">i", payload[1:])[0] / 1000, 0.0
            elif payload[0] == vesc.GET_VALUES:
                self._replies += self._values()
            elif payload[0] == vesc.FW_VERSION:
                self._replies += vesc.frame(bytes([vesc.FW_VERSION, *self.firmware]))
            elif payload[0] == 17:  # the app's configuration
                self._replies += vesc.frame(struct.pack(">B5xIf300x", 17, self.timeout, 0.0))
            elif payload[0] == 149 and self.firmware >= (6, 0) and not self.ignores_settings:
                self.timeout = int.from_bytes(payload[6:10], "big")

    def advance(self, dt: float) -> bytes:
        self._silence += dt
        if 0 < self.timeout < 1000 * self._silence:
            self.amps = 0.0
        replies, self._replies = self._replies, b""
        return replies

    def current(self) -> float:
        return self._plant.current_at_motor_current(max(self.amps, 0.0))

    def _values(self) -> bytes:
        plant = self._plant
        duty = plant.spec.volts_per_kmh * 3.6 * plant.speed / plant.voltage
        numbers = (
            10 * (25 + plant.current),
            10 * plant.temperature,
            100 * max(self.amps, 0.0),
            100 * plant.current,
            1000 * min(duty, 1.0),
            640 * plant.speed,
            10 * plant.voltage,
            self._now.controller_fault,
        )
        fet, motor, *rest = map(round, numbers)
        if self.firmware <= vesc.LAST_OLD_FIRMWARE:
            return vesc.frame(vesc.OLD_VALUES.pack(vesc.GET_VALUES, fet, *rest))
        return vesc.frame(vesc.VALUES.pack(vesc.GET_VALUES, fet, motor, *rest))
