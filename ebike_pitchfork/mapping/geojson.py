"""Writes a map as GeoJSON (RFC 7946)."""

import json
from typing import Any

import numpy as np

from ebike_pitchfork.air.maps.columns import SIZE_LIMITS
from ebike_pitchfork.air.maps.geometry import to_degrees
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.text import MB
from ebike_pitchfork.mapping.air_map import AirMap
from ebike_pitchfork.mapping.stored import GENERATOR

_SHADES = ("#f6d746", "#f8870e", "#d34743", "#8f2469", "#440a68")
_UNKNOWN = "#999999"


def as_geojson(air_map: AirMap) -> str:
    """A short line for each place, one to a line of text. It holds no time and no ride's name."""
    latitude, longitude = np.round(to_degrees(air_map.ends.reshape(-1, 3)), 6)
    lines = np.column_stack([longitude, latitude]).reshape(-1, 2, 2).tolist()
    columns = {"passes": air_map.passes.astype(int).tolist()}
    for name, layer in air_map.layers.items():
        columns[name] = _numbers(layer.concentration)
        columns[f"{name}_uncertainty"] = _numbers(layer.uncertainty)
        if (layer.passes != air_map.passes).any():
            columns[f"{name}_passes"] = layer.passes.astype(int).tolist()
    columns["stroke"] = _strokes(air_map)
    features = ",\n".join(
        _compact(_feature(line, dict(zip(columns, values, strict=True))))
        for line, *values in zip(lines, *columns.values(), strict=True)
    )
    about = {"generator": GENERATOR, "simulated": air_map.simulated, "doubts": air_map.doubts()}
    head = _compact({"type": "FeatureCollection", **about})
    text = f'{head[:-1]},"features":[\n{features}\n]}}\n'
    if len(text) > SIZE_LIMITS["JSON"]:
        limit = f"the {SIZE_LIMITS['JSON'] / MB:g} MB that the planner reads"
        raise UserError(f"{len(air_map):,} places take more than {limit}; map one region at a time")
    return text


def _strokes(air_map: AirMap) -> list[str]:
    """Viewers that know the simplestyle convention colour the lines by this."""
    name = next(name for name in ("no2", "pm25", "pm10") if name in air_map.layers)
    values = air_map.layers[name].concentration
    low, high = np.nanpercentile(values, [1, 99])
    edges = np.linspace(low, max(high, low + 1.0), len(_SHADES) + 1)[1:-1]
    return np.where(
        np.isnan(values), _UNKNOWN, np.take(_SHADES, edges.searchsorted(values))
    ).tolist()


def _feature(line: list[list[float]], properties: dict[str, Any]) -> dict[str, Any]:
    geometry: dict[str, Any] = {"type": "LineString", "coordinates": line}
    if abs(line[0][0] - line[1][0]) > 180:  # a viewer would draw it round the Earth
        geometry = {"type": "Point", "coordinates": line[0]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _numbers(values: np.ndarray) -> list[float | None]:
    return [value if value == value else None for value in values.round(2).tolist()]


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
