"""A smart trainer: a flywheel, a brake with a lag and a floor, and its side of the link.

Like the other plants, it shares no constants with the controller.
"""

import struct
from math import exp, pi
from random import Random
from types import SimpleNamespace

from ebike_pitchfork.devices.bluetooth.frames import Frame, FrameReader
from ebike_pitchfork.sim.motor_ends import MotorEnd
from ebike_pitchfork.sim.plant import Plant
from ebike_pitchfork.sim.rider import Rider
from ebike_pitchfork.sim.spec import BikeSpec

_MOST_ROWS = 4.0
_ANSWER_TIME = 0.12
_POWER_NOISE = 0.02


class _TrainerPlant(Plant):
    """`motor_power` is the help as the rider feels it: what the brake takes less than the road."""

    def __init__(self, spec: BikeSpec) -> None:
        super().__init__(spec)
        self.inertia = spec.flywheel_mass
        self.grade, self.rolling, self.wind = 0.0, 0.004, 0.51
        """As it was last told. It keeps them when the host is gone."""
        self.force = self._road = spec.trainer_floor
        self._slope = 0.0

    @property
    def motor_power(self) -> float:
        return (self._road - self.force) * self.speed

    def load(self, grade: float, headwind: float) -> float:
        spec = self.spec
        road = spec.mass * 9.81 * (spec.rolling_resistance + grade)
        self._road = road + 0.6125 * spec.drag_area * self.speed**2
        return self._road

    def advance(
        self, dt: float, crank_power: float, current: float, load: float, brake: bool
    ) -> None:
        spec = self.spec
        told = spec.believed_mass * 9.81 * (self.grade + self.rolling)
        self._slope = told + (self._slope - told) * exp(-dt / spec.brake_lag)
        self.force = max(self._slope + 0.5 * self.wind * self.speed**2, spec.trainer_floor)
        push = min(0.97 * crank_power / max(self.speed, 0.3), 350.0)
        self._roll(push - self.force, brake, dt)


class TrainerEnd(MotorEnd):
    features = bytes.fromhex("824000000ca00000")
    plant_for = staticmethod(_TrainerPlant)

    def __init__(self, plant: _TrainerPlant, rider: Rider, now: SimpleNamespace) -> None:
        super().__init__(plant, rider, now)
        self._trainer = plant
        self._frames, self._random = FrameReader(), Random(f"trainer {plant.spec.seed}")
        self.in_control = self.started = False
        self._time = self._since_row = self._work = 0.0
        self._outgoing: list[tuple[float, Frame]] = []

    def receive(self, data: bytes) -> None:
        for characteristic, value in self._frames.feed(data):
            if characteristic == 0x2ACC:
                self.tell(Frame(0x2ACC, self.features))
            elif characteristic == 0x2AD9 and value:
                self.tell(Frame(0x2AD9, bytes([0x80, value[0], self.obey(value)])), _ANSWER_TIME)

    def obey(self, request: bytes) -> int:
        """Returns the result's code."""
        self.in_control |= request[0] == 0x00
        if not self.in_control:
            return 5
        self.started |= request[0] == 0x07
        if request[0] != 0x11:
            return 1 if request[0] in (0x00, 0x07) else 2
        if len(request) != 7 or not self.started:
            return 4
        plant, (grade, rolling, wind) = self._trainer, struct.unpack("<3xhBB", request)
        plant.grade, plant.rolling, plant.wind = grade / 1e4, rolling / 1e4, wind / 100
        return 1

    def tell(self, frame: Frame, after: float = 0.0) -> None:
        self._outgoing.append((self._time + after, frame))

    def advance(self, dt: float) -> bytes:
        spec = self._plant.spec
        self._time += dt
        self._since_row += dt
        self._work += 0.97 * self._rider.cranks.power * dt
        if self._since_row + 1e-6 >= 1 / min(spec.sample_rate, _MOST_ROWS):
            noise = self._random.gauss(1.0, _POWER_NOISE * spec.noise)
            for part in self.row(round(noise * self._work / self._since_row)):
                self.tell(Frame(0x2AD2, part), spec.row_delay)
            self._since_row = self._work = 0.0
        due = [frame for at, frame in self._outgoing if at <= self._time + 1e-6]
        self._outgoing = [(at, frame) for at, frame in self._outgoing if at > self._time + 1e-6]
        return b"".join(frame.line() for frame in due)

    def row(self, watts: int) -> list[bytes]:
        """The frames of one row."""
        speed = round(360 * self._plant.speed)
        if not self._plant.spec.gives_cadence:
            return [struct.pack("<HHh", 0x40, speed, watts)]
        return [struct.pack("<HHHh", 0x44, speed, round(abs(self._rider.cadence) * 60 / pi), watts)]

    def current(self) -> float:
        return 0.0
