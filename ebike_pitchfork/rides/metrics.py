"""The figures of a ride. Time in gaps counts towards its duration, and towards nothing else."""

from collections.abc import Mapping
from enum import IntEnum
from math import isfinite, nan
from typing import Any

import numpy as np

from ebike_pitchfork.air.exposure import LITRES_A_MINUTE, ExposureSettings, estimate
from ebike_pitchfork.air.samples import POLLUTANTS
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.reasons import CUT_REASONS, LIMIT_REASONS
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.rides.summary_text import format_summary
from ebike_pitchfork.samples import Cut, Limit, Mode

__all__ = ["format_summary", "pedalling", "settled", "spells", "summarise"]

SETTLING = 5.0
"""Seconds of unbroken cooperation after which m is held against m*."""
_EFFORT = 5.0
"""The least power at the crank, in W, that counts as pedalling."""


def summarise(ride: Ride, configuration: Configuration | None = None) -> dict[str, Any]:
    """Plain values for JSON. A part is None where the ride lacks its columns."""
    power = ride["human_power"]
    recorded = power[np.isfinite(power)]
    return {
        "name": ride.name,
        "format": ride.format,
        "simulated": ride.simulated,
        "virtual_motor": ride.virtual_motor,
        "experiment": _experiment(ride),
        "samples": len(ride),
        "samples_without_power": len(ride) - len(recorded),
        "duration_s": ride.duration,
        "riding_s": float(ride.steps.sum()),
        "gaps": int(ride.after_gap.sum()),
        "mean_human_power_w": _mean(recorded),
        "max_human_power_w": float(recorded.max()) if len(recorded) else nan,
        "distance_m": _integral(ride, ride["speed"]) if ride.has("speed") else None,
        "mean_motor_power_w": _time_mean(ride, "filtered_motor_power"),
        "mean_target_power_w": _time_mean(ride, "target_power"),
        "energy": _energy(ride),
        "tracking": _tracking(ride),
        "competition": _competition(ride),
        "cuts": _reasons(ride, "cut", Cut, CUT_REASONS),
        "limits": _reasons(ride, "limit", Limit, LIMIT_REASONS),
        "exposure": _exposure(ride, configuration or ride.configuration or Configuration()),
        "trainer_floor": _trainer_floor(ride),
        "heart_rate": _heart_rate(ride),
        "coverage": _coverage(ride),
        "notes": list(ride.notes),
    }


def spells(ride: Ride, holds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last sample of each run in which `holds` is true. A gap ends a run."""
    continues = np.zeros(len(ride) + 1, bool)
    continues[1:-1] = holds[1:] & holds[:-1] & ~ride.after_gap[1:]
    return np.flatnonzero(holds & ~continues[:-1]), np.flatnonzero(holds & ~continues[1:])


def pedalling(ride: Ride) -> np.ndarray:
    """The samples with effort on the pedals. The mode alone is idle whenever the motor is cut."""
    return (ride["mode"] > Mode.IDLE) | (ride["human_power"] >= _EFFORT)


def settled(ride: Ride) -> np.ndarray:
    """The samples that count for tracking: the rider has cooperated for SETTLING seconds."""
    cooperative = ride["mode"] == Mode.COOPERATIVE
    firsts, _ = spells(ride, cooperative)
    began = np.full(len(ride), -np.inf)
    began[firsts] = ride["time"][firsts]
    waited = ride["time"] - np.maximum.accumulate(began) >= SETTLING - 1e-6
    return cooperative & waited & np.isfinite(ride["ratio"] - ride["target_ratio"])


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else nan


def _integral(ride: Ride, values: np.ndarray) -> float:
    return float(np.nansum(values * ride.steps))


def _time_mean(ride: Ride, column: str) -> float | None:
    seconds = _integral(ride, np.isfinite(ride[column]))
    return _integral(ride, ride[column]) / seconds if seconds else None


def _share(ride: Ride, holds: np.ndarray, within: np.ndarray) -> float:
    whole = _integral(ride, within)
    return _integral(ride, holds & within) / whole if whole else nan


def _coverage(ride: Ride) -> dict[str, float]:
    """For each measurement that the ride has, the share of the riding time in which it is known."""
    sources = {
        **{name: name for name in ("human_power", "speed", "target_power", "mode", "cut", "limit")},
        "motor_power": "filtered_motor_power",
        "heart_rate": "heart_rate",
        "ventilation": "ventilation" if ride.has("ventilation") else "human_power",
        **{name: name if ride.has(name) else f"{name}_dose" for name in POLLUTANTS},
    }
    known = {name: np.isfinite(ride[column]) for name, column in sources.items()}
    known["battery"] = np.isfinite(ride["battery_voltage"] * ride["battery_current"])
    for name in POLLUTANTS:
        known[name] &= known["ventilation"]
    always = np.ones(len(ride), bool)
    return {
        name: _share(ride, holds, always) if ride.duration else _mean(holds)
        for name, holds in known.items()
        if holds.any()
    }


def _experiment(ride: Ride) -> dict[str, Any] | None:
    if not ride.is_experiment:
        return None
    script, steps = ride.script, ride["experiment_step"]
    return {
        "title": script and script.title,
        "finished": script and script.finished,
        "steps": [
            {
                "step": int(steps[row]),
                "start_s": float(ride["time"][row]),
                "words": script.words(steps[row]) if script else "",
            }
            for row in ride.step_starts
        ],
    }


def _trainer_floor(ride: Ride) -> dict[str, float] | None:
    at_floor = ride["limit"] == Limit.TRAINER_FLOOR
    if not (at_floor.any() or (ride.virtual_motor and ride.has("limit"))):
        return None
    return {
        "total_s": _integral(ride, at_floor),
        "share_of_pedalling": _share(ride, at_floor, pedalling(ride)),
    }


def _heart_rate(ride: Ride) -> dict[str, float] | None:
    rates = ride["heart_rate"][np.isfinite(ride["heart_rate"])]
    if not len(rates):
        return None
    return {
        "mean_bpm": _time_mean(ride, "heart_rate") or _mean(rates),
        "max_bpm": float(rates.max()),
    }


def _energy(ride: Ride) -> dict[str, float | None]:
    battery = ride["battery_voltage"] * ride["battery_current"]
    braking = -battery * (battery < -10)  # a shunt reads a few watts below zero at rest
    flows = {"rider_wh": ride["human_power"], "battery_wh": battery, "regenerated_wh": braking}
    return {
        name: _integral(ride, power.clip(0)) / 3600 if np.isfinite(power).any() else None
        for name, power in flows.items()
    }


def _tracking(ride: Ride) -> dict[str, float] | None:
    if not all(map(ride.has, ("mode", "ratio", "target_ratio"))):
        return None
    counted, error = settled(ride), ride["ratio"] - ride["target_ratio"]
    limited = ride["limit"] > Limit.COMPETITION  # the codes up to it are the law's own reasons
    return {
        "rms_error": _mean(error[counted] ** 2) ** 0.5,
        "mean_error": _mean(error[counted]),
        "counted_share": _mean(counted),
        "share_of_pedalling": _share(ride, counted, pedalling(ride)),
        "limited_share": _mean(limited[counted]),
        "rms_error_unlimited": _mean(error[counted & ~limited] ** 2) ** 0.5,
    }


def _competition(ride: Ride) -> dict[str, Any] | None:
    if not ride.has("mode"):
        return None
    competitive = ride["mode"] == Mode.COMPETITIVE
    firsts, lasts = spells(ride, competitive)
    elapsed = np.concatenate([[0.0], np.cumsum(ride.steps)])
    lengths = elapsed[lasts + 1] - elapsed[firsts]
    power = ride["human_power"]
    return {
        "spells": len(firsts),
        "total_s": float(lengths.sum()),
        "share_of_pedalling": _share(ride, competitive, pedalling(ride)),
        "longest": [
            {
                "start_s": float(ride["time"][firsts[i]]),
                "duration_s": float(lengths[i]),
                "max_human_power_w": float(np.fmax.reduce(power[firsts[i] : lasts[i] + 1])),
            }
            for i in np.argsort(-lengths, kind="stable")[:10]
        ],
    }


def _reasons(
    ride: Ride, column: str, kind: type[IntEnum], words: Mapping[int, str]
) -> list[dict[str, Any]] | None:
    if not ride.has(column):
        return None
    codes, names = ride[column], {member.value: member.name for member in kind}
    if kind is Limit:  # where the cut itself is known, its echo would count it twice
        codes = np.where((codes == Limit.MOTOR_CUT) & np.isfinite(ride["cut"]), Limit.NONE, codes)
    found: list[dict[str, Any]] = [
        {
            "code": names.get(code, str(code)),
            "reason": words.get(code, f"{column} {code}"),
            "count": len(spells(ride, codes == code)[0]),
            "total_s": _integral(ride, codes == code),
            "first_s": float(ride["time"][np.argmax(codes == code)]),
        }
        for code in range(1, 256)
        if (codes == code).any()
    ]
    return sorted(found, key=lambda reason: -reason["total_s"])


def _exposure(ride: Ride, configuration: Configuration) -> dict[str, Any] | None:
    columns = dict(ride.columns)
    if not ride.has("ventilation"):
        if not ride.has("human_power"):
            return None
        columns |= estimate(ride.columns, configuration.get(ExposureSettings))
    ventilation = columns["ventilation"]
    seconds = _integral(ride, np.isfinite(ventilation))
    mean = _integral(ride, ventilation) / seconds / LITRES_A_MINUTE if seconds else nan
    figures: dict[str, Any] = {
        "ventilation_measured": ride.measured_ventilation,
        "mean_ventilation_l_min": mean,
    }
    for name in POLLUTANTS:
        dose = columns.get(f"{name}_dose", np.empty(0))
        if len(known := dose[np.isfinite(dose)]):
            inhaled = float(np.diff(known).clip(0).sum())  # the estimator may have restarted
        else:
            inhaled = _integral(ride, ride[name] * ventilation) if ride.has(name) else nan
        figures[f"{name}_dose_ug"] = inhaled if isfinite(inhaled) else None
    return figures
