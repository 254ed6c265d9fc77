"""A simulated TSDZ2 with the open 860C firmware: its dialogue, its sensors and its own cuts.

It is written from the protocol, and shares no code and no constants with the driver or the loop.
"""

import struct
from math import inf, pi
from random import Random
from types import SimpleNamespace

from ebike_pitchfork.sim.motor_ends import MotorEnd
from ebike_pitchfork.sim.pickups import PulseMeter
from ebike_pitchfork.sim.plant import Plant
from ebike_pitchfork.sim.rider import Rider

_LOOK = 0.0504
"""Seconds between its looks for a frame."""
_PATIENCE, _SETTLING, _ZEROING = 1.05, 1.0, 3.0
"""Seconds of silence that lock it, from a configuration to ready, and for the torque's zero."""
_RIDER_WAITS = 3.3
_UNCONFIGURED, _FATAL = 0x01, 0x20
_UNLOADED, _TORQUE_NOISE = 150, 0.4
"""In the torque sensor's steps."""
_AMPS, _VOLTS = 0.16, 0.087
_SHUT_DOWN_VOLTS = 8.7


def _checked(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return body + crc.to_bytes(2, "little")


class _Firmware:
    """All that is lost when the motor is switched off."""

    def __init__(self, version: tuple[int, int, int]) -> None:
        self._version = version
        self._incoming, self._held = bytearray(), b""
        self._sent = bytearray(29)
        self._silence = self._since_look = 0.0
        self._ready_at, self._status, self._greeted = inf, 0, False
        self.uptime = self.zero = 0.0
        self.errors, self.shut_down = _UNCONFIGURED, False
        self.setup, self.command = bytes(88), bytes(15)

    def hear(self, data: bytes) -> None:
        """It holds one frame, drops what comes meanwhile, and never gives up on half of one."""
        frame = self._incoming
        for byte in data:
            if self._held:
                return
            frame.append(byte)
            if frame[0] != 0x59 or (len(frame) == 2 and byte > 86):
                frame.clear()
            elif len(frame) > 2 and len(frame) >= frame[1] + 2:
                self._held = bytes(frame)
                frame.clear()

    def advance(self, dt: float, readings: bytes) -> bytes:
        self.uptime += dt
        self._silence += dt
        self._since_look += dt
        if self.uptime >= self._ready_at:
            self.errors, self._status, self._ready_at = self.errors & ~_UNCONFIGURED, 2, inf
        if self._since_look < _LOOK:
            return b""
        self._since_look -= _LOOK
        frame, self._held = self._held, b""
        if frame and _checked(frame[:-2]) == frame:
            self._silence, self._greeted = 0.0, True
            return self._reply(frame[2], self._obey(frame, readings))
        if self._silence >= _PATIENCE:
            self.errors |= _FATAL
        return b"" if self._greeted else self._reply(0, b"")

    def _obey(self, frame: bytes, readings: bytes) -> bytes:
        kind = frame[2]
        if kind == 2:
            self.command, self._status = frame.ljust(15, b"\0"), 0
            return readings
        if kind == 3:
            self.setup, self._status = frame.ljust(88, b"\0"), 1
            self.errors, self._ready_at = self.errors | _UNCONFIGURED, self.uptime + _SETTLING
        return bytes({1: [self._status], 4: [self.errors, *self._version]}.get(kind, []))

    def _reply(self, kind: int, payload: bytes) -> bytes:
        frame = _checked(bytes([0x43, len(payload) + 3, kind]) + payload)
        self._sent[: len(frame)] = frame
        return bytes(self._sent)


class Tsdz2End(MotorEnd):
    """Its rider does as the manual says: waits for the host, switches on, and keeps off the pedals.

    It helps only in the mode that multiplies the rider's power.
    """

    version = (0, 21, 51)

    def __init__(self, plant: Plant, rider: Rider, now: SimpleNamespace) -> None:
        super().__init__(plant, rider, now)
        spec = plant.spec
        self._random = Random(f"tsdz2 {spec.seed}")
        self._turn = spec.wheel_inches * 0.0254 * pi
        self._wheel = PulseMeter(self._turn, 2.1, 0.002 * spec.noise, self._random, plant.speed)
        self._pedals = PulseMeter(pi / 10, 0.24, 0.01 * spec.noise, self._random)
        self._firmware: _Firmware | None = None
        self._host_heard = False
        self._sensed = {"torque": 0, "speed": 0, "current": 0}
        self._felt = self._rpm = 0
        self._readings, self._target = b"", 0.0

    @property
    def driven(self) -> bool:
        firmware = self._firmware
        if not firmware or firmware.errors:
            return False
        command = firmware.command
        return bool(command[3] and command[5] & 0x04 and command[8] == 1)

    @property
    def rider_waits(self) -> bool:
        return self._firmware is not None and self._firmware.uptime < _RIDER_WAITS

    def receive(self, data: bytes) -> None:
        self._host_heard |= bool(data)
        if self._firmware:
            self._firmware.hear(data)

    def current(self) -> float:
        return min(
            self._target, self._plant.current_at_motor_current(self._plant.spec.phase_current)
        )

    def advance(self, dt: float) -> bytes:
        now = self._now
        self._wheel.advance(0.0 if now.magnet_lost else self._plant.speed, dt)
        self._pedals.advance(max(self._rider.cadence, 0.0), dt)
        if not (now.motor_on and self._host_heard):
            self._firmware, self._target = None, 0.0
            return b""
        firmware = self._firmware = self._firmware or _Firmware(self.version)
        self._sense(firmware)
        cut_off = int.from_bytes(firmware.setup[3:5], "little") / 10
        firmware.shut_down |= self._plant.voltage < cut_off - _SHUT_DOWN_VOLTS
        firmware.errors |= now.controller_fault & ~_UNCONFIGURED | _FATAL * firmware.shut_down
        flat = self._plant.voltage < cut_off
        if now.frozen != "row" or not self._readings:
            self._readings = self._pack(firmware, flat)
        sent = firmware.advance(dt, self._readings)
        helps = self.driven and not (self._rider.brake or flat)
        self._target = self._help(firmware) if helps else 0.0
        return sent

    def _sense(self, firmware: _Firmware) -> None:
        now, rider, spec = self._now, self._rider, self._plant.spec
        torque = rider.cranks.torque if rider.power else now.foot_torque
        steps = (torque * now.torque_gain + now.torque_zero) / spec.kit_torque_step
        wheel = int.from_bytes(firmware.setup[5:7], "little") / 1000
        kmh = 3.6 * self._wheel.rate * wheel / self._turn * now.speed_gain + now.false_speed_kmh
        sensed = {
            "torque": round(self._random.gauss(_UNLOADED + steps, _TORQUE_NOISE * spec.noise)),
            "speed": int(10 * kmh),
            "current": round(self._plant.current * now.current_gain / _AMPS),
        }
        for name, highest in (("torque", 1023), ("speed", 2047), ("current", 255)):
            if name != now.frozen:
                self._sensed[name] = min(max(sensed[name], 0), highest)
        forward = self._pedals.rate * 30 / pi if rider.cadence >= 0 else 0.0
        self._rpm = min(int(forward + now.false_cadence_rpm), 120)
        if firmware.uptime < _ZEROING:
            firmware.zero += (self._sensed["torque"] - firmware.zero) * 0.8
        over = self._sensed["torque"] - round(firmware.zero) - firmware.setup[53]
        self._felt = max(over, 0) if firmware.uptime >= _ZEROING else 0

    def _help(self, firmware: _Firmware) -> float:
        """The battery current that it aims at."""
        setup, command, volts = firmware.setup, firmware.command, self._plant.voltage
        rider = self._felt * setup[83] / 100 * self._rpm / 9.549
        watts = self._now.help_gain * command[3] / 50 * 0.93 * rider
        amps = min(watts / volts, 25 * command[6] / volts, setup[7]) // _AMPS * _AMPS
        if command[9]:
            amps *= min(max((command[9] + 2 - self._sensed["speed"] / 10) / 4, 0.0), 1.0)
        if command[10] == 1:
            heat = (setup[13] - self._plant.temperature) / max(setup[13] - setup[12], 1)
            amps *= min(max(heat, 0.0), 1.0)
        return amps

    def _pack(self, firmware: _Firmware, flat: bool) -> bytes:
        """Bytes 3 to 26 of a periodic reply. Those that the host has no use for are 0."""
        plant, (torque, speed, current) = self._plant, self._sensed.values()
        volts = min(round(plant.voltage / _VOLTS), 1023)
        celsius = min(max(round(plant.temperature), 0), 255) if firmware.command[10] == 1 else 0
        turns = round(self._wheel.counted / self._turn) % 2**24
        return struct.pack(
            "<BBBHBxBBHB4xBx3sHB",
            *(volts & 0xFF, volts >> 8 << 4, current * 4 // 5, speed | torque >> 8 << 14),
            self._rider.brake | flat << 5 | firmware.shut_down << 6,
            *(celsius, torque & 0xFF, self._felt, self._rpm, firmware.errors),
            *(turns.to_bytes(3, "little"), self._felt, current),
        )
