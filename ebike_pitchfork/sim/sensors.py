"""A simulated Cycle Analyst: late, noisy, rounded, and faulty on request."""

from collections import deque
from math import pi
from random import Random
from types import SimpleNamespace

from ebike_pitchfork.sim.plant import Plant
from ebike_pitchfork.sim.rider import Rider

ROW = b"%.4f\t%.2f\t%.2f\t%.2f\t%.4f\t%.1f\t%.1f\t%.0f\t%.1f\t%.2f\t%.2f\t"
TAILS = {13: b"0.00\t", 14: b"0.00\t0.0\t", 15: b"0.00\t0.0\t0.0\t"}
# Standard deviations, at a `noise` of 1.
VOLTS, AMPS, KMH, RPM, TORQUE, TORQUE_SHARE = 0.03, 0.05, 0.1, 0.5, 0.15, 0.02


class CycleAnalyst:
    def __init__(self, plant: Plant, rider: Rider) -> None:
        self._plant, self._rider = plant, rider
        self._random = Random(plant.spec.seed)
        self._in_transit: deque[bytes] = deque()
        self._readings = {"current": 0.0, "torque": 0.0, "speed": 0.0}
        self._row = b""

    def sample(self, now: SimpleNamespace, throttle_volts: float) -> bytes:
        """Measure now, and return the row that has waited out the delay."""
        if now.frozen != "row" or not self._row:
            self._row = self._measure(now, throttle_volts)
        self._in_transit.append(self._row)
        late = len(self._in_transit) > self._plant.spec.sensor_delay
        return self._in_transit.popleft() if late else b""

    def _measure(self, now: SimpleNamespace, throttle_volts: float) -> bytes:
        plant, rider, gauss = self._plant, self._rider, self._random.gauss
        noise = plant.spec.noise
        torque = rider.power / rider.cadence if rider.power else now.foot_torque
        torque = gauss(torque, noise * (TORQUE + TORQUE_SHARE * torque)) if torque else 0.0
        # A one-channel cadence input cannot tell backwards from forwards.
        rpm = abs(gauss(rider.cadence * 30 / pi, noise * RPM)) if rider.cadence else 0.0
        rpm += now.false_cadence_rpm
        readings = {
            "current": gauss(plant.current * now.current_gain, noise * AMPS),
            "torque": torque * now.torque_gain + now.torque_zero,
            "speed": abs(gauss(plant.speed * 3.6, noise * KMH)) if plant.speed else 0.0,
        }
        if now.frozen in readings:
            readings[now.frozen] = self._readings[now.frozen]
        self._readings = readings
        numbers = ROW % (
            plant.amp_hours,
            gauss(plant.voltage, noise * VOLTS),
            readings["current"],
            readings["speed"] + now.false_speed_kmh,
            plant.distance / 1000,
            plant.temperature,
            rpm,
            max(readings["torque"], 0.0) * rpm * pi / 30,
            readings["torque"],
            0.9 + 2.7 * now.hand_throttle,
            throttle_volts,
        )
        flags = b"1" + b"B" * rider.brake + b"X" * bool(now.controller_fault)
        return numbers + TAILS[plant.spec.layout] + flags + b"\n"
