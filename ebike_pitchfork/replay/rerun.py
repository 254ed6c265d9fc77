"""Runs a recorded ride through the controller's own objects again, in open loop.

The sensors, m* and the motor's cuts are the recorded ones: no replayed output acts on a bike.
"""

from array import array
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Any

import numpy as np

from ebike_pitchfork.air.planner import PlannerSettings
from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration, settings_type
from ebike_pitchfork.control.current_loop import CurrentLoop
from ebike_pitchfork.control.power_filter import PowerFilter
from ebike_pitchfork.control.supervisor import Supervisor
from ebike_pitchfork.rides.bag_ride import Announcement, BagRide
from ebike_pitchfork.samples import (
    BikeState,
    FilteredPower,
    MotorCommand,
    MotorStatus,
    SupervisorState,
)
from ebike_pitchfork.timing import StampClock

Tuning = Callable[[Configuration], Configuration]
"""Lays changes over the parameters that were in force at some moment of the ride."""


@dataclass(frozen=True)
class Stage:
    node: str
    controller: type
    topic: str
    output: type


FILTER = Stage("power_filter", PowerFilter, "power", FilteredPower)
SUPERVISOR = Stage("pitchfork_supervisor", Supervisor, "supervisor_state", SupervisorState)
LOOP = Stage("motor_current_loop", CurrentLoop, "motor_command", MotorCommand)
STAGES = (FILTER, SUPERVISOR, LOOP)
OPEN_LOOP = "Replayed in open loop: the sensors and the motor are as recorded, and did not react."


def starting_configuration(ride: BagRide) -> Configuration:
    """The recorded parameters, and the defaults where the ride has none."""
    recorded = ride.configuration() or Configuration()
    return Configuration().with_profile(DEFAULT_PROFILE).updated(recorded.values)


def replay(
    ride: BagRide,
    tuning: Tuning = lambda configuration: configuration,
    target_ratio: float | None = None,
    progress: Callable[[float], None] = lambda fraction: None,
) -> BagRide:
    """The ride with the outputs of the filter, the supervisor and the limits worked out again."""
    start = starting_configuration(ride)
    announcements = [a for a in ride.announcements if all(a.node != s.node for s in STAGES)]
    announcements += [a for stage in STAGES for a in _announcements(ride, stage, start, tuning)]
    outputs = {stage.topic for stage in STAGES}
    result = replace(
        ride,
        topics={topic: table for topic, table in ride.topics.items() if topic not in outputs},
        announcements=tuple(sorted(announcements, key=attrgetter("row"))),
        notes=(*(note for note in ride.notes if note != OPEN_LOOP), OPEN_LOOP),
    )

    # A live stage steps only on what reaches it, and a later stage's output shows that it did.
    supervised, filtered = ride.present(SUPERVISOR.topic), ride.present(FILTER.topic)
    filtered = filtered | supervised if filtered.any() else np.ones(len(ride), bool)
    supervised = supervised if supervised.any() else filtered

    bikes = zip(ride.samples("bike_state", BikeState))
    result = _run(FILTER, result, bikes, filtered, progress)
    inputs: Iterable[tuple[Any, ...]] = zip(
        result.samples("power", FilteredPower),
        _requested_ratios(ride, tuning(start), target_ratio).tolist(),
        _motor_cuts(ride).tolist(),
        strict=True,
    )
    result = _run(SUPERVISOR, result, inputs, supervised, progress)
    electrical = ("battery_voltage", "battery_current", "speed")
    if not all(np.isfinite(ride.field("bike_state", name)).any() for name in electrical):
        return result
    inputs = zip(
        result.samples("supervisor_state", SupervisorState),
        result.samples("power", FilteredPower),
        ride.samples("bike_state", BikeState),
        ride.samples("motor_status", MotorStatus),
        strict=True,
    )
    return _run(LOOP, result, inputs, supervised, progress)


def recorded_ratios(ride: BagRide) -> np.ndarray | None:
    """The m* that was asked for at each sample, if the ride says."""
    table = ride.topics.get(SUPERVISOR.topic, {})
    return table.get("requested_ratio", table.get("target_ratio"))


def _requested_ratios(ride: BagRide, start: Configuration, held: float | None) -> np.ndarray:
    recorded = recorded_ratios(ride)
    if held is None and recorded is not None:
        return recorded
    return np.full(len(ride), start.get(PlannerSettings).fixed_ratio if held is None else held)


def _motor_cuts(ride: BagRide) -> np.ndarray:
    seen = ride.field(SUPERVISOR.topic, "motor_cut")
    return np.where(np.isnan(seen), ride.field("motor_status", "cut"), seen) > 0


def _announcements(
    ride: BagRide, stage: Stage, start: Configuration, tuning: Tuning
) -> list[Announcement]:
    """The stage's parameters through the ride, tuned. The first is a start, at row 0."""
    recorded = [item for item in ride.announcements if item.node == stage.node]
    if not recorded or recorded[0].row > 0 or not recorded[0].started:
        recorded.insert(0, Announcement(0, stage.node, start.values.get(stage.node, {}), True))
    tuned = [tuning(start.updated({stage.node: item.values})) for item in recorded]
    return [
        replace(item, values=configuration.get(settings_type(stage.node)).as_dict())
        for item, configuration in zip(recorded, tuned, strict=True)
    ]


def _run(
    stage: Stage,
    ride: BagRide,
    inputs: Iterable[tuple[Any, ...]],
    stepping: np.ndarray,
    progress: Callable[[float], None],
) -> BagRide:
    """Step one stage as its node does, and add its outputs to the ride."""
    names = [field.name for field in fields(stage.output)]
    values_of, nothing = attrgetter(*names), [np.nan] * len(names)
    due = deque(item for item in ride.announcements if item.node == stage.node)
    outputs = array("d")
    rows = zip(ride.stamps.tolist(), stepping.tolist(), inputs, strict=True)
    for row, (stamp, steps, arguments) in enumerate(rows):
        while due and due[0].row <= row:
            announcement = due.popleft()
            settings = settings_type(stage.node)().updated(announcement.values)
            if announcement.started:
                controller, clock = stage.controller(settings), StampClock()
            controller.settings = settings
        outputs.extend(
            values_of(controller.step(*arguments, clock.step(stamp))) if steps else nothing
        )
        progress((STAGES.index(stage) + row / len(ride)) / len(STAGES))
    columns = np.frombuffer(outputs).reshape(-1, len(names)).T
    return replace(
        ride, topics={**ride.topics, stage.topic: dict(zip(names, columns, strict=True))}
    )
