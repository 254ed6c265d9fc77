"""Prepares rides for a report: their figures, and what is worked out where a ride lacks it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ebike_pitchfork.air.exposure import ExposureSettings, estimate
from ebike_pitchfork.air.planner import PlannerSettings
from ebike_pitchfork.configuration import NODES, Configuration, settings_type
from ebike_pitchfork.control.power_filter import FilterSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.replay.rerun import STAGES, replay
from ebike_pitchfork.report.circumstances import circumstances
from ebike_pitchfork.report.in_force import threshold_in_force
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.rides.metrics import summarise
from ebike_pitchfork.rides.ride import Ride

RATIOS = (0.3, 0.45, 0.6, 0.75, 0.9)
"""The values of m* whose thresholds a ride is held against."""
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Analysis:
    title: str
    summary: dict[str, Any]
    drawn: Ride
    """The ride, with whatever columns were worked out for the pictures."""
    configuration: Configuration


def analyse(ride: Ride, configuration: Configuration, progress: Progress) -> Analysis:
    """A ride with no control data is drawn with what the law would have made of it."""
    summary, drawn = summarise(ride, configuration) | circumstances(ride), ride
    summary["threshold_in_force"] = threshold_in_force(ride)
    if not ride.has("mode"):
        # The law alone: without speed there are no limits or climbs, which belong to our own bike.
        inputs = {name: values for name, values in ride.columns.items() if name != "speed"}
        law = _replayed(replace(ride, columns=inputs), configuration, None, progress)
        drawn = replace(ride, columns={**law.columns, **ride.columns})
        ratio = configuration.get(PlannerSettings).fixed_ratio
        absent = "no control data" + " and no motor power" * (not drawn.has("ratio"))
        summary["notes"].append(
            f"This ride has {absent}. The pictures' threshold, competitive spells and motor "
            f"target are simulated in open loop at m* = {ratio:g} (see --target-ratio), "
            "with no limits and no allowance for climbs."
        )
    elif ride.configuration is None:
        summary["notes"].append("Its parameters are not known: √f is drawn with the report's.")
    summary["thresholds"] = _thresholds(drawn, configuration)
    return Analysis(ride.name, summary, _with_breathing(drawn, configuration), configuration)


def analyse_retuned(
    ride: Ride, ridden: Configuration, tuned: Configuration, held: float | None, progress: Progress
) -> Analysis:
    """What the controller would have asked for with other parameters, or another m*."""
    again = _replayed(ride, tuned, held, progress)
    changes = [
        f"{name.partition('.')[2]} = {in_words(new)}"
        for name, (_, new) in differences(ridden, tuned).items()
        if any(name.startswith(f"{stage.node}.") for stage in STAGES)
    ]
    changes += [f"m* = {held:g}"] if held is not None else []
    # The recorded motor did not follow the new target, so its error says nothing of the tuning.
    summary = summarise(again, tuned) | {"tracking": None, "thresholds": _thresholds(again, tuned)}
    summary |= circumstances(replace(ride, configuration=tuned, changes=None))
    summary["threshold_in_force"] = threshold_in_force(again)
    summary["notes"] = [
        "Replayed in open loop, with these parameters throughout: the rider, the motor's power "
        "and its cuts are as recorded. To let a bike react, use the simulate command."
    ]
    title = f"replayed with {', '.join(changes) or 'the same controller'}"
    return Analysis(title, summary, _with_breathing(again, tuned), tuned)


def differences(one: Configuration, other: Configuration) -> dict[str, tuple[Any, Any]]:
    """Each parameter that differs, as NODE.NAME, with its two values."""
    found: dict[str, tuple[Any, Any]] = {}
    for node in (node for node in NODES if node in one.values or node in other.values):
        old, new = (each.get(settings_type(node)).as_dict() for each in (one, other))
        found |= {
            f"{node}.{name}": (old[name], new[name]) for name in old if old[name] != new[name]
        }
    return found


def in_words(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(in_words, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _replayed(
    ride: Ride, configuration: Configuration, held: float | None, progress: Progress
) -> Ride:
    source = BagRide.of(replace(ride, configuration=configuration))
    return replay(source, target_ratio=held, progress=progress).ride()


def _with_breathing(ride: Ride, configuration: Configuration) -> Ride:
    if ride.has("ventilation"):
        return ride
    estimated = estimate(ride.columns, configuration.get(ExposureSettings))
    return replace(ride, columns={**ride.columns, **estimated})


def _thresholds(ride: Ride, configuration: Configuration) -> list[dict[str, float]]:
    """For several m*, the share of pedalling time that lies past the P_T curve, unraised."""
    law, power = configuration.get(SupervisorSettings), ride["filtered_human_power"]
    if not ride.has("filtered_human_power"):
        power = ride["human_power"] * configuration.get(FilterSettings).crank_efficiency
    pedalling = ride.steps[power >= law.idle_power].sum()
    return [
        {
            "target_ratio": ratio,
            "threshold_w": law.threshold(ratio),
            "share_above": float(ride.steps[power > law.threshold(ratio)].sum() / pedalling),
        }
        for ratio in (RATIOS if pedalling else ())
    ]
