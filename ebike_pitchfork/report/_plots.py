"""What the page's plots show, and the samples behind them, as plain values for its script.

Only the columns named here reach the page, and positions only for a track.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ebike_pitchfork.air.exposure import LITRES_A_MINUTE
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.report._packing import pack
from ebike_pitchfork.report._stops import FOLDED, Folds, share_in_motion
from ebike_pitchfork.report.panels import (
    BREATH,
    GREY,
    INK,
    MOTOR,
    PULSE,
    RIDER,
    RIVAL,
    SHADE,
    View,
    marked_steps,
    motor_name,
    reasons_among,
)
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import Mode
from ebike_pitchfork.units import KMH

_SAME_LENGTH = 2.0
"""Rides whose lengths differ by no more seconds are taken for two runs of one ride."""


@dataclass(frozen=True)
class _Line:
    column: str
    label: str
    colour: str
    dash: str = "solid"
    shown: bool = True
    """At first. A click on its label shows or hides it."""


@dataclass(frozen=True)
class _Panel:
    label: str
    unit: str
    height: int
    """In pixels."""
    lines: tuple[_Line, ...]
    digits: int = 1
    scale: float = 1.0
    """The unit, in SI."""
    top: float | None = None
    """Of a fixed scale. Others follow what is in view."""
    shaded: bool = False
    """Whether it marks the competitive spells."""


def plots(views: Sequence[View], track: bool) -> dict[str, Any]:
    rides = [view.ride for view in views]
    panels = [
        panel
        for panel in _panels(rides)
        if any(ride.has(panel.lines[0].column) for ride in rides) or panel.unit == "W"
    ]
    folds = [view.folds for view in views]
    if len(rides) == 2 and abs(rides[0].duration - rides[1].duration) <= _SAME_LENGTH:
        folds = [folds[0].shared_with(folds[1])] * 2
    return {
        "panels": [asdict(panel) for panel in panels],
        "reasons": [
            {"column": column, "code": code, "label": f"{column}: {words}"}
            for column, code, words in reasons_among(rides)
        ],
        "colours": {"cut": RIVAL, "limit": INK, "competitive": SHADE, "stop": GREY},
        "competitive": int(Mode.COMPETITIVE),
        "folded": FOLDED,
        "trackColours": list(_track_colours(rides)) if track else [],
        "rides": [_ride(*each, panels, track) for each in zip(views, folds, strict=True)],
    }


def _has_track(ride: Ride) -> bool:
    return bool(np.isfinite(ride["latitude"] + ride["longitude"]).any())


def _panels(rides: Sequence[Ride]) -> Iterator[_Panel]:
    def all_have(column: str) -> bool:
        return all(ride.has(column) for ride in rides)

    share = (
        _Line("ratio", "m, the rider's share", RIDER),
        _Line("target_ratio", "m*, its target", INK, "dash"),
    )
    yield _Panel("Share", "", 130, share, digits=3, top=1.04, shaded=True)

    with_motor = any(ride.has("filtered_motor_power") for ride in rides)
    powers = (
        _Line("filtered_human_power", "rider", RIDER),
        _Line("asked_power", "asked of the rider", INK, "dot"),
        _Line("filtered_motor_power", motor_name(rides), MOTOR),
        _Line("target_power", "motor's target", GREY if with_motor else MOTOR),
        _Line("threshold", "threshold", RIVAL, "dash"),
        _Line("human_power", "at the crank", INK, shown=not all_have("filtered_human_power")),
    )
    yield _Panel("Power at the wheel", "W", 210, powers, shaded=True)
    speeds = (_Line("speed", "speed", GREY), _Line("asked_speed", "asked of the rider", INK, "dot"))
    yield _Panel("Speed", "km/h", 80, speeds, scale=KMH)
    road = _Line("virtual_grade", "the virtual road", GREY)
    yield _Panel("Grade", "%", 60, (road,), scale=0.01)
    pulse = _Line("heart_rate", "pulse (no medical monitor)", PULSE)
    yield _Panel("Pulse", "bpm", 90, (pulse,), digits=0)

    measured = [ride.measured_ventilation for ride in rides]
    how = "" if all(measured) else " (see the summary)" if any(measured) else " (an estimate)"
    breath = _Line("ventilation", f"ventilation{how}", BREATH)
    yield _Panel("", "L/min", 80, (breath,), scale=LITRES_A_MINUTE)

    styles = ((INK, "solid"), (GREY, "dot"), (RIVAL, "solid"))
    made_up = " (made up)" * all(ride.is_experiment for ride in rides)
    air = [
        _Line(name, label + made_up, *style)
        for (name, label), style in zip(LABELS.items(), styles, strict=True)
        if any(ride.has(name) for ride in rides)
    ]
    if air:
        yield _Panel("Air", "µg/m³", 90, tuple(air))


def _track_colours(rides: Sequence[Ride]) -> Iterator[dict[str, Any]]:
    """Each is the product of its columns and a factor."""
    rides = [ride for ride in rides if _has_track(ride)]
    air = {name: label for name, label in LABELS.items() if any(r.has(name) for r in rides)}
    choices = [
        *((f"{label} in the air", "µg/m³", [name], 1.0) for name, label in air.items()),
        ("m*", "", ["target_ratio"], 1.0),
        *(
            (f"{label} dose (an estimate)", "µg/min", [name, "ventilation"], 1e-3)
            for name, label in air.items()
        ),
    ]
    for label, unit, columns, factor in choices:
        yield {"label": label, "unit": unit, "columns": columns, "factor": factor}


def _ride(view: View, folds: Folds, panels: Sequence[_Panel], track: bool) -> dict[str, Any]:
    ride = view.ride
    columns = {"time": pack(ride["time"], 3), "after_gap": pack(ride.after_gap * 1.0, 0)}
    for panel in panels:
        for name in (line.column for line in panel.lines if ride.has(line.column)):
            values = share_in_motion(ride) if name == "ratio" else ride[name]
            columns[name] = pack(values / panel.scale, panel.digits)
    others = {"mode": 0, "cut": 0, "limit": 0}
    if track and _has_track(ride):
        others |= {"latitude": 6, "longitude": 6, "target_ratio": 3}
    columns |= {name: pack(ride[name], digits) for name, digits in others.items() if ride.has(name)}
    return {
        "title": view.title,
        "samples": len(ride),
        "period": ride.period,
        "stops": folds.stops.round(3).tolist(),
        "steps": marked_steps(ride),
        "columns": columns,
    }
