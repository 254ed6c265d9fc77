"""A ride's figures in words, for the terminal and the page alike."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, nan
from typing import Any

from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.reasons import LIMIT_REASONS
from ebike_pitchfork.samples import Limit

FORMAT_NAMES = {
    "cycle_analyst": "Cycle Analyst log",
    "simulation": "simulated",
    **{kind: kind.upper() for kind in ("csv", "fit", "tcx", "gpx")},
}
VIRTUAL = "virtual: a trainer's brake was lowered by its thrust. m is the share that was delivered"
_MADE_UP = "any air and positions are made up, and so is the dose"


def format_summary(summary: Mapping[str, Any]) -> str:
    rows = [*summary_rows(summary), *(("Note", note) for note in summary["notes"])]
    width = max(len(label) for label, _ in rows) + 2
    lines = [f"{printable(summary['name'])} ({origin(summary)})"]
    for label, text in rows:
        first, rest = f"  {label:<{width}}", " " * (width + 2)
        lines += textwrap.wrap(
            printable(text),
            100,
            initial_indent=first,
            subsequent_indent=rest,
            break_on_hyphens=False,
        )
    return "\n".join(lines)


def origin(summary: Mapping[str, Any]) -> str:
    name = FORMAT_NAMES.get(summary["format"], summary["format"])
    return f"{name}, simulated" if summary["simulated"] and "simulat" not in name else name


def summary_rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """A label and a text for each part that the ride has."""
    coverage = summary.get("coverage", {})
    if date := summary.get("date"):
        zone = " UTC" if date.endswith("Z") else ", by the file's own clock"
        yield "Date", date[:16].replace("T", " ") + zone
    if summary.get("profile"):
        yield "Profile", _profile(summary)
    if experiment := summary.get("experiment"):
        yield "Experiment", _experiment(experiment)
    if virtual := summary.get("virtual_motor"):
        yield "Motor", VIRTUAL
    if summary.get("trainer_floor"):
        yield "At the floor", at_the_floor(summary) or "never"
    yield "Duration", _duration(summary)
    if summary["distance_m"] is not None:
        yield "Distance", f"{summary['distance_m'] / 1000:.2f} km{_part(coverage, 'speed')}"
    if isfinite(summary["mean_human_power_w"]):
        text = "mean {mean_human_power_w:,.0f} W, peak {max_human_power_w:,.0f} W".format(**summary)
        text += _part(coverage, "human_power")
        if missing := summary["samples_without_power"]:
            text += f"; not known for {counted(missing, 'sample')}"
        yield "Rider power", text
    if pulse := summary.get("heart_rate"):
        text = "mean {mean_bpm:.0f} bpm, peak {max_bpm:.0f} bpm".format(**pulse)
        yield "Pulse", text + _part(coverage, "heart_rate", "health data; no medical monitor")
    motor = {
        "motor_power": "mean {:.0f} W at the wheel",
        "target_power": "the law asked for {:.0f} W",
    }
    means = [
        text.format(mean) + _part(coverage, name)
        for name, text in motor.items()
        if (mean := summary[f"mean_{name}_w"]) is not None
    ]
    if means:
        yield "Motor power", "; ".join(means)
    sources = {"rider": "human_power", "battery": "battery", "regenerated": "battery"}
    labels = {"battery": "virtual battery"} if virtual else {}
    energies = [
        f"{labels.get(source, source)} {energy:.1f} Wh{_part(coverage, name)}"
        for source, name in sources.items()
        if (energy := summary["energy"][f"{source}_wh"]) is not None
        and (source != "regenerated" or energy >= 0.05)
    ]
    if energies:
        yield "Energy", ", ".join(energies)
    if summary["tracking"]:
        yield from _tracking(summary["tracking"])
    if threshold := summary.get("threshold_in_force"):
        text = "median {median_w:.0f} W in force; {low_w:.0f} to {high_w:.0f} W for 90% of the time"
        yield "Threshold", text.format(**threshold)
    if summary["competition"]:
        yield "Competitive", _competition(summary["competition"]) + _part(coverage, "mode")
    for label, name in (("Motor cut", "cut"), ("Help limited", "limit")):
        if (reasons := summary[f"{name}s"]) is not None:
            yield label, _reasons(reasons) + _part(coverage, name)
    if summary["exposure"]:
        yield from _exposure(summary["exposure"], coverage)


def at_the_floor(summary: Mapping[str, Any]) -> str:
    """How long a trainer gave less help than was due, and the remedy. Empty if it never did."""
    floor = summary.get("trainer_floor")
    if not (floor and floor["total_s"]):
        return ""
    share = floor["share_of_pedalling"]
    part = f", {_percent(share)} of pedalling," if isfinite(share) else ""
    reason = LIMIT_REASONS[Limit.TRAINER_FLOOR]
    return f"{span(floor['total_s'])}{part} with less help than was due: {reason}"


def _experiment(experiment: Mapping[str, Any]) -> str:
    ending = {True: "ridden to its end", False: "not ridden to its end"}.get(experiment["finished"])
    return "; ".join(filter(None, (experiment["title"], ending, _MADE_UP)))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def span(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.1f} s" if seconds < 9.95 else f"{seconds:.0f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    return "{} h {} min".format(*divmod(round(seconds / 60), 60))


def printable(text: str) -> str:
    """Names and notes come from files, and must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else f"{share:.0%}"


def _part(coverage: Mapping[str, float], name: str, *remarks: str) -> str:
    """What to add to a figure whose measurement is missing for more than a moment."""
    share = coverage.get(name, 1.0)
    remarks += (f"counts {_percent(share)} of the riding time",) * (share < 0.995)
    return f" ({'; '.join(remarks)})" if remarks else ""


def _profile(summary: Mapping[str, Any]) -> str:
    if not summary["changes"]:
        return summary["profile"]
    names = dict.fromkeys(change["parameter"].partition(".")[2] for change in summary["changes"])
    return f"{summary['profile']}; changed on the way: {', '.join(names)}"


def _duration(summary: Mapping[str, Any]) -> str:
    text = f"{span(summary['duration_s'])}, {counted(summary['samples'], 'sample')}"
    if summary["gaps"]:
        text += f"; {span(summary['riding_s'])} without its {counted(summary['gaps'], 'gap')}"
    return text


def _tracking(tracking: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    if not tracking["counted_share"]:
        yield "Error m − m*", "not known: the rider never cooperated for 5 s"
        return
    share, whole = tracking.get("share_of_pedalling", nan), "pedalling time"
    if not isfinite(share):
        share, whole = tracking["counted_share"], "the samples"
    text = "RMS {rms_error:.3f}, mean {mean_error:+.3f}".format(**tracking)
    yield "Error m − m*", f"{text}; counts {_percent(share)} of {whole}, after 5 s of cooperation"
    if (limited := tracking["limited_share"]) >= 0.005:
        text = f"{_percent(limited)} of that time"
        if isfinite(rest := tracking["rms_error_unlimited"]):
            text += f"; RMS {rest:.3f} in the rest, {_percent(share * (1 - limited))} of {whole}"
        yield "Held by a limit", text


def _competition(competition: Mapping[str, Any]) -> str:
    if not competition["spells"]:
        return "never"
    text = f"{counted(competition['spells'], 'spell')}, {span(competition['total_s'])}"
    if isfinite(share := competition["share_of_pedalling"]):
        text += f", {share:.0%} of pedalling"
    if competition["spells"] > 1:
        text += f"; longest {span(competition['longest'][0]['duration_s'])}"
    return text


def _reasons(reasons: Sequence[Mapping[str, Any]]) -> str:
    parts = [f"{r['reason']} ({r['count']:,}×, {span(r['total_s'])})" for r in reasons]
    return "; ".join(parts) or "never"


def _exposure(
    exposure: Mapping[str, Any], coverage: Mapping[str, float]
) -> Iterator[tuple[str, str]]:
    if isfinite(ventilation := exposure["mean_ventilation_l_min"]):
        how = "as recorded" if exposure["ventilation_measured"] else "estimated"
        yield "Ventilation", f"mean {ventilation:.0f} L/min{_part(coverage, 'ventilation', how)}"
    doses: dict[str, list[str]] = {}
    for name, label in LABELS.items():
        if (dose := exposure[f"{name}_dose_ug"]) is not None:
            doses.setdefault(_part(coverage, name, "estimated"), []).append(
                f"{label} {dose:.1f} µg"
            )
    if doses:
        yield "Inhaled dose", ", ".join(", ".join(alike) + how for how, alike in doses.items())
