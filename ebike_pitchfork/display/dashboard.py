"""What the rider is shown: the newest sample of each topic, and one word for all of them."""

import json
from contextlib import suppress
from math import inf, isfinite, nan
from typing import Any

from ebike_pitchfork.air.indices import INDICES
from ebike_pitchfork.air.samples import AirQuality, Source
from ebike_pitchfork.air.settings import PlannerSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.display.words import NO_TRAINER, advice_shown, experiment_shown, why_threshold
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.reasons import CUT_REASONS, LIMIT_REASONS, why_held_back
from ebike_pitchfork.samples import Cut, Limit, Mode
from ebike_pitchfork.units import KMH

STALE_AFTER = {
    "bike_state": 2.5,
    "power": 2.5,
    "supervisor_state": 2.5,
    "motor_command": 2.5,
    "motor_status": 1.0,
    "air_quality": 10.0,
    "planner_state": 5.0,
    "exposure": 2.5,
    "advice": 8.0,
    "heart_rate": 5.0,
    "experiment_state": 3.0,
}
"""Seconds of silence, by topic. The slowest Cycle Analyst sends a row a second."""
_RECORDER_SILENCE = 3.5
"""Seconds after which the recorder, which reports every second, counts as gone."""

WARN_FROM, WARN_UNTIL = 0.85, 0.8
"""Fractions of P_T. The gap keeps the warning from flickering with each pedal stroke."""

READINGS = {
    "speed_kmh": ("bike_state", "speed", 1 / KMH),
    "battery_voltage": ("bike_state", "battery_voltage", 1),
    "charge_used_ah": ("bike_state", "charge_used", 1 / 3600),
    "human_power": ("power", "human_power", 1),
    "motor_power": ("power", "motor_power", 1),
    "ratio": ("power", "ratio", 1),
    "target_ratio": ("supervisor_state", "target_ratio", 1),
    "threshold": ("supervisor_state", "threshold", 1),
    "target_power": ("supervisor_state", "target_power", 1),
    "pm25_dose": ("exposure", "pm25_dose", 1),
    "ventilation_lpm": ("exposure", "ventilation", 60_000),
    "heart_rate": ("heart_rate", "rate", 1),
}
"""Each number of the page: its topic, its field, and the factor to the unit that riders read."""
_OF_THE_BATTERY = ("battery_voltage", "charge_used_ah")


class Dashboard:
    """Samples are messages, or anything with their fields. Times are on the steady clock."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[Any, float]] = {}
        self._near = False
        self._recording_trouble, self._recorder_heard = "", inf
        self._index = INDICES[PlannerSettings.air_index]
        self._law = SupervisorSettings()
        self.on_trainer = False
        self._grade_percent, self._link_problem = nan, ""

    def on_parameters(self, announcement: Any) -> None:
        """The air is named by the index that the planner goes by, and the threshold by the law."""
        if announcement.node == PlannerSettings.node:
            with suppress(ValueError, LookupError, TypeError):
                self._index = INDICES[json.loads(announcement.values)["air_index"]]
        elif announcement.node == SupervisorSettings.node:
            with suppress(ValueError, LookupError, TypeError, UserError):
                values = json.loads(announcement.values)
                speeds = {name: values[name] for name in ("start_speed_kmh", "ordinary_speed_kmh")}
                self._law = self._law.updated(speeds)
        elif announcement.node == "motor_driver":
            with suppress(ValueError, LookupError, TypeError):
                values = json.loads(announcement.values)
                self.on_trainer = values["protocol"] == "trainer"
                self._grade_percent = float(values["trainer_grade_percent"])

    def on_driver(self, report: str) -> None:
        """Each report of motor_driver's. Only that says why a link is down."""
        self._link_problem = report.partition(f"{CUT_REASONS[Cut.LINK_DOWN]}: ")[2]

    def on_sample(self, topic: str, sample: Any, now: float) -> None:
        self._latest[topic] = sample, now

    def on_recorder(self, trouble: str, now: float) -> None:
        """Each report of the recorder's: what is wrong, or nothing."""
        self._recording_trouble, self._recorder_heard = trouble, now

    def fresh(self, topic: str, now: float) -> Any:
        """The newest sample, or None where it is too old to be believed."""
        sample, arrived = self._latest.get(topic, (None, -inf))
        return sample if now - arrived <= STALE_AFTER[topic] else None

    def frame(self, now: float) -> dict[str, Any]:
        """Everything the page draws. A value that is not known is None."""
        air_topic, air = self._air(now)
        readings = {**READINGS, "pm25": (air_topic, "pm25", 1)}
        values, stale = {}, []
        for name, (topic, field, factor) in readings.items():
            sample, _ = self._latest.get(topic, (None, -inf))
            value = getattr(sample, field, nan) * factor
            values[name] = value if isfinite(value) else None
            if sample is not None and self.fresh(topic, now) is None:
                stale.append(name)
        experiment = self._experiment(now)
        virtual = self.on_trainer or experiment is not None  # a replay has no motor_driver
        if virtual:
            values |= dict.fromkeys(_OF_THE_BATTERY)
        values["grade_percent"] = self._grade(experiment) if virtual else None
        status, reason = self._status(now)
        if virtual and reason == CUT_REASONS[Cut.LINK_DOWN]:
            reason = ": ".join(filter(None, (NO_TRAINER, self._link_problem)))
        return {
            "trainer": virtual,
            "experiment": experiment and experiment_shown(experiment),
            "status": status,
            "reason": reason,
            "notice": self._notice(now),
            "values": values,
            "stale": stale,
            "warn_from": WARN_FROM,
            "air": air,
            "planner_reason": getattr(self.fresh("planner_state", now), "reason", ""),
            "threshold_reason": self._threshold_reason(now),
            "advice": self.fresh("advice", now) and advice_shown(*self._latest["advice"]),
        }

    def _experiment(self, now: float) -> Any:
        """An order that is no longer repeated must not be followed. The end stays true."""
        state, _ = self._latest.get("experiment_state", (None, -inf))
        return state if state and state.finished else self.fresh("experiment_state", now)

    def _grade(self, experiment: Any) -> float | None:
        scripted = 100 * experiment.grade if experiment else nan
        return next(filter(isfinite, (scripted, self._grade_percent)), None)

    def _threshold_reason(self, now: float) -> str:
        power, state = self.fresh("power", now), self.fresh("supervisor_state", now)
        if not (power and state):
            return ""
        return why_threshold(self._law, state.climb_allowance, power.speed)

    def _notice(self, now: float) -> str:
        if now - self._recorder_heard > _RECORDER_SILENCE:
            return "not recording: the recorder has stopped"
        return self._recording_trouble

    def _air(self, now: float) -> tuple[str, str]:
        """The topic to show, and its band. What is measured comes before what is looked up."""
        plan = self.fresh("planner_state", now)
        sources = [("air_quality", "")]
        if plan and plan.source in (Source.MAP, Source.ROUTE):
            sources.append(("planner_state", f"{Source(plan.source).name.lower()}: "))
        for topic, label in sources:
            if sample := self.fresh(topic, now):
                air = AirQuality(sample.pm25, sample.pm10, sample.no2).plausible()
                if air.known:
                    return topic, label + self._index.name(self._index.level(air))
        return "air_quality", "no reading"

    def _status(self, now: float) -> tuple[str, str]:
        power, state, command, motor = (
            self.fresh(topic, now)
            for topic in ("power", "supervisor_state", "motor_command", "motor_status")
        )
        cut = motor.cut if motor else Cut.NONE
        limit = command.limit if command else Limit.NONE
        if cut >= Cut.FAULT_CURRENT:
            return "fault", why_held_back(cut, limit).removeprefix("fault: ")
        if not (power and state):
            return "stale", CUT_REASONS.get(cut, "nothing arrives from the control chain")
        if cut or limit in (Limit.MOTOR_CUT, Limit.NO_DATA, Limit.IDLE):
            return "off", why_held_back(cut, limit, motor.controller_fault if motor else 0)
        if not command:
            return "off", CUT_REASONS[Cut.COMMAND_STALE]
        if not motor:
            return "off", LIMIT_REASONS[Limit.MOTOR_CUT]
        if state.mode == Mode.IDLE:
            return "off", LIMIT_REASONS[Limit.IDLE]
        if state.target_ratio >= 1:
            return "off", "your share is set to 100 %"
        return self._riding_status(power, state, command)

    def _riding_status(self, power: Any, state: Any, command: Any) -> tuple[str, str]:
        self._near = (
            power.human_power >= (WARN_UNTIL if self._near else WARN_FROM) * state.threshold
        )
        # A ramp is over before it could be read, and competing is a status of its own.
        limited = command.limit not in (Limit.NONE, Limit.RAMP, Limit.COMPETITION)
        reason = why_held_back(Cut.NONE, command.limit) if limited else ""
        if state.mode == Mode.COMPETITIVE:
            # Easing off is the advice, unless a limit would take most of what came back.
            return "competing", reason if command.target_power < state.target_power / 2 else ""
        if limited and command.target_power < 1:
            return "off", reason
        return "near" if self._near else "cooperating", reason
