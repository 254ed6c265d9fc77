"""The picture of a map: for each pollutant its concentration and uncertainty, and the passes."""

from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.mapping.air_map import AirMap
from ebike_pitchfork.mapping.stored import GENERATOR
from ebike_pitchfork.report.caveats import add_caveats
from ebike_pitchfork.report.figures import style, undated
from ebike_pitchfork.report.flat import flattened

_WIDTH = 12.0
_UNKNOWN = "#c9ced4"


def map_picture(air_map: AirMap, title: str, kind: str) -> bytes:
    """`kind` is png, svg or pdf. Axes are in km from the map's corner, and give no position."""
    lines = flattened(air_map.ends.reshape(-1, 3)).reshape(-1, 2, 2)
    east, north = np.ptp(lines.reshape(-1, 2), axis=0) + 0.3
    rows, wide = len(air_map.layers), east > 1.7 * north
    # A wide map takes the full width, with the small panels under it and not beside it.
    height = 1.5 * _WIDTH * max(north / east, 0.2) * 0.85 + 1.4 if wide else 6.4
    with style():
        figure = Figure((_WIDTH, rows * height + 0.5), layout="constrained")
        parts = figure.add_gridspec(rows, 1)
        for row, (name, layer) in enumerate(air_map.layers.items()):
            if wide:
                grid = parts[row].subgridspec(2, 2, height_ratios=(2, 1))
                cells = grid[0, :], grid[1, 0], grid[1, 1]
            else:
                grid = parts[row].subgridspec(2, 2, width_ratios=(2, 1))
                cells = grid[:, 0], grid[0, 1], grid[1, 1]
            air, passes, error = map(figure.add_subplot, cells)
            counts = np.where(layer.passes > 0, layer.passes, np.nan)
            _streets(air, lines, layer.concentration, "inferno_r", 5.0, from_zero=False)
            _streets(passes, lines, counts, "Blues", 3.0, whole=True)
            _streets(error, lines, layer.uncertainty, "Purples", 3.0)
            air.set_title(f"{LABELS[name]} on a typical day (µg/m³)", loc="left")
            air.set(xlabel="east (km)", ylabel="north (km)")
            passes.set_title("passes", loc="left")
            known = np.isfinite(layer.uncertainty).any()
            error.set_title(f"uncertainty {'(µg/m³)' if known else 'is not known yet'}", loc="left")
        figure.suptitle(title, x=0.008, ha="left", size=13, weight="bold", parse_math=False)
        add_caveats(figure, air_map.doubts().values())
        picture = BytesIO()
        metadata = {**(undated(kind) or {}), "Creator": GENERATOR}
        figure.savefig(picture, format=kind, dpi=110, metadata=metadata)
    return picture.getvalue()


def _streets(
    axes: Axes,
    lines: np.ndarray,
    values: np.ndarray,
    colours: str,
    width: float,
    from_zero: bool = True,
    whole: bool = False,
) -> None:
    known = np.isfinite(values)
    many = len(lines) > 5000
    width /= 1 + many
    common: dict[str, Any] = {"linewidths": width, "capstyle": "round", "rasterized": many}
    axes.add_collection(LineCollection(list(lines[~known]), colors=_UNKNOWN, **common))
    if known.any():
        # A few extreme places must not take the whole scale.
        low, high = np.percentile(values[known], [1, 99])
        low = 0.0 if from_zero else low
        scale = Normalize(low, max(high, low + (1.0 if whole or not from_zero else 0.1)))
        shades = ListedColormap(colormaps[colours](np.linspace(0.3 if from_zero else 0.08, 0.95)))
        order = np.flatnonzero(known)[np.argsort(values[known])]  # the highest on top
        drawn = LineCollection(list(lines[order]), cmap=shades, norm=scale, **common)
        drawn.set_array(values[order])
        axes.add_collection(drawn)
        ticks = MaxNLocator(5, integer=whole)
        beyond = "max" if values[known].max() > scale.vmax else "neither"
        axes.figure.colorbar(drawn, ax=axes, ticks=ticks, extend=beyond, pad=0.015, aspect=25)
    axes.update_datalim(lines.reshape(-1, 2))
    axes.margins(0.04)
    axes.set_aspect("equal", adjustable="datalim")
