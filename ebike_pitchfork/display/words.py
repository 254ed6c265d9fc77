"""The advice, and the reason for the threshold, in words short enough to read while riding."""

from math import isfinite
from typing import Any

from ebike_pitchfork.air.samples import AdviceKind
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.units import KMH

_NOTICEABLE = 5.0
"""Watts of allowance under which the threshold is not called raised."""


def advice_shown(advice: Any, arrived: float) -> dict[str, Any] | None:
    """The page sounds once for each `id`. The time of arrival stays unique across a restart."""
    if advice.kind == AdviceKind.EASE_OFF:
        words = "Dirty air: ease off"
    elif advice.kind == AdviceKind.DIRTY_AHEAD:
        where = f"in {advice.distance:.0f} m" if isfinite(advice.distance) else "ahead"
        words = f"Dirty air {where}"
    else:
        return None
    return {"id": arrived, "kind": AdviceKind(advice.kind).name.lower(), "words": words}


def why_threshold(law: SupervisorSettings, allowance: float, speed: float) -> str:
    """The supervisor publishes only the largest of its allowances, so the speed tells which."""
    if not allowance >= _NOTICEABLE:
        return "set by your target"
    if law.start_allowance(speed / KMH) > allowance - _NOTICEABLE:
        return "raised for a start"
    return "raised for this road" if law.ordinary_share(speed / KMH) else "raised for the climb"
