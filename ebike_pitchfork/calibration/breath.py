"""The breathing model's fit, with its evidence."""

from ebike_pitchfork.air.exposure import ExposureSettings
from ebike_pitchfork.calibration import ventilation_fit
from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.ride import Ride

LARGEST_ERROR = 0.3
"""The median error, as a fraction, above which a fit is declined."""


def fit_breathing(power: Ride, breath: Ride, before: ExposureSettings) -> Fit:
    try:
        after = ventilation_fit.fit(power, breath)
    except UserError as error:
        return Fit(before.node, str(error))
    old, new = (ventilation_fit.error(settings, power, breath) for settings in (before, after))
    figures = {
        "breaths": new.breaths,
        "median_error": new.median,
        "median_error_before": old.median,
        "volume_error": new.total,
    }
    evidence = (
        f"the median error over the {new.breaths} breaths it was fitted to is {new.median:.0%}, "
        f"against {old.median:.0%} before; the whole volume is off by {new.total:+.0%}"
    )
    if new.median > LARGEST_ERROR:
        return Fit(before.node, f"{evidence}; are both files on one clock?", figures=figures)
    return Fit(before.node, f"{evidence}.", after.as_dict(), figures)
