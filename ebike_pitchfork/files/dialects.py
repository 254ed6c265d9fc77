"""The headings of particular programs and sensors, which mean something only in their company."""

import html
import re
from collections.abc import Iterable, Sequence

from ebike_pitchfork.files.units import plain

_VESC = {
    "time_ms": "ms_today",
    "time_s": "t_day",
    "battery_voltage_v": "input_voltage v_in",
    "battery_current_a": "current_in",
    "charge_used_ah": "amp_hours_used cnt_ah",
    "motor_temperature_c": "temp_motor",
    "speed_mps": "speed_meters_per_sec",
    "speed_kmh": "kmh_vesc",
    "distance_m": "tacho_abs_meters trip_vesc_abs",
    "latitude": "gnss_lat",
    "longitude": "gnss_lon",
    "altitude_m": "gnss_alt",
}
_VESC_NAMES = {plain(theirs): ours for ours, names in _VESC.items() for theirs in names.split()}
_VESC_FIELD = re.compile(r"([^:]+):[^:]*:[^:]*:\d+:[01]:[01]")
"""The logger on the controller writes key:label:unit:digits:relative:time."""
_COMMUNITY = re.compile(r"(?:sds|sds011|pms|hpm|sps30|npm|ips)?p([12])")
_SIZE, _POINTED = re.compile(r".*?pm(\d+)(.*)"), re.compile(r"2[\W_]5")
_UNIT = ("unit", "units")
_AIRCASTING = re.compile(r"\d+\W?measurement\W?_?value", re.IGNORECASE)


def respelt(cells: Sequence[str], above: Iterable[Sequence[str]] = ()) -> tuple[list[str], str]:
    """The headings under their usual names, and a note where that took a guess.

    `above` holds the rows over them. A heading that would mislead comes back empty.
    """
    cells = [html.unescape(cell) if "&#" in cell else cell for cell in cells]  # PocketLab's m³
    keys = [field[1] if (field := _VESC_FIELD.fullmatch(cell)) else cell for cell in cells]
    words = [key and plain(key) for key in keys]
    if keys != cells or {"mstoday", "inputvoltage"} <= set(words):
        # Its RPM, Current and Power are the motor's.
        return [_VESC_NAMES.get(word, "") for word in words], "A VESC log has no rider power."
    if any(map(_AIRCASTING.fullmatch, cells)):
        rows = list(above)
        return [_measured(cell, place, rows) for place, cell in enumerate(cells)], ""
    # Without its stroke, m/s is milliseconds.
    pairs = zip(cells, words, strict=True)
    names = ["millis" if word == "ms" and "/" not in cell else cell for cell, word in pairs]
    _attach_units(names, words)
    return names, _name_community_sizes(names, words) or _name_tenths(names, words)


def _attach_units(names: list[str], words: Sequence[str]) -> None:
    """Where `unit` comes again and again, each belongs to the measurement on its left."""
    if sum(word in _UNIT for word in words) > 1:
        measured = ""
        for place, word in enumerate(words):
            if word in _UNIT:
                names[place] = f"{measured} unit" if measured else ""
            elif word not in ("status", "flag"):
                measured = names[place]


def _name_community_sizes(names: list[str], words: Sequence[str]) -> str:
    sizes = {place: m[1] for place, word in enumerate(words) if (m := _COMMUNITY.fullmatch(word))}
    named = any(word.startswith(("pm10", "pm25")) for word in words)
    if len(set(sizes.values())) < 2 or "p3" in words or named:
        return ""
    for place, size in sizes.items():
        names[place] = "pm10" if size == "1" else "pm25"
    return "P1 was read as PM10 and P2 as PM2.5, as sensor.community names them."


def _name_tenths(names: list[str], words: Sequence[str]) -> str:
    """Some sensor libraries drop the point from all three sizes: pm10, pm25 and pm100."""
    sizes = {place: m for place, word in enumerate(words) if (m := _SIZE.fullmatch(word))}
    found = {size[1] for size in sizes.values()}
    if "100" not in found or "1" in found or any(_POINTED.search(names[p]) for p in sizes):
        return ""
    for place, size in sizes.items():
        if size[1] in ("10", "100"):
            names[place] = f"pm10 {size[2]}" if size[1] == "100" else ""
    return "pm100 was read as PM10: beside it, pm10 stands for PM1.0."


def _measured(cell: str, place: int, above: Sequence[Sequence[str]]) -> str:
    """AirCasting says what a column holds in pairs of rows over it: a label, then its value."""
    if not _AIRCASTING.fullmatch(cell):
        return cell
    stack = [row[place].strip() for row in above if place < len(row)]
    facts = dict(zip(map(plain, stack), stack[1:], strict=False))
    name, unit = facts.get("sensorname", "").rpartition("-")[2], facts.get("measurementunits")
    if not plain(name).startswith(("pm", "no2")):
        return ""
    name = "pm25" if plain(name) == "pm" else name  # the first AirBeam measured nothing else
    return f"{name} ({unit})" if unit else name
