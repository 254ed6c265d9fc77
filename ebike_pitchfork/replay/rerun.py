"""Runs a recorded ride through the controller's own objects again, in open loop.

The sensors, m* and the motor's cuts are the recorded ones: no replayed output acts on a bike.
"""

from array import array
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from math import nan
from operator import attrgetter

import numpy as np

from ebike_pitchfork.air.planner import PlannerSettings
from ebike_pitchfork.configuration import DEFAULT_PROFILE, Configuration, settings_type
from ebike_pitchfork.control.chain import Controller
from ebike_pitchfork.control.current_loop import CurrentLoop
from ebike_pitchfork.control.power_filter import PowerFilter
from ebike_pitchfork.control.supervisor import Supervisor
from ebike_pitchfork.replay import resuming
from ebike_pitchfork.replay.memory import restore
from ebike_pitchfork.rides.bag_ride import CUT_BETWEEN, Announcement, BagRide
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
    """The recorded parameters, and the default profile's for a node that the ride has none of.

    A recorded node never takes the profile's: what its release lacked must stay off.
    """
    recorded = ride.configuration() or Configuration()
    profile = Configuration().with_profile(DEFAULT_PROFILE).values
    unrecorded = {node: values for node, values in profile.items() if node not in recorded.values}
    return Configuration(unrecorded).updated(recorded.values)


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

    filtered, supervised = resuming.reached(ride)
    ratios = _requested_ratios(ride, tuning(start), target_ratio)
    tables = _run(result, ride, ratios, filtered.astype(int) + supervised, progress)
    electrical = ("battery_voltage", "battery_current", "speed")
    if not all(np.isfinite(ride.field("bike_state", name)).any() for name in electrical):
        del tables[LOOP.topic]
    return replace(result, topics={**result.topics, **tables})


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
    tuned: BagRide,
    ride: BagRide,
    ratios: np.ndarray,
    reached: np.ndarray,
    progress: Callable[[float], None],
) -> dict[str, dict[str, np.ndarray]]:
    """Each stage's outputs. `reached` is 1 where a row reached the filter, and 2 beyond it."""
    names = [[field.name for field in fields(stage.output)] for stage in STAGES]
    getters, nothing = [attrgetter(*each) for each in names], [nan] * sum(map(len, names))
    due = deque(item for item in tuned.announcements if any(item.node == s.node for s in STAGES))
    resumptions = deque(resuming.resumptions(ride))
    controller, clock, outputs = Controller(), StampClock(), array("d")
    between = np.nan_to_num(ride.field("motor_status", CUT_BETWEEN)).astype(int)
    columns = (ride.stamps, reached, ratios, _motor_cuts(ride), between)
    samples = ride.samples("bike_state", BikeState), ride.samples("motor_status", MotorStatus)
    rows = zip(*samples, *(column.tolist() for column in columns), strict=True)
    for row, (bike, motor, stamp, stages, ratio, motor_cut, cut_between) in enumerate(rows):
        while due and due[0].row <= row:
            item = due.popleft()
            controller.configure(settings_type(item.node)().updated(item.values), item.started)
        if cut_between:
            controller.on_status(replace(motor, cut=cut_between))
        controller.on_status(motor)
        dt, size = clock.step(stamp), len(outputs)
        if stages == 2:
            results = controller.step(bike, ratio, dt, motor_cut)
            for values_of, result in zip(getters, results, strict=True):
                outputs.extend(values_of(result))
        elif power := controller.miss(bike if stages else None, dt):
            outputs.extend(getters[0](power))
        outputs.extend(nothing[len(outputs) - size :])
        while resumptions and resumptions[0].row == row:
            resumed = resumptions.popleft()
            restore(resuming.stage_of(controller, resumed.node), resumed.memory)
        progress(row / len(ride))
    table = iter(np.frombuffer(outputs).reshape(-1, len(nothing)).T)
    return {
        s.topic: dict(zip(each, table, strict=False)) for s, each in zip(STAGES, names, strict=True)
    }
