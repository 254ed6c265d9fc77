"""Takes a person through a scenario: what the world is like now, and what they should do."""

from math import isfinite, nan

from ebike_pitchfork.air.samples import AirQuality
from ebike_pitchfork.samples import BikeState, ExperimentState
from ebike_pitchfork.sim.scenario import Scenario
from ebike_pitchfork.sim.timeline import Step, Timeline
from ebike_pitchfork.units import KMH

_EFFORT = 5.0
_LONGEST_STEP = 3.0
"""Seconds. The clock stands still through a longer silence of the trainer's."""
_FOR_THE_RIDER = {"say", "power", "speed_kmh"}
_WORLD = {
    "target_ratio": lambda ratio: f"your share becomes {100 * ratio:.0f} %",
    "grade_percent": lambda grade: f"the grade becomes {grade:g} %",
    "pm25": lambda pm25: f"PM2.5 becomes {pm25:g} µg/m³",
}


class Experiment:
    """It begins with the first push on the pedals. The timeline goes by time, a route by distance.

    Of the scenario it takes the rider's power and speed, m*, the grade and the air.
    """

    def __init__(self, scenario: Scenario, elapsed: float = 0.0, distance: float = 0.0) -> None:
        self.scenario = scenario
        self.elapsed, self.distance = elapsed, distance
        self._timeline = Timeline(scenario.steps)
        self._now = self._timeline.now
        self._sets_air = scenario.sets("pm25")
        self._orders = [step for step in scenario.steps if _FOR_THE_RIDER & set(step.changes)]
        self._news = [step for step in scenario.steps if _announce(step)]
        self._follow(0.0)

    @property
    def finished(self) -> bool:
        route = self.scenario.route
        arrived = route is not None and self.distance >= route.length
        return arrived or self.elapsed >= self.scenario.duration

    @property
    def target_ratio(self) -> float:
        return self._now.target_ratio

    def step(self, bike: BikeState, dt: float) -> None:
        begun = self.elapsed or bike.human_power >= _EFFORT
        if not begun or self.finished or dt > _LONGEST_STEP:
            return
        self.elapsed += dt
        self.distance += bike.speed * dt if isfinite(bike.speed) else 0.0
        if self._now.speed_kmh and isfinite(bike.human_power):
            self._now.power = bike.human_power  # a step that sets power glides on from here
        self._follow(bike.speed)

    def air(self) -> AirQuality | None:
        return AirQuality(self._now.pm25, 1.5 * self._now.pm25, nan) if self._sets_air else None

    def position(self) -> tuple[float, float] | None:
        route = self.scenario.route
        return route.position_at(min(self.distance, route.length)) if route else None

    def state(self) -> ExperimentState:
        scenario, now, route = self.scenario, self._now, self.scenario.route
        if self.finished:
            return ExperimentState(
                scenario.title, self.elapsed, 0.0, instruction="Finished", grade=0.0, finished=True
            )
        given = [step for step in self._orders if step.at <= self.elapsed]
        by_power = scenario.trace or any("power" in step.changes for step in given)
        power = now.power if by_power and not now.speed_kmh else nan
        instruction = self._instruction(given[-1] if given else None, power)
        remaining = nan if route else scenario.duration - self.elapsed
        coming = next((step for step in self._news if step.at > self.elapsed), None)
        if coming and coming.at >= scenario.duration:
            coming = None
        return ExperimentState(
            title=scenario.title,
            elapsed=self.elapsed,
            remaining=remaining,
            distance_left=route.length - self.distance if route else nan,
            power=power,
            speed=now.speed_kmh * KMH or nan,
            grade=now.grade_percent / 100 if self.elapsed >= scenario.graded_from else nan,
            instruction=instruction if self.elapsed else f"Pedal to begin. {instruction}",
            next_instruction=_announce(coming) if coming else "The end",
            next_in=coming.at - self.elapsed if coming else remaining,
        )

    def _follow(self, speed: float) -> None:
        scenario = self.scenario
        self._timeline.advance_to(self.elapsed)
        if scenario.trace:
            scenario.trace.play(self.elapsed, speed, self._now)
        if scenario.route:
            distance = min(self.distance, scenario.route.length)
            self._now.grade_percent = 100 * scenario.route.grade_at(distance)

    def _instruction(self, order: Step | None, power: float) -> str:
        if order and order.changes.get("say"):
            return order.changes["say"]
        if self._now.speed_kmh:
            return f"Hold {self._now.speed_kmh:.0f} km/h"
        if not isfinite(power):
            return "Ride as you like"
        if order and "power" in order.changes and self.elapsed < order.at + order.over:
            goal = order.changes["power"]
            verb = "building" if goal > power else "easing"
            return f"Ride at {5 * round(power / 5)} W, {verb} to {goal:.0f} W"
        return _ride_at(power)


def _ride_at(power: float) -> str:
    return f"Ride at {power:.0f} W" if power >= _EFFORT else "Stop pedalling"


def _announce(step: Step) -> str:
    """Empty for a step that a person would not notice."""
    changes, parts = step.changes, []
    if changes.get("say"):
        return changes["say"]
    if changes.get("speed_kmh"):
        parts.append(f"hold {changes['speed_kmh']:.0f} km/h")
    elif "power" in changes and step.over:
        parts.append(f"go to {changes['power']:.0f} W over {step.over:.0f} s")
    elif "power" in changes:
        parts.append(_ride_at(changes["power"]))
    parts += [words(changes[name]) for name, words in _WORLD.items() if name in changes]
    text = ", and ".join(parts)
    return text[:1].upper() + text[1:]
