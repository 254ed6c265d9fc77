"""Runs the pitchfork law on a real bike: from the rider's power and m* to a motor power."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import isfinite, nan

from ebike_pitchfork.control import pitchfork
from ebike_pitchfork.control.baselines import RungeKuttaStep
from ebike_pitchfork.control.climb import ClimbEstimator, ClimbSettings
from ebike_pitchfork.control.threshold import ThresholdCurve
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.parameters import Settings, parameter
from ebike_pitchfork.samples import FilteredPower, Mode, SupervisorState
from ebike_pitchfork.timing import clamp, slew
from ebike_pitchfork.units import KMH

MOST_KNOTS = 32
RETUNE_TIME = 3.0
RETUNE_RATE = 60.0
"""For RETUNE_TIME seconds after a parameter changes, the target moves at most this many W/s."""
_START_EFFORT = 400.0
"""Watts past the threshold that pulling away may take."""
_START_FADE, _ORDINARY_FADE = 5.0, 3.0
HOLDING_MARGIN = 1.15
"""Effort wanders, and the road is only estimated."""


@dataclass(frozen=True)
class LawSettings(Settings):
    kappa: float = parameter(
        8.0, "κ: how fast the target converges to √f", unit="1/s", within=(0.05, 20)
    )
    gamma: float = parameter(
        0.025, "γ: how sharply help fades past the threshold", unit="1/W", within=(0.001, 0.2)
    )
    epsilon_t: float = parameter(
        100.0, "ε_T: the f under which the gain α stops growing", unit="W^2", within=(1, 10000)
    )
    eta: float = parameter(0.1, "η: the lowest m* that is obeyed", within=(0.05, 0.95))
    threshold_ratios: tuple[float, ...] = parameter(
        (0.1, 0.45, 0.75, 1.0), "Knots of the P_T curve: m*, increasing", within=(0, 1)
    )
    threshold_powers: tuple[float, ...] = parameter(
        (60.0, 120.0, 200.0, 320.0),
        "Knots of the P_T curve: P_T, increasing",
        unit="W",
        within=(1, 2500),
    )
    threshold_scale: float = parameter(1.0, "Multiplies the whole P_T curve", within=(0.2, 5))
    seed_power: float = parameter(
        15.0,
        "While the rider pedals the target is at least this, or √f if lower",
        unit="W",
        within=(0.1, 50),
    )
    idle_power: float = parameter(
        5.0, "Rider power under which there is no help", unit="W", within=(1, 50)
    )
    ratio_rate: float = parameter(
        0.5, "Fastest change of m*, whatever is asked for", unit="1/s", within=(0.01, 5)
    )

    def check(self) -> None:
        ratios, powers = self.threshold_ratios, self.threshold_powers
        if len(ratios) != len(powers):
            raise UserError(
                f"threshold_ratios has {len(ratios)} knots and threshold_powers has "
                f"{len(powers)}; to change their number, set both at once"
            )
        if not 2 <= len(ratios) <= MOST_KNOTS:
            raise UserError(f"the threshold curve takes 2 to {MOST_KNOTS} knots, not {len(ratios)}")
        for name, knots in (("threshold_ratios", ratios), ("threshold_powers", powers)):
            if any(b - a < 1e-6 for a, b in pairwise(knots)):
                raise UserError(f"{name} must increase strictly, and {list(knots)} does not")

    def threshold(self, target_ratio: float) -> float:
        """P_T(m*), in W."""
        return self.threshold_scale * self._curve(target_ratio)

    @cached_property
    def _curve(self) -> ThresholdCurve:
        return ThresholdCurve(self.threshold_ratios, self.threshold_powers)


@dataclass(frozen=True)
class SupervisorSettings(ClimbSettings, LawSettings):
    node = "pitchfork_supervisor"

    start_speed_kmh: float = parameter(
        0.0,
        "Pulling away is no competition up to this speed, fading over 5 km/h more; 0 is off",
        unit="km/h",
        within=(0, 30),
    )
    ordinary_speed_kmh: float = parameter(
        0.0,
        "Nor is the effort that holds a speed up to this, fading over 3 km/h more; 0 is off",
        unit="km/h",
        within=(0, 45),
    )
    law_step: str = parameter(
        "exact",
        "rk4 is the step of the authors' app, kept as a baseline",
        choices=("exact", "rk4"),
        read_only=True,
    )
    papers_law: bool = parameter(
        False, "The paper's plain law: no start, speed or climb raises the threshold"
    )

    def start_allowance(self, kmh: float) -> float:
        """Watts by which pulling away raises P_T at this speed."""
        return _START_EFFORT * _fading(kmh, self.start_speed_kmh, _START_FADE)

    def ordinary_share(self, kmh: float) -> float:
        """How far this speed is an ordinary one, from 1 to 0."""
        return _fading(kmh, self.ordinary_speed_kmh, _ORDINARY_FADE)


class Supervisor:
    """Gives the motor's target by the pitchfork law, and none while cut or not pedalled.

    The road's departures only raise the threshold P_T. With them off, the law is the paper's.
    """

    def __init__(self, settings: SupervisorSettings) -> None:
        self.settings = self._stepped_with = settings
        self._climb, self._rk4 = ClimbEstimator(), RungeKuttaStep()
        self._ratio = nan
        self._power = 0.0
        self._retuning = 0.0

    def step(
        self, power: FilteredPower, requested_ratio: float, motor_cut: bool, dt: float
    ) -> SupervisorState:
        """There is no help until a first m* is requested. After that a NaN keeps the last."""
        settings = self.settings
        if settings is not self._stepped_with:
            if settings != self._stepped_with:
                self._retuning = RETUNE_TIME
            self._stepped_with = settings

        ratio = self._follow(requested_ratio, dt)
        human = power.human_power
        riding = isfinite(self._ratio) and not motor_cut and settings.idle_power <= human < 1e5
        climb = self._climb.step(settings, power, riding, dt)
        allowance = ratio * climb if settings.climb_aware else 0.0
        threshold = settings.threshold(ratio)
        allowance = max(allowance, self._city_allowance(threshold, power.speed))
        if settings.papers_law:
            allowance = 0.0
        threshold += allowance

        if riding:
            mode = Mode.COOPERATIVE if human <= threshold else Mode.COMPETITIVE
            equilibrium = pitchfork.equilibrium_power(human, ratio, threshold, settings.gamma)
            self._power = self._advance(equilibrium, dt)
        else:
            mode, equilibrium, self._power = Mode.IDLE, 0.0, 0.0
        self._retuning = max(self._retuning - dt, 0.0)
        return SupervisorState(
            ratio, threshold, equilibrium, self._power, mode, allowance, requested_ratio, motor_cut
        )

    def _city_allowance(self, threshold: float, speed: float) -> float:
        settings, kmh = self.settings, speed / KMH
        if not 0 <= kmh < 200:
            return 0.0
        # The whole of it, not the rider's share: one who has lost the help must get it back.
        holding = HOLDING_MARGIN * self._climb.holding_power(settings, speed)
        ordinary = settings.ordinary_share(kmh) * (holding - threshold)
        return max(settings.start_allowance(kmh), ordinary)

    def _follow(self, requested: float, dt: float) -> float:
        if isfinite(requested):
            wanted = clamp(requested, self.settings.eta, 1.0)
            step = self.settings.ratio_rate * dt
            self._ratio = slew(self._ratio, wanted, step) if isfinite(self._ratio) else wanted
        return self._ratio if isfinite(self._ratio) else 1.0

    def _advance(self, equilibrium: float, dt: float) -> float:
        settings = self.settings
        if self._ratio == 1:  # f = 0, where the law alone decays only as 1/√t
            return slew(self._power, 0.0, RETUNE_RATE * dt)
        f = equilibrium * equilibrium
        # P = 0 is an equilibrium, so the law needs a seed to leave it.
        start = max(self._power, min(settings.seed_power, equilibrium))
        if settings.law_step == "rk4":
            return self._rk4.advance(start, f, dt)
        alpha = pitchfork.scheduled_gain(f, settings.kappa, settings.epsilon_t)
        power = pitchfork.advance(start, f, alpha, dt)
        return slew(self._power, power, RETUNE_RATE * dt) if self._retuning else power


def _fading(kmh: float, up_to: float, span: float) -> float:
    """1 up to a speed, and smoothly down to 0 over `span` more. A speed of 0 is off."""
    done = clamp((kmh - up_to) / span, 0.0, 1.0) if up_to else 1.0
    return 1 - done * done * (3 - 2 * done)
