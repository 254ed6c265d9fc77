"""Tells the rider when easing off would lower their dose, and of dirty air ahead."""

from math import inf, isfinite, nan

import numpy as np

from ebike_pitchfork.air.exposure import LONGEST_STEP
from ebike_pitchfork.air.indices import Index
from ebike_pitchfork.air.maps.route import Route
from ebike_pitchfork.air.planning import road
from ebike_pitchfork.air.planning.course import Assumptions
from ebike_pitchfork.air.samples import Advice, AdviceKind
from ebike_pitchfork.samples import FilteredPower
from ebike_pitchfork.timing import lag
from ebike_pitchfork.units import KMH

DIRTY_LEVEL = 2.0
"""Air is dirty past the index's second band, which is where its names stop being reassuring."""
_EASED = 2 / 3
"""Easing off is giving this much of one's power: a step that a rider can take without a gauge."""
EASING_TIME = 60.0
"""Seconds for which a rider is taken to keep that up."""
_LEAST_SAVING = 0.1
"""Of the dose a kilometre. Less is within the error of the models, and not worth a tone."""
SETTING_OFF = 15.0
"""Seconds under way before anything is said. A start is hard work, and needs all one's mind."""
_UNDER_WAY = 8 * KMH
_PERSISTENCE = 3.0
"""Seconds for which easing off must pay, so that one hard push past a bus gets no tone."""
_REPEAT_AFTER = 120.0
"""Seconds before the same advice is given again. One that nags is switched off."""
_BETWEEN_TONES = 10.0
"""Seconds between advice of any kind, so that each can be read."""
_LOOK_AHEAD = range(50, 301, 25)
"""Metres. Breathing takes most of a minute to settle, which is 300 m in town."""
_AVERAGING = 4.0
"""Time constant, in s, that smooths pedal strokes and a stepped speed reading."""
_FASTEST = 30.0
"""In m/s: above any steady speed."""


def _saving_by_easing(
    power: float, slope: float, boost: float, assumed: Assumptions, lasting: float = 1.0
) -> float:
    """The share of the dose a kilometre that easing off from `power` saves.

    It can be negative, since a slower rider breathes the air for longer. `slope` is the force
    against the bike apart from drag, `boost` the motor's watts for each of the rider's, and
    `lasting` as `_lasting_share` gives it.
    """

    def air_a_metre(human: float) -> float:
        slow, fast = 0.0, _FASTEST
        for _ in range(12):
            speed = (slow + fast) / 2
            spare = human + road.allowed(assumed.limits, boost * human, speed)
            spare -= (slope + road.drag(assumed.supervisor, speed)) * speed
            slow, fast = (speed, fast) if spare > 0 else (slow, speed)
        crank = human / assumed.efficiencies.crank_efficiency
        return assumed.breathing.ventilation(crank) ** lasting / fast

    return 1 - air_a_metre(_EASED * power) / air_a_metre(power)


def _lasting_share(route: Route, distance: float, speed: float, assumed: Assumptions) -> float:
    """How much of the calmer breathing will come while the air is still as dirty, from 0 to 1.

    Easing off slows the bike at once, but breathing follows late. So near the end of a hot spot
    it only keeps the rider there for longer.
    """
    tau = assumed.breathing.ventilation_lag
    edges = np.linspace(0.0, EASING_TIME + 3 * tau, 41)
    times = (edges[1:] + edges[:-1]) / 2
    places = distance + speed * edges
    air = route.mean_concentration(assumed.pollutant, places) * (places[:-1] < route.length)
    calm = np.exp(-np.maximum(times - EASING_TIME, 0.0) / tau) - np.exp(-times / tau)
    meanwhile = air[times < EASING_TIME].mean()
    if meanwhile < air[0] / 2:  # most of the easing would itself be in cleaner air
        return 0.0
    return min(float(np.average(air, weights=calm) / meanwhile), 1.0) if meanwhile > 0 else 1.0


def _dirty_ahead(route: Route, index: Index, distance: float) -> float:
    """Metres to dirty air that begins within _LOOK_AHEAD on the route, or NaN."""
    if not index.level(route.air_at(distance)) <= DIRTY_LEVEL:
        return nan
    places = [ahead for ahead in _LOOK_AHEAD if distance + ahead <= route.length]
    dirty = (a for a in places if index.level(route.air_at(distance + a)) > DIRTY_LEVEL)
    return float(next(dirty, nan))


class Advisor:
    """Follows the rider's effort and the road, and now and then has something to say."""

    def __init__(self, assumed: Assumptions, route: Route | None = None) -> None:
        self.assumed = assumed
        self._route = route
        self._distance = self._ahead = nan
        self._since = dict.fromkeys(AdviceKind, inf)
        self._warned = False
        self._row_age = inf
        self._set_off()

    def _set_off(self) -> None:
        self._under_way = self._paying = 0.0
        self._speed = nan
        self._human = self._motor = self._slope = 0.0

    def on_place(self, distance: float, index: Index) -> None:
        """Each fix, in metres along the route. NaN is off the route, or no fix."""
        self._distance, self._ahead = distance, nan
        if self._route and distance >= 0:
            self._ahead = _dirty_ahead(self._route, index, distance)

    def on_power(self, power: FilteredPower, dt: float) -> None:
        human, motor, speed = power.human_power, power.motor_power, power.speed
        self._row_age = 0.0
        if not (isfinite(human + motor) and _UNDER_WAY <= speed < _FASTEST and dt <= LONGEST_STEP):
            self._set_off()
            return
        bike, before, self._speed = self.assumed.supervisor, self._speed, speed
        self._under_way += dt
        self._human = lag(self._human, max(human, 0.0), dt, _AVERAGING)
        self._motor = lag(self._motor, max(motor, 0.0), dt, _AVERAGING)
        # A coasting rider has eased off already, and their brakes would look like a hill.
        if human < bike.idle_power:
            self._paying = 0.0
        elif dt > 0 and isfinite(before):
            inertia = bike.mass * (speed - before) / dt
            slope = (human + motor) / speed - inertia - road.drag(bike, speed)
            self._slope = lag(self._slope, slope, dt, _AVERAGING)

    def step(self, level: float, ratio: float, dt: float) -> Advice | None:
        """`level` is that of the air here, in bands of the index, and `ratio` is m*."""
        self._since = {kind: since + dt for kind, since in self._since.items()}
        if self._row_age > LONGEST_STEP:
            self._set_off()
        self._row_age += dt
        dirty, ahead = level > DIRTY_LEVEL, self._ahead
        self._warned &= ahead > 0

        saving = self._saving(ratio) if dirty and self._may(AdviceKind.EASE_OFF) else nan
        self._paying = self._paying + dt if saving >= _LEAST_SAVING else 0.0
        if self._paying >= _PERSISTENCE:
            advice = Advice(AdviceKind.EASE_OFF, saving, 0.0)
        elif ahead > 0 and not (dirty or self._warned) and self._may(AdviceKind.DIRTY_AHEAD):
            advice, self._warned = Advice(AdviceKind.DIRTY_AHEAD, nan, ahead), True
        else:
            return None
        self._since[AdviceKind(advice.kind)] = 0.0
        return advice

    def _may(self, kind: AdviceKind) -> bool:
        rested = self._since[kind] >= _REPEAT_AFTER and min(self._since.values()) >= _BETWEEN_TONES
        return rested and self._under_way >= SETTING_OFF

    def _saving(self, ratio: float) -> float:
        assumed, boost = self.assumed, (1 - ratio) / ratio
        # Help that is missing, as with a flat battery, is not counted on to come back.
        due = road.allowed(assumed.limits, boost * self._human, self._speed)
        if self._motor < due / 2:
            boost *= self._motor / due
        saving = _saving_by_easing(self._human, self._slope, boost, assumed)
        if saving < _LEAST_SAVING or not (self._route and self._route.air and self._distance >= 0):
            return saving
        lasting = _lasting_share(self._route, self._distance, self._speed, assumed)
        return _saving_by_easing(self._human, self._slope, boost, assumed, lasting)
