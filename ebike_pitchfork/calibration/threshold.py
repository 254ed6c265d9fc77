"""Fits the threshold curve P_T(m*) to a rider, so that only unusual effort counts as competing."""

from collections.abc import Sequence

import numpy as np

from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.power_filter import FilterSettings, PowerFilter
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.bag_ride import BagRide
from ebike_pitchfork.rides.ride import Ride
from ebike_pitchfork.samples import BikeState

KNOTS = {0.1: 0.6, 0.45: 0.8, 0.75: 0.9, 1.0: 0.97}
"""For each m*, the share of the rider's pedalling time that lies under P_T."""
LEAST_RISE = 1.05
"""From knot to knot, so that the curve rises even for a rider who holds one power."""
LEAST_PEDALLING = 180.0
JUDGED_AT = 0.6
GOOD_AGREEMENT = 0.15


def fit_threshold(rides: Sequence[Ride], configuration: Configuration) -> Fit:
    """`configuration` gives the filter, and the curve to compare with."""
    before = configuration.get(SupervisorSettings)
    if not any((ride["human_power"] > 0).any() for ride in rides):
        return Fit(before.node, "there is no rider power")
    powers = np.concatenate([_filtered_power(r, configuration.get(FilterSettings)) for r in rides])
    seconds = np.concatenate([ride.steps for ride in rides])
    pedalling = powers >= before.idle_power
    powers, seconds = powers[pedalling], seconds[pedalling]
    total = float(seconds.sum())
    if total < LEAST_PEDALLING:
        return Fit(before.node, f"it needs {LEAST_PEDALLING:.0f} s of pedalling, not {total:.0f} s")

    early = np.cumsum(seconds) <= total / 2
    try:
        after, first, second = (
            before.updated(_curve(powers[part], seconds[part]))
            for part in (slice(None), early, ~early)
        )
    except UserError as error:
        return Fit(before.node, f"the powers are beyond a rider's: {error}")

    def cooperative(settings: SupervisorSettings, part: np.ndarray | slice = slice(None)) -> float:
        under = powers[part] <= settings.threshold(JUDGED_AT)
        return float(np.average(under, weights=seconds[part]))

    halves = first.threshold(JUDGED_AT), second.threshold(JUDGED_AT)
    disagreement = abs(halves[0] - halves[1]) / after.threshold(JUDGED_AT)
    quality = "good" if disagreement <= GOOD_AGREEMENT else "rough"
    shares = cooperative(before), cooperative(after), cooperative(first, ~early)
    verdict = (
        f"{quality}. At m* = {JUDGED_AT}, {shares[1]:.0%} of {total / 60:.0f} min of pedalling is "
        f"cooperative, against {shares[0]:.0%} before. The two halves alone give P_T = "
        f"{halves[0]:.0f} and {halves[1]:.0f} W; the first's curve holds {shares[2]:.0%} of the "
        "second."
    )
    figures = {
        "quality": quality,
        "pedalling_s": total,
        "cooperative_fraction_before": shares[0],
        "cooperative_fraction": shares[1],
        "cooperative_fraction_held_out": shares[2],
        "halves_disagreement": disagreement,
    }
    return Fit(before.node, verdict, _curve(powers, seconds), figures)


def _filtered_power(ride: Ride, settings: FilterSettings) -> np.ndarray:
    """As the supervisor would see it."""
    power_filter = PowerFilter(settings)
    steps = np.diff(ride["time"], prepend=ride["time"][:1]).tolist()
    samples = zip(BagRide.of(ride).samples("bike_state", BikeState), steps, strict=True)
    return np.array([power_filter.step(bike, dt).human_power for bike, dt in samples])


def _curve(powers: np.ndarray, seconds: np.ndarray) -> dict[str, object]:
    order = np.argsort(powers)
    shares = np.cumsum(seconds[order]) / seconds.sum()
    knots: list[float] = []
    for share in KNOTS.values():
        power = float(np.interp(share, shares, powers[order]))
        knots.append(round(max(power, knots[-1] * LEAST_RISE if knots else 0.0), 1))
    return {"threshold_ratios": list(KNOTS), "threshold_powers": knots, "threshold_scale": 1.0}
