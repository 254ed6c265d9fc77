"""Brings the motor's real power to the target, within the soft limits."""

from math import isfinite, nan

from ebike_pitchfork.control.baselines import IntegralLoop, RatioController
from ebike_pitchfork.control.efficiency import battery_power, wheel_power
from ebike_pitchfork.control.estimate import Constants
from ebike_pitchfork.control.limits import Limiter
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.control.motor_model import MotorModel, Riding
from ebike_pitchfork.control.speed_observer import SpeedObserver
from ebike_pitchfork.control.throttle_laws import LAWS, BatteryThrottle
from ebike_pitchfork.samples import (
    BikeState,
    Cut,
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
_TOLERATED = (1.17, 18.0)
"""So many times the target, and so many watts more, is the most that doubt may cost."""
_OVER_A_LIMIT = 1.08
_EFFICIENCY_RANGE = 0.875
"""The share of `rated_efficiency` down to which a tuned E_m raises the motor's current."""
_MOST_BOOST = 1.15
"""Low efficiency earns at most so many times the battery power. More would overshoot the target
on a motor that is better than it is thought to be, and the power guard would not allow it."""
_FOREIGN_TIME, _UNLINKED_TIME = 3.0, 0.5
"""Seconds for which nothing is learnt after rows that may be a bag's or another bike's, and
after a link was down."""
_LONG_SEARCH, _RAMP_FOOT = 0.55, 40.0
"""After a search of so many seconds, the ramp starts again from at least so many watts."""
_WRONG_KIND_PAUSE = 30.0
"""Seconds without help, before a motor that belied its kind is tried again from below."""


class CurrentLoop:
    """Turns the supervisor's target into a throttle, and says why whenever it gives less.

    It starts from the foot of a ramp after every cut, and closes the throttle on any input that
    it cannot use. It is not trusted: the safety layer checks the power that really flows.
    """

    def __init__(self, settings: LoopSettings) -> None:
        self.settings = settings
        self.kind = settings.model_throttle_kind
        self.model = self._new_model()
        self.behaves_as = ""
        """The kind of throttle that the motor has shown, where that is not `kind`."""
        self._limiter = Limiter(settings, settings.rated_efficiency)
        self._speed = SpeedObserver(settings.inertia)
        self._period = SamplePeriod()
        self._integral, self._ratio = IntegralLoop(), RatioController()
        self._open_voltage = nan
        self._remembered: tuple[str, Constants, int] | None = None
        self._lever = False
        self._paused = self._foreign = self._searched = 0.0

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
            self._lever, dt = True, self._period.seconds  # anything may have happened meanwhile
        if not _usable(state, power, bike, motor):
            return self._off(Limit.NO_DATA)
        efficiency = max(power.motor_efficiency, _EFFICIENCY_RANGE * self.settings.rated_efficiency)
        self._observe(bike, power, motor, efficiency, dt)
        if self._belied(dt):
            wrong = self.kind == "voltage"
            return self._off(Limit.NOT_A_VOLTAGE_THROTTLE if wrong else Limit.VOLTAGE_THROTTLE)
        if motor.cut:
            return self._off(Limit.MOTOR_CUT)
        if self.model.battery.long_hidden:
            return self._off(Limit.CURRENT_UNREAD)
        if state.target_power <= 0 and state.mode == Mode.IDLE:
            return self._off(Limit.IDLE if isfinite(state.requested_ratio) else Limit.NO_DATA)

        controller, demand = self.settings.controller, state.target_power
        if controller == "ratio":
            demand = power.human_power * (1 - state.target_ratio) / state.target_ratio
        target, limit = self._limiter.apply(max(demand, 0.0), self._speed.speed, dt)
        if controller != "model":
            throttle = self._baseline(target, limit, state, power, bike, dt)
        elif target >= LEAST_TARGET:
            throttle, limit = self._throttle(target, limit, efficiency, bike)
        if target < LEAST_TARGET:
            throttle = 0.0
        if throttle >= 1:
            limit = Limit.FULL_THROTTLE
        elif not limit and state.mode == Mode.COMPETITIVE and controller != "ratio":
            limit = Limit.COMPETITION
        elif not limit and efficiency > power.motor_efficiency:
            limit = Limit.RATED_EFFICIENCY
        return MotorCommand(target, clamp(throttle, 0.0, 1.0), limit)

    def recall(self, kind: str, constants: Constants, delay: int) -> None:
        """What an earlier ride learnt. It is used once the throttle is seen to be of that kind."""
        self._remembered = (kind, constants, delay)

    def on_status(self, motor: MotorStatus) -> None:
        """Every word of the driver's, since a tap on the brake may be over before the next row."""
        self._lever |= motor.cut == Cut.BRAKE
        if motor.cut in (Cut.SECOND_SOURCE, Cut.NOT_LIVE):
            self._foreign = _FOREIGN_TIME
        if motor.cut:
            self.restart()

    def restart(self) -> None:
        """The motor was cut: come back from the foot of the ramp. What was learnt stays."""
        self._limiter.stop()
        self._integral.stop()
        self._ratio.stop()

    def _off(self, why: Limit) -> MotorCommand:
        self.restart()
        return MotorCommand(0.0, 0.0, why)

    def _new_model(self) -> MotorModel:
        settings = self.settings
        return MotorModel(
            LAWS[self.kind],
            settings.back_emf_constant,
            settings.winding_resistance,
            full_current=settings.model_motor_current,
            mass=settings.inertia,
            wheel_pulses=settings.wheel_pulses,
        )

    def _observe(
        self,
        bike: BikeState,
        power: FilteredPower,
        motor: MotorStatus,
        efficiency: float,
        dt: float,
    ) -> None:
        settings, volts, current = self.settings, bike.battery_voltage, bike.battery_current
        self._limiter.observe(bike, motor, efficiency, dt)
        lever, self._lever = self._lever or motor.brake, False
        if bike.brake or lever:
            self._speed.restart()  # the brakes' force is gone the moment they open
        rider = power.human_power if power.human_power >= 0 and bike.cadence != 0 else 0.0
        wheel = wheel_power(volts * current, self.model.best.speed, efficiency, self._copper_loss())
        self._speed.step(bike.speed, rider + wheel, dt)
        unloaded = volts + settings.battery_resistance * current
        known = isfinite(self._open_voltage)
        self._open_voltage = lag(self._open_voltage, unloaded, dt, 1.0) if known else unloaded
        kind = settings.model_throttle_kind
        kind = "torque" if motor.commands_current and kind == "voltage" else kind
        if kind != self.kind:
            self.kind = kind
            self.model = self._new_model()
        if self._remembered and self._remembered[0] == kind:
            self.model.recall(*self._remembered[1:])
            self._remembered = None
        cadence = bike.cadence if 0 < bike.cadence < 30 else 0.0
        # With its link down a motor may go on by itself, which says nothing of the throttle.
        self._foreign = max(self._foreign - dt, _UNLINKED_TIME * (motor.cut == Cut.LINK_DOWN))
        trusted = settings.controller == "model" and not self._foreign
        riding = Riding(rider, wheel * (current > 0.2), cadence, bike.brake, lever, trusted)
        self.model.look_ahead = settings.look_ahead
        self.model.learn(
            motor.throttle, current, volts, bike.speed, dt, settings.learning_rate, riding
        )
        # The target ramps up while the motor is searched for, and must not arrive all at once.
        if self._searched > _LONG_SEARCH and not self.model.searching:
            self._limiter.ramp_from(max(wheel, _RAMP_FOOT))
        self._searched = self._searched + dt if self.model.searching else 0.0

    def _belied(self, dt: float) -> bool:
        """Torque and battery current pass for each other well enough. Voltage does not."""
        other = self.model.witness.other
        if other or self.model.answered > _WRONG_KIND_PAUSE:
            self.behaves_as = other
        if other and "voltage" in (other, self.kind):
            self.model, self._paused = self._new_model(), _WRONG_KIND_PAUSE
        self._paused = max(self._paused - dt, 0.0)
        return self._paused > 0

    def _copper_loss(self) -> float:
        """As set, or less where the motor has shown itself better, lest it give too much."""
        best, copper_loss = self.model.best, self.settings.model_copper_loss
        if self.model.law is BatteryThrottle or best.speed < 0.5:
            return copper_loss
        per_speed = max(best.emf(best.speed) / best.speed, 1.0)
        # A mid-drive changes down with the rider, and keeps its efficiency.
        in_the_hub = clamp(best.back_emf / per_speed, 0.0, 1.0)
        return in_the_hub * min(copper_loss, best.resistance / per_speed**2)

    def _throttle(
        self, target: float, limit: Limit, efficiency: float, bike: BikeState
    ) -> tuple[float, Limit]:
        settings, model = self.settings, self.model
        speed, copper_loss = max(model.best.highest_speed, bike.speed), self._copper_loss()
        needed = battery_power(target, speed, efficiency, copper_loss)
        power_limit = max(self._limiter.power_limit, target)
        wanted = min(needed, min(_MOST_BOOST * target, power_limit) / efficiency)
        if needed > _MOST_BOOST * wanted:
            limit = limit or Limit.SLOW_MOTOR
        most = min(_TOLERATED[0] * target + _TOLERATED[1], _OVER_A_LIMIT * power_limit)
        most /= max(efficiency, settings.rated_efficiency)
        # The battery sags under the current that is about to be drawn.
        sag = (
            4
            * settings.battery_resistance
            * min(wanted, settings.max_current * bike.battery_voltage)
        )
        volts = (self._open_voltage + max(self._open_voltage**2 - sag, 0.0) ** 0.5) / 2
        if wanted / volts > settings.max_current:
            limit = limit or Limit.CURRENT
        current = min(wanted / volts, most / volts, settings.max_current)
        most = min(most / volts, _OVER_A_LIMIT * settings.max_current)
        throttle = model.throttle_for(current, volts, speed, most)
        if model.saturated:
            return throttle, Limit.FULL_THROTTLE
        return throttle, limit or (
            Limit.SEARCHING if model.searching or throttle <= 0 else Limit.NONE
        )

    def _baseline(
        self,
        target: float,
        limit: Limit,
        state: SupervisorState,
        power: FilteredPower,
        bike: BikeState,
        dt: float,
    ) -> float:
        actual = max(power.motor_efficiency * bike.battery_voltage * bike.battery_current, 0.0)
        if self.settings.controller == "integral":
            return self._integral.step(target, actual, dt)
        # It has no target, so a limit reaches it as the m* that would give the limited one.
        human = power.human_power
        ratio = human / (human + target) if limit else state.target_ratio
        return self._ratio.step(ratio, human, actual, dt)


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
