"""Brings the motor's real power to the target, within the soft limits."""

from collections import deque
from dataclasses import dataclass
from itertools import islice
from math import isfinite, nan

from ebike_pitchfork.control.baselines import IntegralLoop, RatioController
from ebike_pitchfork.control.limits import Limiter, LimitSettings
from ebike_pitchfork.control.motor_model import (
    DELAYS,
    MOTOR_LAG,
    CurrentThrottle,
    MotorModel,
    ThrottleLaw,
    VoltageThrottle,
)
from ebike_pitchfork.control.speed_observer import SpeedObserver
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import (
    BikeState,
    FilteredPower,
    Limit,
    Mode,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)
from ebike_pitchfork.timing import SamplePeriod, clamp, lag

LEAST_TARGET = 0.5
"""Watts under which the throttle is closed, rather than held where the motor just freewheels."""


@dataclass(frozen=True)
class TrackingSettings(Settings):
    controller: str = parameter(
        "model",
        "model is this package's; integral and ratio are the authors', kept as baselines",
        choices=("model", "integral", "ratio"),
        read_only=True,
    )
    learning_rate: float = parameter(
        1.0, "How fast the trim and the motor's constants move; 0 freezes them", within=(0, 10)
    )
    look_ahead: float = parameter(
        0.7, "Share of the sensor delay over which speed is extrapolated", within=(0, 1)
    )
    back_emf_constant: float = parameter(
        4.014, "k: where learning starts", unit="V s/m", within=(0.5, 20), read_only=True
    )
    winding_resistance: float = parameter(
        0.735, "R: where learning starts", unit="ohm", within=(0.02, 5), read_only=True
    )
    battery_resistance: float = parameter(
        0.28, "Sag of the battery with current", unit="ohm", within=(0, 1), read_only=True
    )
    inertia: float = parameter(
        100.0, "Mass that the wheel accelerates", unit="kg", within=(5, 400), read_only=True
    )


@dataclass(frozen=True)
class LoopSettings(LimitSettings, TrackingSettings):
    node = "motor_current_loop"


class CurrentLoop:
    def __init__(self, settings: LoopSettings) -> None:
        self.settings = settings
        self.model = self._new_model(VoltageThrottle)
        self._limiter = Limiter(settings)
        self._speed = SpeedObserver(settings.inertia)
        self._period = SamplePeriod()
        self._integral, self._ratio = IntegralLoop(), RatioController()
        self._targets = deque([0.0] * DELAYS, maxlen=DELAYS)
        self._open_voltage = nan

    def step(
        self,
        state: SupervisorState,
        power: FilteredPower,
        bike: BikeState,
        motor: MotorStatus,
        dt: float,
    ) -> MotorCommand:
        """One sample. `motor` is the driver's last word before the sample arrived."""
        if dt > 0:
            self._period.add(dt)
        if dt > self._period.timeout:
            self._speed.restart()
            dt = self._period.seconds
        if not _usable(state, power, bike, motor):
            return self._off(Limit.NO_DATA)
        self._observe(bike, motor, power.motor_efficiency, dt)
        if motor.cut:
            return self._off(Limit.MOTOR_CUT)
        if state.target_power <= 0 and state.mode == Mode.IDLE:
            return self._off(Limit.IDLE if isfinite(state.requested_ratio) else Limit.NO_DATA)

        demand = state.target_power
        if self.settings.controller == "ratio":
            demand = power.human_power * (1 - state.target_ratio) / state.target_ratio
        target, limit = self._limiter.apply(max(demand, 0.0), self._speed.speed, dt)
        self._targets.appendleft(target)
        throttle = self._throttle(target, limit, state, power, bike, dt)
        if target < LEAST_TARGET:
            throttle = 0.0
        if throttle >= 1:
            limit = Limit.FULL_THROTTLE
        elif not limit and state.mode == Mode.COMPETITIVE and self.settings.controller != "ratio":
            limit = Limit.COMPETITION
        return MotorCommand(target, clamp(throttle, 0.0, 1.0), limit)

    def restart(self) -> None:
        """The motor was cut: come back from the foot of the ramp. What was learnt stays."""
        self._limiter.stop()
        self._integral.stop()
        self._ratio.stop()

    def _off(self, why: Limit) -> MotorCommand:
        self.restart()
        self._targets.appendleft(0.0)
        return MotorCommand(0.0, 0.0, why)

    def _new_model(self, law: ThrottleLaw) -> MotorModel:
        return MotorModel(law, self.settings.back_emf_constant, self.settings.winding_resistance)

    def _observe(self, bike: BikeState, motor: MotorStatus, efficiency: float, dt: float) -> None:
        volts, current = bike.battery_voltage, bike.battery_current
        self._limiter.observe(bike, motor, efficiency, dt)
        if bike.brake or motor.brake:
            self._speed.restart()  # the brakes' force is gone the moment they open
        self._speed.step(bike.speed, bike.human_power + efficiency * volts * current, dt)
        unloaded = volts + self.settings.battery_resistance * current
        known = isfinite(self._open_voltage)
        self._open_voltage = lag(self._open_voltage, unloaded, dt, 1.0) if known else unloaded
        law = CurrentThrottle if motor.commands_current else VoltageThrottle
        if law is not self.model.law:
            self.model = self._new_model(law)
        rate = self.settings.learning_rate
        self.model.learn(motor.throttle, current, volts, self._speed.speed, dt, rate)

    def _throttle(
        self,
        target: float,
        limit: Limit,
        state: SupervisorState,
        power: FilteredPower,
        bike: BikeState,
        dt: float,
    ) -> float:
        settings = self.settings
        actual = max(power.motor_efficiency * bike.battery_voltage * bike.battery_current, 0.0)
        if settings.controller == "integral":
            return self._integral.step(target, actual, dt)
        if settings.controller == "ratio":
            # It has no target, so a limit reaches it as the m* that would give the limited one.
            human = power.human_power
            ratio = human / (human + target) if limit else state.target_ratio
            return self._ratio.step(ratio, human, actual, dt)

        # The command acts after the sensor delay, and is held for a period.
        delay = self.model.delay
        horizon = (delay + 0.5) * self._period.seconds + MOTOR_LAG
        coming = (sum(islice(self._targets, delay + 1)) - target / 2) / (delay + 0.5)
        speed = self._speed.ahead(bike.human_power + coming, settings.look_ahead * horizon)
        # The battery sags under the current that is about to be drawn.
        battery_power, volts = target / power.motor_efficiency, self._open_voltage
        sag = 4 * settings.battery_resistance * battery_power
        volts = (volts + max(volts * volts - sag, 0.0) ** 0.5) / 2
        return self.model.throttle_for(battery_power / volts, volts, speed)


def _usable(
    state: SupervisorState, power: FilteredPower, bike: BikeState, motor: MotorStatus
) -> bool:
    """False for NaN, and for finite values so absurd that they would poison what is learnt."""
    return (
        abs(state.target_power) < 1e5
        and 0 <= state.target_ratio <= 1
        and 0.1 < power.motor_efficiency <= 1
        and 5 < bike.battery_voltage < 250
        and -100 < bike.battery_current < 250
        and 0 <= bike.speed < 60
        and abs(bike.human_power) < 1e4
        and 0 <= motor.throttle <= 1
    )
