"""Brings the motor's real power to the target, within the soft limits, on any actuator."""

from math import inf, isfinite
from typing import Any

from ebike_pitchfork.control.actuators.interface import Constants, Phase, Row
from ebike_pitchfork.control.actuators.kinds import LOOPS
from ebike_pitchfork.control.baselines import IntegralLoop, RatioController
from ebike_pitchfork.control.battery_rest import FREEWHEELING, BatteryRest
from ebike_pitchfork.control.demand import Battery
from ebike_pitchfork.control.diagnosis import Diagnosis
from ebike_pitchfork.control.efficiency import Losses
from ebike_pitchfork.control.limits import Limiter
from ebike_pitchfork.control.loop_settings import LoopSettings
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
_EFFICIENCY_RANGE = 0.875
"""The share of `rated_efficiency` down to which a tuned E_m raises the motor's current."""
_DISTRUST: dict[int, float] = {
    Cut.SECOND_SOURCE: 3.0,
    Cut.NOT_LIVE: 3.0,
    Cut.LINK_DOWN: 0.5,
    Cut.SPEED_UNKNOWN: 0.1,
}
"""Seconds for which nothing is learnt or forgotten after these cuts. The rows may be a bag's or
another bike's, with its link down a motor may go on by itself, and the speed is known as false."""
_RUN_DOWN = 0.3
"""Seconds beyond a round trip, after which a closed throttle leaves only the lights' current."""
_RAMP_FOOT = 40.0
"""Watts. While the motor is searched for, the target waits here, so as not to arrive at once."""
_LONG_SEARCH = 0.55
"""Seconds. After a shorter search the ramp is still under way."""
_SPEED_TIME, _SPEED_NOISE = 0.6, 0.15
"""The speed limit sees the reading through this lag, in s, and at most so many m/s too low."""
_FASTEST_CADENCE = 30.0
"""In rad/s. A faster one is no reading."""
_PHASE_LIMITS = {
    Phase.SEARCHING: Limit.SEARCHING,
    Phase.TIMING: Limit.SEARCHING,
    Phase.SATURATED: Limit.FULL_THROTTLE,
}


class CurrentLoop:
    """Turns the supervisor's target into a throttle, and says why whenever it gives less.

    It starts from the foot of a ramp after every cut, and closes the throttle on any input that
    it cannot use. It is not trusted: the safety layer checks the power that really flows.
    """

    def __init__(self, settings: LoopSettings) -> None:
        self.settings = settings
        self._limiter = Limiter(settings, settings.rated_efficiency)
        self._battery, self._rest = Battery(settings), BatteryRest()
        self._period = SamplePeriod()
        self._integral, self._ratio = IntegralLoop(), RatioController()
        self._remembered: tuple[str, Constants, int] | None = None
        self._lever, self._gap, self._closed_for = False, False, inf
        self._speed = self._distrust = self._searched = self._wheel_power = 0.0
        self._become(settings.model_throttle_kind)

    @property
    def behaves_as(self) -> str:
        """The kind of throttle that the motor has shown, where that is not `kind`."""
        return self._diagnosis.behaves_as

    @property
    def model(self) -> Any:
        """`actuator`, by the names that release 0.2.0 gave it."""
        from ebike_pitchfork._released.model_view import ModelView

        return ModelView(self.actuator)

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
            self._lever = self._gap = True  # anything may have happened meanwhile
            dt = self._period.seconds
        if not _usable(state, power, bike, motor):
            return self._off(Limit.NO_DATA)
        efficiency = max(power.motor_efficiency, _EFFICIENCY_RANGE * self.settings.rated_efficiency)
        losses = self._losses(bike, efficiency)
        self._observe(bike, power, motor, losses, dt)
        if self._diagnosis.limit:
            return self._off(self._diagnosis.limit)
        if motor.cut:
            return self._off(Limit.MOTOR_CUT)
        if self._rest.long_hidden:
            return self._off(Limit.CURRENT_UNREAD)
        if state.target_power <= 0 and state.mode == Mode.IDLE:
            return self._off(Limit.IDLE if isfinite(state.requested_ratio) else Limit.NO_DATA)

        controller, demand = self.settings.controller, state.target_power
        if controller == "ratio":
            demand = power.human_power * (1 - state.target_ratio) / state.target_ratio
        target, limit = self._limiter.apply(max(demand, 0.0), self._speed, dt, self._period.seconds)
        if controller != "model":
            throttle = self._baseline(target, limit, state, power, bike, dt)
        elif target >= LEAST_TARGET:
            throttle, limit = self._throttle(target, limit, losses, dt)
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
        self._remembered = (kind, Constants(*constants), delay)

    def on_status(self, motor: MotorStatus) -> None:
        """Every word of the driver's, since a tap on the brake may be over before the next row."""
        self._lever |= motor.cut == Cut.BRAKE
        self._distrust = max(self._distrust, _DISTRUST.get(motor.cut, 0.0))
        if motor.cut == Cut.RATING_SPENT:
            self._limiter.spend_rating()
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

    def _become(self, kind: str) -> None:
        self.kind, self.actuator, self._diagnosis = (
            kind,
            LOOPS[kind](self.settings),
            Diagnosis(kind),
        )

    def _observe(
        self, bike: BikeState, power: FilteredPower, motor: MotorStatus, losses: Losses, dt: float
    ) -> None:
        if motor.commands_current and self.kind == "voltage":  # a loop started with no parameters
            self._become("torque")
        if self._remembered and self._remembered[0] == self.kind:
            self.actuator.recall(*self._remembered[1:])
            self._remembered = None
        self._limiter.observe(bike, motor, losses.efficiency, dt)
        self._speed = max(lag(self._speed, bike.speed, dt, _SPEED_TIME), bike.speed - _SPEED_NOISE)
        row, actuator = self._row(bike, power, motor, losses, dt), self.actuator
        self._battery.observe(row.volts, row.current, dt)
        saturated = actuator.phase is Phase.SATURATED
        actuator.settings = self.settings
        actuator.observe(row)
        if self._diagnosis.watch(actuator, row, saturated):
            self.actuator = LOOPS[self.kind](self.settings.updated({"motor_known": False}))
            self.actuator.observe(row)

    def _row(
        self, bike: BikeState, power: FilteredPower, motor: MotorStatus, losses: Losses, dt: float
    ) -> Row:
        volts, lever = bike.battery_voltage, self._lever or motor.brake
        after_gap, self._lever, self._gap = self._gap, False, False
        self._closed_for = 0.0 if motor.throttle else self._closed_for + dt
        run_down = self._closed_for > self.actuator.pipeline.round_trip + _RUN_DOWN
        resting = run_down and not (bike.brake or self.actuator.stopwatch.counting)
        current = self._rest.step(bike.battery_current, volts, resting, dt)
        flowing = current > FREEWHEELING
        self._wheel_power = losses.wheel_power(volts * current, self._speed) if flowing else 0.0
        self._distrust = max(self._distrust - dt, _DISTRUST.get(motor.cut, 0.0))
        ours = self.settings.controller == "model" and not self._distrust
        return Row(
            sent=motor.throttle,
            current=current,
            flowing=flowing,
            volts=volts,
            speed=bike.speed,
            cadence=bike.cadence if 0 < bike.cadence < _FASTEST_CADENCE else 0.0,
            rider_power=power.human_power if power.human_power >= 0 and bike.cadence else 0.0,
            motor_power=self._wheel_power,
            braking=bike.brake,
            lever_since=lever,
            trusted=ours and not self._rest.hides_current,
            dt=dt,
            torque=bike.pedal_torque,
            current_step=self._rest.current_step,
            after_gap=after_gap,
        )

    def _losses(self, bike: BikeState, efficiency: float) -> Losses:
        """As set, or less where the motor has shown itself better, lest it give too much."""
        copper_loss, motor = self.settings.model_copper_loss, self.actuator.constants
        if self.kind != "battery_current" and bike.speed > 0.5:
            cadence = bike.cadence if bike.cadence > 0 else 0.0
            per_speed = max(motor.back_emf + motor.crank_emf * cadence / bike.speed, 1.0)
            # A mid-drive changes down with the rider, and so keeps its efficiency.
            copper_loss = (
                min(copper_loss * motor.in_middle_gear**2, motor.resistance) / per_speed**2
            )
        return Losses(efficiency, copper_loss, self.settings.model_motor_drag)

    def _throttle(
        self, target: float, limit: Limit, losses: Losses, dt: float
    ) -> tuple[float, Limit]:
        demand, short = self._battery.demand(target, self._limiter.power_limit, self._speed, losses)
        throttle, phase = self.actuator.command(demand), self.actuator.phase
        waiting = phase in (Phase.SEARCHING, Phase.TIMING)
        if (self._searched > _LONG_SEARCH and not waiting) or phase is Phase.TIMING:
            self._limiter.ramp_from(max(self._wheel_power * (not waiting), _RAMP_FOOT))
        self._searched = self._searched + dt if waiting else 0.0
        if phase is Phase.SATURATED:
            return throttle, self.actuator.saturation
        return throttle, limit or short or _PHASE_LIMITS.get(phase, Limit.NONE)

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
