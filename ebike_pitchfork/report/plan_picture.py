"""The picture of a plan."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ebike_pitchfork.air.planning.course import WATT_HOUR
from ebike_pitchfork.air.planning.plan import Plan
from ebike_pitchfork.air.samples import LABELS
from ebike_pitchfork.report.caveats import add_caveats
from ebike_pitchfork.report.figures import style, undated
from ebike_pitchfork.report.panels import GREY, INK, MOTOR, RIDER, SHADE


def save_plan(plan: Plan, path: Path, title: str, caveats: Sequence[str] = ()) -> None:
    """Against distance: the air, m*, who gives the power, and the battery used."""
    course, route, constant = plan.course, plan.route, plan.constant_ratios()
    km = course.edges / 1000
    motor = course.motor_power(plan.ratios)

    def band(axes: Axes, low: np.ndarray, high: np.ndarray, colour: str, label: str = "") -> None:
        low, high = (np.append(values, values[-1]) for values in (low, high))
        axes.fill_between(km, low, high, step="post", color=colour, lw=0, alpha=0.75, label=label)

    with style():
        hilly = route.altitude is not None
        figure = Figure((11, 7.2 + 1.2 * hilly), layout="constrained")
        air, ratio, power, battery, *rest = figure.subplots(4 + hilly, sharex=True)
        known = route.known(course.assumptions.pollutant, course.edges)
        band(air, 0 * motor, np.where(known, course.concentration, 0.0), SHADE)
        if not known.all():
            filled = np.where(known, np.nan, course.concentration)
            label = "not measured: the mean of the rest"
            air.stairs(filled, km, baseline=None, color=INK, ls=":", lw=1.5, label=label)
        air.set(ylabel=f"{LABELS[course.assumptions.pollutant]} (µg/m³)", xlim=(0, km[-1]))

        ratio.plot(km, np.append(plan.ratios, plan.ratios[-1]), color=INK, label="plan")
        ratio.axhline(constant[0], color=GREY, ls="--", label="constant, on the same energy")
        ratio.set(ylabel="rider's share m*", ylim=(0, 1.05))

        band(power, 0 * motor, course.demand - motor, RIDER, "rider")
        band(power, course.demand - motor, course.demand, MOTOR, "motor")
        power.set_ylabel("at the wheel (W)")

        for ratios, colour, line in ((plan.ratios, INK, "-"), (constant, GREY, "--")):
            used = np.cumsum(np.append(0.0, course.energy(ratios))) / WATT_HOUR
            battery.plot(km, used, color=colour, ls=line)
        battery.set_ylabel("battery used (Wh)")

        if route.altitude is not None:
            rest[0].plot(km, np.interp(course.edges, route.distance, route.altitude), color=GREY)
            rest[0].set_ylabel("altitude (m)")
        for axes in (air, power, battery):
            axes.set_ylim(bottom=0)
        for axes in (ratio, power) if known.all() else (air, ratio, power):
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.96), ncol=2, borderaxespad=0)
        figure.axes[-1].set_xlabel("distance (km)")
        figure.suptitle(title, x=0.008, ha="left", size=13, weight="bold", parse_math=False)
        add_caveats(figure, caveats)
        figure.savefig(path, dpi=110, metadata=undated(path.suffix[1:].lower()))
