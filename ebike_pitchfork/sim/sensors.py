"""A simulated Cycle Analyst: late, noisy, rounded, and faulty on request."""

from collections import deque
from math import pi
from random import Random
from types import SimpleNamespace

from ebike_pitchfork.sim.pickups import PulseMeter, TurnAverage
from ebike_pitchfork.sim.plant import Plant
from ebike_pitchfork.sim.rider import Rider
from ebike_pitchfork.sim.spec import BikeSpec

ROW = b"%.4f\t%.2f\t%.2f\t%.2f\t%.4f\t%.1f\t%.1f\t%.0f\t%.1f\t%.2f\t%.2f\t"
TAILS = {13: b"0.00\t", 14: b"0.00\t0.0\t", 15: b"0.00\t0.0\t0.0\t"}
# Standard deviations, at a `noise` of 1.
VOLTS, AMPS, KMH, RPM, TORQUE, TORQUE_SHARE = 0.03, 0.05, 0.1, 0.5, 0.15, 0.02
ROUGHNESS = 0.24 / 20
"""Of a speed timed between pulses: 0.24 km/h at 20 km/h, as in the log of the paper's bike."""
SLOWEST = 4 / 3.6
"""Speed, in m/s, under which one timed between pulses reads 0."""


class CycleAnalyst:
    def __init__(self, plant: Plant, rider: Rider) -> None:
        self._plant, self._rider = plant, rider
        self._random = Random(plant.spec.seed)
        self._in_transit: deque[bytes] = deque()
        self._readings = {"current": 0.0, "torque": 0.0, "speed": 0.0}
        self._row = b""
        spec, self._wheel, self._pedals = plant.spec, None, None
        if spec.wheel_pulses:
            spacing = spec.wheel_inches * 0.0254 * pi / spec.wheel_pulses
            jitter = spec.noise * ROUGHNESS
            self._wheel = PulseMeter(spacing, spacing / SLOWEST, jitter, self._random, plant.speed)
        if spec.cadence_linger:
            jitter = spec.noise * RPM / 70
            self._pedals = PulseMeter(pi / 4, spec.cadence_linger, jitter, self._random)
        self._turn = TurnAverage(spec.cadence_linger or 0.75) if spec.torque_averaged else None
        self._distance = self._crank = self._held = 0.0
        self._format = _row_format(spec)

    def watch(self, now: SimpleNamespace, dt: float) -> None:
        """Count the pulses of one step of the plant."""
        plant, rider = self._plant, self._rider
        if self._wheel:
            self._wheel.advance(0.0 if now.magnet_lost else plant.speed, dt)
            self._distance = self._wheel.counted
        elif not now.magnet_lost:
            self._distance = plant.distance
        if self._pedals:
            self._pedals.advance(abs(rider.cadence), dt)
        if self._turn:
            self._turn.advance(self._felt_torque(), abs(rider.cadence), dt)
        if plant.spec.torque_held:
            pulses, self._crank = divmod(self._crank + abs(rider.cadence) * dt, pi / 4)
            self._held = self._felt_torque() if pulses or not rider.cadence else self._held

    def _felt_torque(self) -> float:
        cranks = self._rider.cranks
        return 2 * cranks.left_torque if self._plant.spec.torque_sensor == "left" else cranks.torque

    def _torque(self, now: SimpleNamespace) -> float:
        torque = self._held if self._plant.spec.torque_held else self._felt_torque()
        torque = self._turn.mean if self._turn else torque
        torque = torque or (0.0 if self._rider.power else now.foot_torque)
        spread = self._plant.spec.noise * (TORQUE + TORQUE_SHARE * abs(torque))
        return self._random.gauss(torque, spread) if torque else 0.0

    def _rpm(self) -> float:
        """A one-channel cadence input cannot tell backwards from forwards."""
        if self._pedals:
            return self._pedals.rate * 30 / pi
        cadence, spread = self._rider.cadence, self._plant.spec.noise * RPM
        return abs(self._random.gauss(cadence * 30 / pi, spread)) if cadence else 0.0

    def _kmh(self, now: SimpleNamespace) -> float:
        if self._wheel:
            return self._wheel.rate * 3.6
        speed, spread = self._plant.speed, self._plant.spec.noise * KMH
        return (
            abs(self._random.gauss(speed * 3.6, spread)) if speed and not now.magnet_lost else 0.0
        )

    def sample(self, now: SimpleNamespace, throttle_volts: float) -> bytes:
        """Measure now, and return the row that has waited out the delay."""
        if now.frozen != "row" or not self._row:
            self._row = self._measure(now, throttle_volts)
        self._in_transit.append(self._row)
        late = len(self._in_transit) > self._plant.spec.sensor_delay
        return self._in_transit.popleft() if late else b""

    def _measure(self, now: SimpleNamespace, throttle_volts: float) -> bytes:
        plant, rider, gauss = self._plant, self._rider, self._random.gauss
        spec, noise = plant.spec, plant.spec.noise
        torque, rpm = self._torque(now), self._rpm() + now.false_cadence_rpm
        current = gauss(plant.current * now.current_gain + spec.current_zero, noise * AMPS)
        readings = {
            "current": _rounded(current, spec.current_step),
            "torque": torque * now.torque_gain + now.torque_zero,
            "speed": _rounded(self._kmh(now) * now.speed_gain, spec.speed_step_kmh),
        }
        if now.frozen in readings:
            readings[now.frozen] = self._readings[now.frozen]
        self._readings = readings
        numbers = self._format % (
            plant.amp_hours,
            _rounded(gauss(plant.voltage, noise * VOLTS), spec.voltage_step),
            readings["current"],
            readings["speed"] + now.false_speed_kmh,
            _counted(self._distance, spec.distance_step) / 1000,
            plant.temperature,
            _rounded(rpm, spec.cadence_step_rpm, 0.1),
            max(readings["torque"], 0.0) * rpm * pi / 30,
            _rounded(readings["torque"], spec.torque_step, 0.1),
            0.9 + 2.7 * now.hand_throttle,
            throttle_volts,
        )
        flags = b"1" + b"B" * rider.brake + b"X" * bool(now.controller_fault)
        return numbers + TAILS[plant.spec.layout] + flags + b"\n"


def _row_format(spec: BikeSpec) -> bytes:
    """ROW, with no decimals that a coarse step leaves at 0."""
    formats = ROW.split(b"\t")
    steps = {1: spec.voltage_step, 2: spec.current_step, 3: spec.speed_step_kmh}
    steps |= {4: spec.distance_step / 1000, 6: spec.cadence_step_rpm, 8: spec.torque_step}
    for field, step in steps.items():
        decimals = len(f"{step:.4f}".rstrip("0").partition(".")[2])
        formats[field] = min(formats[field], b"%%.%df" % decimals)
    return b"\t".join(formats)


def _rounded(value: float, step: float, finest: float = 0.01) -> float:
    """The finest step is left to the row's own format."""
    return step * round(value / step) if step > finest else value


def _counted(distance: float, step: float) -> float:
    return distance // step * step if step > 0.1 else distance
